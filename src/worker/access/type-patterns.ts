import { isAccepted } from '../../index.ts'

/** Whether partwise's `accept` takes the rule: `image/png`, `image/*`, `.stl`, `!image/svg+xml`. */
export function isTypePattern(pattern: unknown): boolean {
  try {
    isAccepted('text/plain', [pattern as string])
    return true
  } catch {
    return false
  }
}

export function isDenial(pattern: string): boolean {
  return pattern.startsWith('!')
}
