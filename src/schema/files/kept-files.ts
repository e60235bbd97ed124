import type { Upload } from '../../values/value.ts'

/** What `values` has for a file that need not be sent again: a draft, or a file of `current`. */
export type KeptFile = Pick<Upload, 'filename' | 'type' | 'size'> &
  ({ draft: string; key?: never } | { key: string; draft?: never })

/** The text by which a form names this file. Undefined for anything but a `KeptFile`, an `Upload` or its JSON. */
export function referenceOf(value: unknown): string | undefined {
  const { draft, key, filename, type, size } = Object(value)
  const isFile = typeof filename === 'string' && typeof type === 'string' && typeof size === 'number'
  const reference = draft ?? key
  return isFile && typeof reference === 'string' ? reference : undefined
}
