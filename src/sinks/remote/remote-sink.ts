import { MIB } from '../../limits.ts'
import type { FileInfo } from '../../values/value.ts'
import { chooseKey } from '../keys.ts'
import { scopeOf } from '../scope.ts'
import { type KeyChooser, overlappingSink, type Sink } from '../sink.ts'
import { STORAGE } from '../storage.ts'
import { attributesOf, pieceHeaders } from './attributes.ts'
import { bucketStorage } from './bucket-storage.ts'
import type { ObjectOptions, ObjectStore } from './object-store.ts'
import { PIECE_PREFIX, Pieces } from './part-pieces.ts'
import { PartWriter } from './part-writer.ts'
import { PlacedObject } from './placed-object.ts'

export interface RemoteOptions {
  /** Default: a random key. An object that already has the key is replaced. */
  key?: KeyChooser
  /** The size of each part; a file can have 10,000. Default and minimum 5 MiB. */
  partBytes?: number
  /** What to store with a file's object. */
  object?(file: FileInfo): ObjectOptions
  /**
   * Where slow clients' bytes wait while the memory budget is used up. Default "partwise/pieces/".
   * With `false` they stay in memory, and other uploads wait for them.
   */
  piecePrefix?: string | false
}

/** The options of either sink. Only S3 takes headers. */
type AnyOptions = RemoteOptions & { headers?(file: FileInfo): Record<string, string> }

const MIN_PART_BYTES = 5 * MIB

export function remoteSink(store: ObjectStore, options: AnyOptions, Placed = PlacedObject): Sink {
  const { piecePrefix = PIECE_PREFIX } = options
  const partBytes = checkedPartBytes(options.partBytes)
  if (piecePrefix !== false && typeof piecePrefix !== 'string') {
    throw new TypeError('piecePrefix must be a string or false')
  }
  const sink = overlappingSink(store.callsAtOnce ?? true, (file, given) => {
    const scope = scopeOf(file, given)
    const key = chooseKey(options.key, file, store.id, scope)
    const attributes = attributesOf(file, options)
    // Tells this upload's object from another request's under the same key.
    if (options.key) attributes.metadata.upload = crypto.randomUUID()
    const placePiece = (key: string): PlacedObject =>
      new Placed(store, key, { headers: pieceHeaders(attributes.headers) }, scope)
    const pieces = piecePrefix === false ? undefined : new Pieces(piecePrefix, placePiece)
    return new PartWriter(new Placed(store, key, attributes, scope), partBytes, pieces)
  })
  return Object.assign(sink, { [STORAGE]: bucketStorage(store, options.headers) })
}

export function checkedPartBytes(partBytes = MIN_PART_BYTES): number {
  if (partBytes >= MIN_PART_BYTES && Number.isInteger(partBytes)) return partBytes
  throw new TypeError('partBytes must be a whole number, and at least 5 MiB')
}
