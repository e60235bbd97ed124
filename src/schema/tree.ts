export type Tree = Record<string, unknown>

export function isTree(value: unknown): value is Tree {
  if (typeof value !== 'object' || value === null) return false
  const prototype = Object.getPrototypeOf(value)
  return prototype === Object.prototype || prototype === null
}

/** An own member only: a field may well be called `constructor`. */
export function memberOf(value: unknown, key: string): unknown {
  const found = typeof value === 'object' && value !== null && Object.hasOwn(value, key)
  return found ? (value as Tree)[key] : undefined
}

export function valueAt(value: unknown, keys: readonly string[]): unknown {
  return keys.reduce(memberOf, value)
}

/** Whether a form sent nothing here but empty controls. */
export function isBlank(sent: unknown): boolean {
  if (sent === undefined || sent === '') return true
  if (!isTree(sent) && !Array.isArray(sent)) return false
  const members = Object.values(sent)
  return members.length > 0 && members.every(isBlank)
}

export function isIndex(key: string): boolean {
  return /^\d+$/.test(key)
}
