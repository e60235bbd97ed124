import { type Credentials, type S3Connection, S3Error } from '../../sinks/remote/s3-client.ts'
import { S3PlacedObject } from '../../sinks/remote/s3-placed-object.ts'
import { s3ObjectStore } from '../../sinks/remote/s3-store.ts'
import type { FileInfo } from '../../values/value.ts'
import { type ListableBucket, remove, retrying } from './bucket.ts'
import { inProcessStore, type ListableStates } from './in-process.ts'
import { type BucketOptions, objectFiles, prefixOf } from './object-files.ts'
import type { ResumableStore } from './store.ts'

/** It takes either fixed keys or `credentials`. */
export interface S3StoreOptions<Context = unknown>
  extends S3Connection,
    Partial<Credentials>,
    BucketOptions<Context> {
  /** More headers for a file's object, such as its ACL, tags or server-side encryption. */
  headers?(file: FileInfo): Record<string, string>
}

/** Keeps resumable uploads in a bucket, over the S3 API, for one process. */
export function s3Store<Context = unknown>(options: S3StoreOptions<Context>): ResumableStore {
  const bucket = s3Bucket(options)
  return inProcessStore(bucketStates(bucket, prefixOf(options)), objectFiles(bucket, options))
}

function s3Bucket(options: S3StoreOptions): ListableBucket {
  return {
    ...s3ObjectStore(options),
    Placed: S3PlacedObject,
    isGone: (error) => error instanceof S3Error && /^(NoSuchUpload|InvalidPart)$/.test(error.code ?? ''),
  }
}

/** One JSON object for each upload. */
function bucketStates(bucket: ListableBucket, prefix: string): ListableStates {
  const objectOf = (id: string) => bucket.object(`${prefix}${id}.json`, { contentType: 'application/json' })
  return {
    async load(id) {
      const found = await retrying(bucket, objectOf(id).get)
      return found && new Response(found.body).json()
    },
    async save(state) {
      const json = new TextEncoder().encode(JSON.stringify(state))
      await retrying(bucket, () => objectOf(state.id).put(json))
    },
    async forget(id) {
      await remove(bucket, objectOf(id))
    },
    async ids() {
      const keys = await retrying(bucket, () => bucket.list(prefix))
      return keys
        .filter((key) => key.endsWith('.json'))
        .map((key) => key.slice(prefix.length, -'.json'.length))
    },
  }
}
