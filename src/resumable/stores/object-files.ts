// Keeps the bytes of resumable uploads in R2 or S3.

import { ignore } from '../../promises.ts'
import { attributesOf, pieceHeaders } from '../../sinks/remote/attributes.ts'
import { bucketStorage } from '../../sinks/remote/bucket-storage.ts'
import type { Backup, ObjectOptions, RemoteObject } from '../../sinks/remote/object-store.ts'
import { PlacedObject } from '../../sinks/remote/placed-object.ts'
import { checkedPartBytes, remoteSink } from '../../sinks/remote/remote-sink.ts'
import { scopeOf } from '../../sinks/scope.ts'
import { STORAGE, storedAt } from '../../sinks/storage.ts'
import type { FileInfo } from '../../values/value.ts'
import type { FileStore } from '../engine/file-store.ts'
import type { KeyOption } from '../engine/keys.ts'
import type { OpenUpload, UploadState } from '../engine/state.ts'
import { uploadLost } from '../protocol/problems.ts'
import { type ListableBucket, removeAll, retrying } from './bucket.ts'
import { ObjectWriter } from './object-writer.ts'

const MOST_PARTS = 10_000

export interface BucketOptions<Context = unknown> extends KeyOption<Context> {
  /** What the keys of unfinished uploads' own objects start with. Default ".resumable/". */
  prefix?: string
  /** The size of each part; a file can have 10,000. Default and minimum 5 MiB. */
  partBytes?: number
  /** What to store with a file's object. It is asked more than once for a file. */
  object?(file: FileInfo, context: Context): ObjectOptions
}

type AnyOptions = BucketOptions & { headers?(file: FileInfo): Record<string, string> }

export function prefixOf({ prefix = '.resumable/' }: BucketOptions): string {
  return prefix
}

/** Stores a file in R2 or S3: one `put` if it is smaller than a part, and otherwise a multipart upload. */
export function objectFiles(bucket: ListableBucket, options: AnyOptions): FileStore {
  const partBytes = checkedPartBytes(options.partBytes)
  const piecePrefix = ({ id }: UploadState): string => `${prefixOf(options)}${id}/`

  const { Placed = PlacedObject } = bucket
  const storage = bucketStorage(bucket, options.headers)
  const pieceAttributes = ({ file }: UploadState) => ({
    headers: pieceHeaders(options.headers?.(file as FileInfo)),
  })
  const optionsIn = (context: unknown) => ({
    partBytes,
    piecePrefix: options.prefix && `${options.prefix}pieces/`,
    headers: options.headers,
    object: (file: FileInfo) => options.object?.(file, context) ?? {},
  })

  function objectOf(state: UploadState, save?: OpenUpload['save']): PlacedObject {
    const { key, ...file } = state.file as NonNullable<UploadState['file']>
    const attributes = attributesOf(file, optionsIn(state.grant.context))
    attributes.metadata.upload = state.mark as string
    // A random key replaces nothing, and neither does a draft's.
    const onBackUp = options.key && !state.draft && save ? (earlier: Backup) => save({ earlier }) : undefined
    return new Placed(bucket, key, attributes, scopeOf(file)).resume(state.sealed, state.earlier, onBackUp)
  }

  return {
    maxBytes: partBytes * MOST_PARTS,
    [STORAGE]: storage,
    key: options.key,
    sink: (key) => remoteSink(bucket, { ...optionsIn(undefined), key }, Placed),
    stored: (file) => storedAt(storage, file),
    placeAt() {
      const mark = crypto.randomUUID()
      return { mark, partBytes, earlier: undefined, multipartId: undefined, parts: [], pieces: [] }
    },
    async open(upload, span) {
      const { state } = upload
      const attributes = pieceAttributes(state)
      const piece = (start: number, end: number): RemoteObject =>
        bucket.object(`${piecePrefix(state)}${start}-${end}`, attributes)
      const object = objectOf(state, (changes) => upload.save(changes))
      const file = { ...object.remote, put: (bytes: Uint8Array) => object.put(bytes) }
      return new ObjectWriter({ bucket, file, piece }, upload, span)
    },
    async seal(state, save) {
      const object = objectOf(state, save)
      if (state.sealed) return (await object.isInPlace()) ? state.sealed : Promise.reject(uploadLost())
      const parts = (state.parts ?? []).map((etag, index) => ({ partNumber: index + 1, etag }))
      const multipart = object.remote.resumeMultipart(state.multipartId as string)
      return retrying(bucket, () => object.complete(multipart, parts))
    },
    isInPlace: (state) => objectOf(state).isInPlace(),
    read: (state) => objectOf(state).read(),
    removeFile: async (state) => void (await objectOf(state).remove()),
    async removeWorkFiles(state) {
      const { multipartId, sealed, parts } = state
      if (state.earlier) await objectOf(state).settle()
      const isCompleted = sealed && parts?.length
      if (multipartId && !isCompleted)
        await retrying(bucket, objectOf(state).remote.resumeMultipart(multipartId).abort)
      // A start whose answer was lost has left an empty one. Under the app's own key it could be another's.
      if (!options.key && (multipartId || !sealed))
        await bucket.abortAll?.(state.file?.key as string).catch(ignore)
      const pieces = await retrying(bucket, () => bucket.list(piecePrefix(state)))
      await removeAll(bucket, pieces, pieceAttributes(state))
    },
  }
}
