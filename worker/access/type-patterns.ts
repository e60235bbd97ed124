import { BodyError, type FileInfo } from 'partwise'

/** The patterns that partwise's `accept` takes: `image/png`, `image/*`, `!image/svg+xml`. */
export function isTypePattern(pattern: unknown): boolean {
  return typeof pattern === 'string' && /^!?(\*\/\*|\w+\/(\*|[\w.+-]+))$/.test(pattern)
}

export function isDenial(pattern: string): boolean {
  return pattern.startsWith('!')
}

/**
 * A file must pass both lists, but partwise takes one. Joined, two lists that each allow types would allow
 * those of either; so the ticket's are then left to `check`, and the setting always holds as it is written.
 */
export function typeRules(
  setting: string[],
  ticket: string[],
): { accept: string[]; check(file: FileInfo): void } {
  const apart = setting.every(isDenial) ? [] : ticket.filter((pattern) => !isDenial(pattern))
  return {
    accept: [...setting, ...ticket.filter((pattern) => !apart.includes(pattern))],
    check({ field, filename, type }) {
      const names = ['*/*', `${type.split('/')[0]}/*`, type.toLowerCase()]
      if (apart.length === 0 || apart.some((pattern) => names.includes(pattern.toLowerCase()))) return
      const message = `File ${JSON.stringify(filename || field)} is ${type}, which is not accepted (${apart.join(', ')})`
      throw new BodyError('file_type_refused', message, { field })
    },
  }
}
