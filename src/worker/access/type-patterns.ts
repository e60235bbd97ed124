import { BodyError, type FileInfo, isAccepted } from 'partwise'

/** The patterns that partwise's `accept` takes: `image/png`, `image/*`, `!image/svg+xml`. */
export function isTypePattern(pattern: unknown): boolean {
  return typeof pattern === 'string' && /^!?(\*\/\*|\w+\/(\*|[\w.+-]+))$/.test(pattern)
}

export function isDenial(pattern: string): boolean {
  return pattern.startsWith('!')
}

/** A ticket's list applies beside the setting. Joined, two lists would allow the types of either. */
export function requireAccepted({ field, filename, type }: FileInfo, accept: string[]): void {
  if (isAccepted(type, accept)) return
  const message = `File ${JSON.stringify(filename || field)} is ${type}, which is not accepted (${accept.join(', ')})`
  throw new BodyError('file_type_refused', message, { field })
}
