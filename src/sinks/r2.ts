import { IS_WORKERD } from '../runtime.ts'
import type { PartWriter } from './remote/part-writer.ts'
import { type Bucket, r2ObjectStore } from './remote/r2-store.ts'
import { type RemoteOptions, remoteSink } from './remote/remote-sink.ts'
import { CLOSE_WITH, type Sink } from './sink.ts'

export { type PartBudget, partBudget } from './remote/part-budget.ts'
export type { Bucket }

export interface R2Options extends RemoteOptions {
  /** Lets the runtime pipe the file of `parseFile` to R2, for less CPU time but no retries, `idleMs` or `onProgress`. */
  direct?: boolean
}

/** Streams files to an R2 bucket through its Workers binding. */
export function r2Sink(bucket: Bucket, options: R2Options = {}): Sink {
  if (!bucket?.createMultipartUpload) throw new TypeError('r2Sink needs an R2 binding; check its name in env')
  const sink = remoteSink(r2ObjectStore(bucket), options)
  if (!options.direct || !IS_WORKERD) return sink
  return {
    ...sink,
    open(file, scope) {
      const writer = sink.open(file, scope) as PartWriter
      // Not enumerable, as a wrapper that spreads the writer means to see the bytes.
      return Object.defineProperty(writer, CLOSE_WITH, { value: writer.closeWith.bind(writer) })
    },
  }
}
