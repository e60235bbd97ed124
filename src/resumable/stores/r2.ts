import { type Bucket, r2ObjectStore } from '../../sinks/remote/r2-store.ts'
import type { ListableBucket } from './bucket.ts'
import { durableHost, type UploadNamespace } from './durable-object.ts'
import { type BucketOptions, objectFiles } from './object-files.ts'
import type { ResumableStore } from './store.ts'

/** An R2 binding. */
interface R2StoreBucket extends Bucket {
  list(options: { prefix: string; cursor?: string }): Promise<{
    objects: { key: string }[]
    truncated: boolean
    cursor?: string
  }>
}

// No such upload, and two codes for parts that are not as they were sent.
const GONE = /\((10024|10025|10048)\)$/

/** Keeps resumable uploads in R2. `namespace` is the binding of the class that `uploadObject` gives. */
export function r2Store<Context = unknown>(
  bucket: R2StoreBucket,
  namespace: UploadNamespace,
  options: BucketOptions<Context> = {},
): ResumableStore {
  if (!bucket?.createMultipartUpload)
    throw new TypeError('r2Store needs an R2 binding; check its name in env')
  if (!namespace?.newUniqueId)
    throw new TypeError('r2Store needs a Durable Object binding; check its name in env')
  return { files: objectFiles(r2Bucket(bucket), options), connect: () => durableHost(namespace) }
}

function r2Bucket(bucket: R2StoreBucket): ListableBucket {
  return {
    ...r2ObjectStore(bucket),
    isGone: (error) => GONE.test(`${error}`),
  }
}
