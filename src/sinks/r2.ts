import { quote } from '../errors.ts'
import type { SentPart } from './part-writer.ts'
import { type RemoteOptions, remoteSink } from './remote.ts'
import type { Sink } from './sink.ts'

export { type PartBudget, partBudget } from './part-budget.ts'

export type R2Options = RemoteOptions

interface PutOptions {
  httpMetadata: { contentType: string }
  customMetadata: Record<string, string>
}

/** The calls of an R2 binding that the sink makes, so that it needs no Workers types. */
export interface Bucket {
  put(key: string, value: Uint8Array, options: PutOptions): Promise<unknown>
  createMultipartUpload(
    key: string,
    options: PutOptions,
  ): Promise<{
    uploadPart(partNumber: number, value: Uint8Array): Promise<SentPart>
    complete(parts: SentPart[]): Promise<unknown>
    abort(): Promise<void>
  }>
  head(key: string): Promise<{ customMetadata?: Record<string, string> } | null>
  get(key: string): Promise<{ body: unknown } | null>
  delete(key: string): Promise<void>
}

// R2's errors end in a code: internal, unavailable, disconnected, rate limited.
const TRANSIENT = /\((10001|10043|10054|10058)\)$|Network connection lost/
const NO_SUCH_UPLOAD = /\(10024\)$/

/** Streams files to an R2 bucket through its Workers binding. */
export function r2Sink(bucket: Bucket, options: R2Options = {}): Sink {
  if (!bucket?.createMultipartUpload) throw new TypeError('r2Sink needs an R2 binding; check its name in env')
  return remoteSink(bucket, options, (key, contentType, customMetadata) => {
    const metadata = { httpMetadata: { contentType }, customMetadata }
    return {
      put: (bytes) => bucket.put(key, bytes, metadata),
      async startMultipart() {
        const upload = await bucket.createMultipartUpload(key, metadata)
        return {
          putPart: (partNumber, bytes) => upload.uploadPart(partNumber, bytes),
          complete: (parts) => upload.complete(parts),
          abort: () =>
            upload.abort().catch((error) => {
              if (!NO_SUCH_UPLOAD.test(`${error}`)) throw error
            }),
        }
      },
      async isOurs() {
        const object = await bucket.head(key)
        return object !== null && object.customMetadata?.upload === customMetadata.upload
      },
      async read() {
        const object = await bucket.get(key)
        if (!object) throw new Error(`There is no object ${quote(key)}`)
        return object.body as ReadableStream<Uint8Array>
      },
      remove: () => bucket.delete(key),
      isTransient: (error) => TRANSIENT.test(`${error}`),
    }
  })
}
