import { quote } from '../errors.ts'
import type { FileInfo } from '../values/value.ts'
import type { Scope } from './scope.ts'
import type { KeyChooser } from './sink.ts'

class KeysByStore extends Map<unknown, Set<string>> {}

/** The caller's key for a file in `store`, or a random one. */
export function chooseKey(
  choose: KeyChooser | undefined,
  file: FileInfo,
  store: unknown,
  scope: Scope | undefined,
): string {
  if (!choose) return crypto.randomUUID()
  const key = choose(file)
  if (typeof key !== 'string' || key === '') {
    throw new TypeError('The key option must return a string, not empty')
  }
  // Two files with one key would be reported as stored while the second replaced the first.
  const keysByStore = scope?.shared(KeysByStore)
  const keys = keysByStore?.get(store) ?? new Set()
  if (keys.has(key.normalize())) {
    throw new Error(`The key option gave ${quote(key)} for two files of one request`)
  }
  keysByStore?.set(store, keys.add(key.normalize()))
  return key
}
