import type { Credentials, S3Connection } from '../../sinks/remote/s3-client.ts'
import { S3Error } from '../../sinks/remote/s3-error.ts'
import { S3PlacedObject } from '../../sinks/remote/s3-placed-object.ts'
import { s3ObjectStore } from '../../sinks/remote/s3-store.ts'
import type { FileInfo } from '../../values/value.ts'
import type { ListableBucket } from './bucket.ts'
import { inProcessStore, type LockerOption } from './in-process.ts'
import { type BucketOptions, objectFiles, prefixOf } from './object-files.ts'
import { bucketStates } from './s3-states.ts'
import type { ResumableStore } from './store.ts'

/** It takes either fixed keys or `credentials`. */
export interface S3StoreOptions<Context = unknown>
  extends S3Connection,
    Partial<Credentials>,
    BucketOptions<Context>,
    LockerOption {
  /** More headers for a file's object, such as its ACL, tags or server-side encryption. */
  headers?(file: FileInfo): Record<string, string>
}

/** Keeps resumable uploads in a bucket, over the S3 API. */
export function s3Store<Context = unknown>(options: S3StoreOptions<Context>): ResumableStore {
  const bucket = s3Bucket(options)
  return inProcessStore(bucketStates(bucket, prefixOf(options)), objectFiles(bucket, options), options.locker)
}

function s3Bucket(options: S3StoreOptions): ListableBucket {
  return {
    ...s3ObjectStore(options),
    Placed: S3PlacedObject,
    isGone: (error) => error instanceof S3Error && /^(NoSuchUpload|InvalidPart)$/.test(error.code ?? ''),
  }
}
