import type { Content } from './fields.ts'
import { parsePath } from './path.ts'
import { childOf, type Group, isGroup, type Value } from './value.ts'

/** Whether `name` leads to a free place in `value`, through groups only. */
export function isFreeIn(value: Value, name: string, nests: boolean): boolean {
  let node: Value | undefined = value
  for (const key of nests ? parsePath(name) : [name]) {
    if (!isGroup(node) || (key === '' && node !== value)) return false
    node = childOf(node, key)
    if (node === undefined) return true
  }
  return false
}

/** Joins two contents. Every entry of `added` must be free in `base`. */
export function merge(added: Content, base: Content): Content {
  return {
    value: mergeValues(added.value, base.value),
    entries: [...added.entries, ...base.entries],
    sent: () => mergeValues(added.sent(), base.sent()),
  }
}

function mergeValues(added: Value | undefined, base: Value): Value {
  if (added === undefined || !isGroup(base)) return base
  const merged = { ...(added as Group) }
  for (const [key, child] of Object.entries(base)) merged[key] = mergeValues(childOf(added, key), child)
  return merged
}
