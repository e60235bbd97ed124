import type { FileInfo } from '../../values/value.ts'

export interface KeyOption<Context> {
  /** Default: a random key. A file that already has the key is replaced. `context` is that of `authorize`. */
  key?(file: FileInfo, context: Context): string
}

const EXTENSION = /(?<=[^/])\.[^./]+$|$/

type KeyChoice = (
  options: KeyOption<unknown>,
  file: FileInfo,
  context: unknown,
) => { key: string; isChanged?: boolean }

export const chosenKey: KeyChoice = (options, file, context) => {
  const key = options.key ? options.key(file, context) : crypto.randomUUID()
  if (typeof key === 'string' && key !== '') return { key }
  throw new TypeError('The key option must return a string, not empty')
}

/**
 * For a file that may yet be thrown away, and so must replace no other. If the option gives the same key twice,
 * another file may have it, and it gets a random suffix.
 */
export const unusedKey: KeyChoice = (options, file, context) => {
  const { key } = chosenKey(options, file, context)
  if (key !== chosenKey(options, file, context).key) return { key }
  return { key: key.replace(EXTENSION, `-${crypto.randomUUID()}$&`), isChanged: true }
}
