import { ignore } from '../../promises.ts'
import { type ByteRange, goneError } from '../storage.ts'
import {
  type Backup,
  backUpTo,
  type Found,
  MOST_BACKUP_BYTES,
  type Multipart,
  type ObjectStore,
  type RemoteObject,
  type SentPart,
  type Written,
} from './object-store.ts'
import { cheapestBody } from './part-stream.ts'

interface PutOptions {
  httpMetadata: { contentType: string; cacheControl?: string; contentDisposition?: string }
  customMetadata: Record<string, string>
  storageClass?: string
  onlyIf?: { etagDoesNotMatch: string }
}

interface R2Upload {
  readonly uploadId?: string
  uploadPart(partNumber: number, value: Uint8Array): Promise<SentPart>
  complete(parts: SentPart[]): Promise<unknown>
  abort(): Promise<void>
}

interface R2Object extends Partial<PutOptions> {
  etag: string
  size: number
  uploaded: Date
}

/** The calls of an R2 binding that are made here, so that no Workers types are needed. */
export interface Bucket {
  put(key: string, value: Uint8Array, options: PutOptions): Promise<unknown>
  createMultipartUpload(key: string, options: PutOptions): Promise<R2Upload>
  resumeMultipartUpload?(key: string, uploadId: string): R2Upload
  head(key: string): Promise<{ customMetadata?: Record<string, string> } | null>
  get(key: string, options?: { range?: ByteRange }): Promise<{ body: unknown } | null>
  list?(options: { prefix: string; cursor?: string }): Promise<{
    objects: { key: string }[]
    truncated: boolean
    cursor?: string
  }>
  delete(keys: string | string[]): Promise<void>
}

// R2's errors end in a code: unspecified, internal, unavailable, disconnected, rate limited.
const TRANSIENT = /\((0|10001|10043|10054|10058)\)$|Network connection lost/
const INVALID_KEY = /\(10020\)$/
const NO_SUCH_UPLOAD = /\(10024\)$/

export function r2ObjectStore(bucket: Bucket): ObjectStore {
  return {
    id: bucket,
    takes: () => true,
    keepsVersions: () => false,
    object(key, attributes = {}) {
      const { contentType, cacheControl, contentDisposition, metadata = {}, storageClass } = attributes
      const httpMetadata = { contentType, cacheControl, contentDisposition }
      const options = { httpMetadata, customMetadata: metadata, storageClass } as PutOptions
      const get: RemoteObject['get'] = async (range) => {
        const object = await unless(INVALID_KEY, bucket.get(key, range && { range }))
        return object ? { ...foundOf(object), body: object.body as ReadableStream<Uint8Array> } : undefined
      }
      const remove = (): Promise<void> => unless(INVALID_KEY, bucket.delete(key))
      return {
        put: async (bytes) => writtenOf(await bucket.put(key, cheapestBody(bucket, 'put', bytes), options)),
        async putIfAbsent(bytes) {
          const object = await bucket.put(key, cheapestBody(bucket, 'put', bytes), {
            ...options,
            onlyIf: { etagDoesNotMatch: '*' },
          })
          return object === null ? undefined : writtenOf(object)
        },
        backUp: () => backUp(bucket, key, metadata.upload),
        startMultipart: async () => multipartOf(await bucket.createMultipartUpload(key, options)),
        resumeMultipart: (uploadId) =>
          multipartOf((bucket as Required<Bucket>).resumeMultipartUpload(key, uploadId)),
        async head() {
          const object = await unless(INVALID_KEY, bucket.head(key))
          return object ? foundOf(object) : 'missing'
        },
        get,
        read: async () => (await get())?.body ?? Promise.reject(goneError(key)),
        delete: remove,
        erase: remove,
      }
    },
    async list(prefix) {
      const keys: string[] = []
      let cursor: string | undefined
      do {
        const page = await (bucket as Required<Bucket>).list({ prefix, cursor })
        keys.push(...page.objects.map(({ key }) => key))
        cursor = page.truncated ? page.cursor : undefined
      } while (cursor)
      return keys
    },
    async deleteMany(targets) {
      await bucket.delete(targets.map(({ key }) => key))
      // A wrapper that is less than the whole binding may take one key only, and do nothing with a list.
      return !bucket.resumeMultipartUpload && (await bucket.head?.(targets[0].key)) ? [] : targets
    },
    isTransient: (error) => TRANSIENT.test(`${error}`),
  }
}

async function backUp(bucket: Bucket, key: string, mark: string): Promise<Backup | undefined> {
  const object = (await bucket.get(key)) as (R2Object & { body: ReadableStream }) | null
  if (!object) return undefined
  const { body, size, httpMetadata, customMetadata, storageClass } = object
  try {
    if (customMetadata?.upload === mark || size > MOST_BACKUP_BYTES || !bucket.resumeMultipartUpload)
      return undefined
    const options = { httpMetadata, customMetadata, storageClass: storageClass || undefined } as PutOptions
    const multipart = multipartOf(await bucket.createMultipartUpload(key, options))
    // The runtime pipes a stored object's body itself, as it knows the length.
    return await backUpTo(multipart, multipart.putPart(1, body as never))
  } finally {
    body.cancel().catch(ignore)
  }
}

function multipartOf(upload: R2Upload): Multipart {
  return {
    uploadId: upload.uploadId as string,
    putPart: (partNumber, bytes) => upload.uploadPart(partNumber, cheapestBody(upload, 'uploadPart', bytes)),
    complete: async (parts) => writtenOf(await upload.complete(parts)),
    abort: () => unless(NO_SUCH_UPLOAD, upload.abort()),
  }
}

/** For an error which only says that there is nothing. */
async function unless<T>(absence: RegExp, call: Promise<T>): Promise<T | undefined> {
  try {
    return await call
  } catch (error) {
    if (!absence.test(`${error}`)) throw error
  }
}

function foundOf(object: object): Found {
  const { etag, size, uploaded, httpMetadata, customMetadata } = object as R2Object
  const version = { size, etag: `"${etag}"`, modified: uploaded, contentType: httpMetadata?.contentType }
  return { etag, mark: customMetadata?.upload, version }
}

function writtenOf(object: unknown): Written {
  return { etag: (object as Written | undefined)?.etag }
}
