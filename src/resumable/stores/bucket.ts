// What the R2 and S3 stores share: the calls that they need, and their retries.

import { withRetries } from '../../retry.ts'
import type { Attributes, ObjectStore, RemoteObject } from '../../sinks/remote/object-store.ts'
import type { PlacedObject } from '../../sinks/remote/placed-object.ts'
import { Slots } from '../../slots.ts'
import { uploadLost } from '../protocol/problems.ts'

/** What resumable uploads need of R2 or S3, beyond what the sinks do. */
export interface ListableBucket extends ObjectStore {
  readonly Placed?: typeof PlacedObject
  /** Whether an error says that a multipart upload, or one of its parts, no longer exists. */
  isGone(error: unknown): boolean
  /** Aborts every multipart upload to a key, where the store can find them. */
  abortAll?(key: string): Promise<void>
}

/** Makes a call with the sinks' retries. One that finds its multipart upload gone ends the upload. */
export async function retrying<T>(bucket: ListableBucket, call: () => Promise<T>): Promise<T> {
  try {
    return await withRetries(call, bucket.isTransient)
  } catch (error) {
    throw bucket.isGone(error) ? uploadLost() : error
  }
}

/** Removes a work object, and leaves no hidden version of it. */
export function remove(bucket: ListableBucket, object: RemoteObject): Promise<unknown> {
  return retrying(bucket, object.erase)
}

export async function removeAll(
  bucket: ListableBucket,
  keys: string[],
  attributes?: Attributes,
): Promise<void> {
  const isPlain = keys.length > 1 && keys.length <= 1000 && bucket.keepsVersions() === false
  // What a common call does not delete, for whatever reason, gets one of its own.
  const deleted = isPlain ? await bucket.deleteMany(keys.map((key) => ({ key }))).catch(() => []) : []
  const slots = new Slots()
  const rest = keys.filter((key) => !deleted.some((target) => target.key === key))
  const removals = rest.map((key) => slots.run(() => remove(bucket, bucket.object(key, attributes))))
  await Promise.allSettled(removals)
  await Promise.all(removals)
}
