// Keeps the bytes of resumable uploads in R2 or S3.

import { ignore } from '../../promises.ts'
import type { Found, ObjectOptions, RemoteObject } from '../../sinks/remote/object-store.ts'
import { attributesOf, checkedPartBytes } from '../../sinks/remote/remote-sink.ts'
import type { FileInfo } from '../../values/value.ts'
import type { FileStore } from '../engine/file-store.ts'
import type { UploadState } from '../engine/state.ts'
import { type ListableBucket, remove, retrying } from './bucket.ts'
import { ObjectWriter } from './object-writer.ts'
import { type KeyOption, keyFor } from './store.ts'

const MOST_PARTS = 10_000

/** Of a file's headers, those that its pieces need too. An ACL or a retention period would do harm. */
const PIECE_HEADERS = /^x-amz-(server-side-encryption|request-payer|expected-bucket-owner)/i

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

  function objectOf(state: UploadState): RemoteObject {
    const { key, ...file } = state.file as NonNullable<UploadState['file']>
    const object = (): ObjectOptions => options.object?.(file, state.grant.context) ?? {}
    const attributes = attributesOf(file, { object, headers: options.headers })
    attributes.metadata.upload = state.mark as string
    return bucket.object(key, attributes)
  }

  async function findOwn(object: RemoteObject, { mark }: UploadState): Promise<Found | undefined> {
    const found = await retrying(bucket, object.head)
    return typeof found === 'object' && found.mark === mark ? found : undefined
  }

  return {
    maxBytes: partBytes * MOST_PARTS,
    place(file, state) {
      const key = keyFor(file, state, options)
      return { key, mark: crypto.randomUUID(), partBytes, multipartId: undefined, parts: [], pieces: [] }
    },
    open(upload, span) {
      const { state } = upload
      const given = Object.entries(options.headers?.(state.file as FileInfo) ?? {})
      const headers = Object.fromEntries(given.filter(([name]) => PIECE_HEADERS.test(name)))
      const piece = (start: number, end: number): RemoteObject =>
        bucket.object(`${piecePrefix(state)}${start}-${end}`, { headers })
      return ObjectWriter.open({ bucket, file: objectOf(state), piece }, upload, span)
    },
    async seal(state) {
      const object = objectOf(state)
      const parts = (state.parts ?? []).map((etag, index) => ({ partNumber: index + 1, etag }))
      // A `complete` can succeed though its answer is lost, and a second one then finds no upload.
      const recover = async (error: unknown): Promise<Found> =>
        (await findOwn(object, state)) ?? Promise.reject(error)
      const multipart = object.resumeMultipart(state.multipartId as string)
      const { etag, versionId } = await retrying(bucket, () => multipart.complete(parts).catch(recover))
      return { etag, versionId }
    },
    isInPlace: async (state) => (await findOwn(objectOf(state), state)) !== undefined,
    read: (state) => retrying(bucket, objectOf(state).read),
    async removeFile(state) {
      const object = objectOf(state)
      if (state.sealed?.versionId) await remove(bucket, object, state.sealed.versionId)
      // In a bucket that keeps versions, each repeated write has made one more.
      for (let found = await findOwn(object, state); found; found = await findOwn(object, state)) {
        await remove(bucket, object, found.versionId)
        if (!found.versionId) break
      }
    },
    async removeWorkFiles(state) {
      const { multipartId, sealed, parts } = state
      const isCompleted = sealed && parts?.length
      if (multipartId && !isCompleted)
        await retrying(bucket, objectOf(state).resumeMultipart(multipartId).abort)
      // A start whose answer was lost has left an empty one. Under the app's own key it could be another's.
      if (!options.key && (multipartId || !sealed))
        await bucket.abortAll?.(state.file?.key as string).catch(ignore)
      for (const key of await retrying(bucket, () => bucket.list(piecePrefix(state)))) {
        await remove(bucket, bucket.object(key))
      }
    },
  }
}
