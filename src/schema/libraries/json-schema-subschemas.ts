// Which subschemas of a JSON Schema apply to a value, and to each of its members.

import type { Schema as Keywords } from '@cfworker/json-schema'
import { isGroup } from '../../values/value.ts'
import { matches as matchesPattern } from '../shape/shape.ts'

export type Node = Keywords | boolean

/** Those that the value itself must match too. */
export function subschemasInPlace(node: Keywords, value: unknown, matches: (node: Node) => boolean): Node[] {
  const branch = node.if === undefined ? undefined : matches(node.if) ? node.then : node.else
  const nodes: Node[] = [...(node.allOf ?? []), ...(branch === undefined ? [] : [branch])]
  for (const byKey of [node.dependentSchemas, node.dependencies]) {
    for (const [key, dependent] of byKey && isGroup(value) ? Object.entries(byKey) : []) {
      if (Object.hasOwn(value as object, key) && !Array.isArray(dependent)) nodes.push(dependent)
    }
  }
  return nodes
}

/** Those for a list's item, by its index, or for an object's member. */
export function subschemasAt(node: Keywords, key: number | string): Node[] {
  if (typeof key === 'number') {
    const { prefixItems, items, additionalItems } = node
    const item = prefixItems?.[key] ?? (Array.isArray(items) ? (items[key] ?? additionalItems) : items)
    return item === undefined ? [] : [item]
  }
  const { properties = {}, patternProperties = {}, additionalProperties } = node
  const nodes: Node[] = Object.hasOwn(properties, key) ? [properties[key]] : []
  for (const [pattern, patterned] of Object.entries(patternProperties)) {
    if (matchesPattern(pattern, key)) nodes.push(patterned)
  }
  return nodes.length > 0 || additionalProperties === undefined ? nodes : [additionalProperties]
}
