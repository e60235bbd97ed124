import { BodyError } from '../errors.ts'
import { KIB, type Limits } from '../limits.ts'
import { formatPath, joinPath } from './path.ts'
import { hasChildren, type Leaf, type Value } from './value.ts'

/** V8 hashes longer strings by their length alone, which makes an object of them quadratic. */
const LONGEST_PATH = 16 * KIB - 1

/** The leaves of `value` by path. With `nests` off, the keys at the top are names as sent. */
export function flatten(value: Value, limits: Limits, nests: boolean): Record<string, Leaf> {
  const flat: Record<string, Leaf> = {}
  // A key is sent once but is in the path of every leaf below it, so a small body can have huge paths.
  let room = Math.max(3 * limits.textBytes, 1024 * KIB)
  const visit = (node: Value, path: string): void => {
    room -= path.length
    if (!hasChildren(node)) flat[path] = node as Leaf
    else {
      for (const [key, child] of Object.entries(node)) {
        if (room < 0 || path.length + key.length >= LONGEST_PATH) {
          const message = 'The paths of the values are too long to list (limits.textBytes)'
          throw new BodyError('limit_exceeded', message, { limit: 'textBytes' })
        }
        visit(child, joinPath(path, key))
      }
    }
  }
  if (!hasChildren(value)) return { '': value as Leaf }
  for (const [key, child] of Object.entries(value)) {
    visit(child, !nests ? key : hasChildren(child) ? joinPath('', key) : formatPath([key]))
  }
  return flat
}
