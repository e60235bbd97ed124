import { type Bucket, r2ObjectStore } from './remote/r2-store.ts'
import { type RemoteOptions, remoteSink } from './remote/remote-sink.ts'
import type { Sink } from './sink.ts'

export { type PartBudget, partBudget } from './remote/part-budget.ts'
export type { Bucket }

export type R2Options = RemoteOptions

/** Streams files to an R2 bucket through its Workers binding. */
export function r2Sink(bucket: Bucket, options: R2Options = {}): Sink {
  if (!bucket?.createMultipartUpload) throw new TypeError('r2Sink needs an R2 binding; check its name in env')
  return remoteSink(r2ObjectStore(bucket), options)
}
