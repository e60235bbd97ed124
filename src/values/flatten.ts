import { formatPath, joinPath } from './path.ts'
import { isGroup, type Leaf, type Value } from './value.ts'

/** The leaves of `value` by path. With `nests` off, the keys at the top are names as sent. */
export function flatten(value: Value, nests: boolean): Record<string, Leaf> {
  const flat: Record<string, Leaf> = {}
  const visit = (node: Value, path: string): void => {
    if (!hasChildren(node)) flat[path] = node as Leaf
    else for (const [key, child] of Object.entries(node)) visit(child, joinPath(path, key))
  }
  if (!hasChildren(value)) return { '': value as Leaf }
  for (const [key, child] of Object.entries(value)) {
    visit(child, !nests ? key : hasChildren(child) ? joinPath('', key) : formatPath([key]))
  }
  return flat
}

function hasChildren(node: Value): node is Exclude<Value, Leaf> {
  return Array.isArray(node) || isGroup(node)
}
