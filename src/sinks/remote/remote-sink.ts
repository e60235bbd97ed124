import { MIB } from '../../limits.ts'
import { isPromise } from '../../promises.ts'
import type { FileInfo } from '../../values/value.ts'
import { chooseKey } from '../keys.ts'
import { scopeOf } from '../scope.ts'
import type { KeyChooser, Sink } from '../sink.ts'
import type { Attributes, ObjectOptions, ObjectStore } from './object-store.ts'
import { PartWriter } from './part-writer.ts'
import { PlacedObject } from './placed-object.ts'

export interface RemoteOptions {
  /** Default: a random key. An object that already has the key is replaced. */
  key?: KeyChooser
  /** The size of each part; a file can have 10,000. Default and minimum 5 MiB. */
  partBytes?: number
  /** What to store with a file's object. */
  object?(file: FileInfo): ObjectOptions
}

/** The options of either sink. Only S3 takes headers. */
type AnyOptions = RemoteOptions & { headers?(file: FileInfo): Record<string, string> }

const MIN_PART_BYTES = 5 * MIB
const LONGEST_FILENAME = 1024

export function remoteSink(store: ObjectStore, options: AnyOptions, Placed = PlacedObject): Sink {
  const partBytes = checkedPartBytes(options.partBytes)
  const sink: Sink = {
    open(file, scope = scopeOf(file)) {
      const key = chooseKey(options.key, file, store.id, scope)
      const attributes = attributesOf(file, options)
      // Tells this upload's object from another request's under the same key.
      if (options.key) attributes.metadata.upload = crypto.randomUUID()
      return new PartWriter(new Placed(store, key, attributes, scope), partBytes)
    },
  }
  // Not enumerable, so that a sink made by spreading this one has not asked for it.
  return Object.defineProperty(sink, 'overlap', { value: store.callsAtOnce ?? true })
}

export function checkedPartBytes(partBytes = MIN_PART_BYTES): number {
  if (partBytes >= MIN_PART_BYTES && Number.isInteger(partBytes)) return partBytes
  throw new TypeError('partBytes must be a whole number, and at least 5 MiB')
}

export function attributesOf(
  file: FileInfo,
  options: AnyOptions,
): Attributes & { metadata: Record<string, string> } {
  const given = options.object?.(file)
  if (isPromise(given)) throw new TypeError('The object option must not return a promise')
  const metadata: Record<string, string> = file.filename ? { filename: encodeFilename(file.filename) } : {}
  for (const [name, value] of Object.entries(given?.metadata ?? {})) {
    if (name.toLowerCase() === 'upload') throw new TypeError('The metadata name "upload" is reserved')
    if (value !== undefined) metadata[name] = `${value}`
  }
  return { ...given, metadata, contentType: file.type, headers: options.headers?.(file) }
}

/** ASCII, and short enough for every store. A name that is too long loses its start, which keeps the extension. */
function encodeFilename(filename: string): string {
  let encoded = ''
  for (const char of [...filename].reverse()) {
    const longer = encodeURIComponent(char) + encoded
    if (longer.length > LONGEST_FILENAME) break
    encoded = longer
  }
  return encoded
}
