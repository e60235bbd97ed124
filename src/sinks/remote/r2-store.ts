import { quote } from '../../errors.ts'
import type { Multipart, ObjectStore, SentPart, Written } from './object-store.ts'

interface PutOptions {
  httpMetadata: { contentType: string; cacheControl?: string; contentDisposition?: string }
  customMetadata: Record<string, string>
  storageClass?: string
}

interface R2Upload {
  readonly uploadId?: string
  uploadPart(partNumber: number, value: Uint8Array): Promise<SentPart>
  complete(parts: SentPart[]): Promise<unknown>
  abort(): Promise<void>
}

/** The calls of an R2 binding that are made here, so that no Workers types are needed. */
export interface Bucket {
  put(key: string, value: Uint8Array, options: PutOptions): Promise<unknown>
  createMultipartUpload(key: string, options: PutOptions): Promise<R2Upload>
  resumeMultipartUpload?(key: string, uploadId: string): R2Upload
  head(key: string): Promise<{ customMetadata?: Record<string, string> } | null>
  get(key: string): Promise<{ body: unknown } | null>
  delete(keys: string | string[]): Promise<void>
}

// R2's errors end in a code: unspecified, internal, unavailable, disconnected, rate limited.
const TRANSIENT = /\((0|10001|10043|10054|10058)\)$|Network connection lost/
const INVALID_KEY = /\(10020\)$/
const NO_SUCH_UPLOAD = /\(10024\)$/

export function r2ObjectStore(bucket: Bucket): ObjectStore {
  return {
    id: bucket,
    object(key, attributes = {}) {
      const { contentType, cacheControl, contentDisposition, metadata = {}, storageClass } = attributes
      const httpMetadata = { contentType, cacheControl, contentDisposition }
      const options = { httpMetadata, customMetadata: metadata, storageClass } as PutOptions
      return {
        put: async (bytes) => writtenOf(await bucket.put(key, bytes, options)),
        startMultipart: async () => multipartOf(await bucket.createMultipartUpload(key, options)),
        resumeMultipart: (uploadId) =>
          multipartOf((bucket as Required<Bucket>).resumeMultipartUpload(key, uploadId)),
        async head() {
          const object = await unless(INVALID_KEY, bucket.head(key))
          return object ? { ...writtenOf(object), mark: object.customMetadata?.upload } : 'missing'
        },
        async read() {
          const object = await bucket.get(key)
          if (!object) throw new Error(`There is no object ${quote(key)}`)
          return object.body as ReadableStream<Uint8Array>
        },
        delete: () => bucket.delete(key),
      }
    },
    async deleteMany(targets) {
      await bucket.delete(targets.map(({ key }) => key))
      // A wrapper that is less than the whole binding may take one key only, and do nothing with a list.
      return !bucket.resumeMultipartUpload && (await bucket.head?.(targets[0].key)) ? [] : targets
    },
    isTransient: (error) => TRANSIENT.test(`${error}`),
  }
}

function multipartOf(upload: R2Upload): Multipart {
  return {
    uploadId: upload.uploadId as string,
    putPart: (partNumber, bytes) => upload.uploadPart(partNumber, bytes),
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

function writtenOf(object: unknown): Written {
  return { etag: (object as Written | undefined)?.etag }
}
