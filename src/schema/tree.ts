// Helpers for walking nested values, both as they were sent and as a schema gives them back.

import { childOf, hasChildren, type Value } from '../values/value.ts'

/** `childOf`, for typed data too. */
export function memberOf(value: unknown, key: string): unknown {
  return childOf(value as Value, key)
}

/** Whether a form sent nothing here but empty controls. */
export function isBlank(sent: unknown): boolean {
  if (sent === undefined || sent === '') return true
  if (!hasChildren(sent)) return false
  const members = Object.values(sent)
  return members.length > 0 && members.every(isBlank)
}

/** A copy of the plain objects and lists in `value` with each leaf replaced. Unchanged parts are shared. */
export function mapLeaves(value: unknown, replace: (leaf: unknown) => unknown, open = new Set()): unknown {
  if (!hasChildren(value)) return replace(value)
  // A schema's transform may have built a cycle.
  if (open.has(value)) return value
  open.add(value)
  let copy: Record<string, unknown> | undefined
  for (const key of Array.isArray(value) ? value.keys() : Object.keys(value)) {
    const member = (value as Record<string, unknown>)[key]
    const replaced = mapLeaves(member, replace, open)
    if (Object.is(replaced, member)) continue
    copy ??= Object.assign(
      Array.isArray(value) ? [] : Object.create(Object.getPrototypeOf(value)),
      value,
    ) as Record<string, unknown>
    copy[key] = replaced
  }
  open.delete(value)
  return copy ?? value
}

/** Makes a plain object answer to names such as `constructor` as one without a prototype would. */
export function hideInherited<T extends object>(group: T, isAskedFor: (name: string) => boolean): T {
  for (const name of Object.getOwnPropertyNames(Object.prototype)) {
    if (isAskedFor(name) && !Object.hasOwn(group, name))
      Object.defineProperty(group, name, { value: undefined, writable: true, configurable: true })
  }
  return group
}

/** Gives a prototype to the objects in `value` that have none, as frameworks refuse to carry those. */
export function makePlain(value: unknown, hidden: Set<string>, seen = new Set()): void {
  if (!hasChildren(value) || seen.has(value)) return
  seen.add(value)
  for (const member of Object.values(value)) makePlain(member, hidden, seen)
  if (Object.getPrototypeOf(value) === null && Object.isExtensible(value))
    hideInherited(Object.setPrototypeOf(value, Object.prototype), (name) => hidden.has(name))
}

/** Up to this many values, an issue for each does no harm. */
export const LARGE_INPUT = 5000

export function isLarge(input: unknown): boolean {
  let left = LARGE_INPUT
  const exceeds = (value: unknown): boolean =>
    --left < 0 || (hasChildren(value) && Object.values(value).some(exceeds))
  return exceeds(input)
}
