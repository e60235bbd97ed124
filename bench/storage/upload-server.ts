// Starts a contender's server in front of a modelled bucket, uploads to it, and checks what it stored.
import { KIB, MIB } from '../input/content.ts'
import { fileUpload, megabits, paced, post, trickling } from '../input/upload.ts'
import { profileFlags, startServer } from '../processes/runtimes.ts'
import type { Settings } from '../settings.ts'
import { checkStored } from './check-stored.ts'
import { type BucketModel, ModelledBucket } from './modelled-bucket.ts'
import { startS3Endpoint } from './s3-endpoint.ts'
import type { Budget, Order, Receipt } from './upload-app.ts'

export const STORES = {
  workerd: { title: 'R2, workerd', entry: 'storage/r2-app.ts' },
  node: { title: 'S3, Node', entry: 'storage/s3-app.ts' },
}
type StoreRuntime = keyof typeof STORES

export const STORING_CONTENDERS = ['partwise', 'formData()', 'mjackson', 'lib-storage']
export const WORKER_BUDGET_BYTES = 64 * MIB

export interface Sending {
  files: number
  fileBytes: number
  bytesPerMs: number
  /** How long its last few bytes take. */
  trickleMs?: number
}

export interface Outcome {
  /** From the first byte to the answer. */
  elapsedMs: number
  isBusy: boolean
  /** Throws unless the bucket holds what was answered, and no more. It takes CPU time, so it waits to be called. */
  check(): void
}

const INSTANT: BucketModel = { latencyMs: 0, megabytesPerSecond: 10_000, callsAtOnce: 6 }

export type UploadServer = Awaited<ReturnType<typeof startUploadServer>>

export async function startUploadServer(
  runtime: StoreRuntime,
  contender: string,
  settings: Settings,
  budgetBytes = runtime === 'workerd' ? WORKER_BUDGET_BYTES : undefined,
) {
  await using resources = new AsyncDisposableStack()
  const s3 = resources.use(await startS3Endpoint())
  const flags = profileFlags(settings, 'storage', contender)
  const server = resources.use(await startServer(runtime, STORES[runtime].entry, { needsNode: true, flags }))
  let nextSeed = 0

  async function upload(sending: Sending, model = settings.model): Promise<Outcome> {
    const seed = nextSeed
    nextSeed += sending.files
    // Each request has its own bucket, which is how the S3 endpoint knows whose calls to count.
    const order: Order = { contender, model, budgetBytes, endpoint: s3.url, bucket: `request-${seed}` }
    const bucket = new ModelledBucket(model)
    s3.buckets.set(order.bucket, bucket)
    const url = `${server.origin}/?order=${encodeURIComponent(JSON.stringify(order))}`
    const payload = fileUpload(sending.fileBytes, { count: sending.files, seed })
    const sent = paced(payload, sending.bytesPerMs)
    const start = performance.now()
    const { keys, contents } = await post<Receipt>(
      url,
      sending.trickleMs ? trickling(sent, sending.trickleMs) : sent,
    )
    const stored = {
      ...bucket.contents,
      ...contents,
      objects: { ...bucket.contents.objects, ...contents?.objects },
    }
    return {
      elapsedMs: performance.now() - start,
      isBusy: !keys,
      check: () => checkStored(keys, stored, sending, seed),
    }
  }

  // Loads and compiles the code for small files and for parts.
  await upload({ files: 20, fileBytes: 10 * KIB, bytesPerMs: megabits(10_000) }, INSTANT)
  await upload({ files: 1, fileBytes: 6 * MIB, bytesPerMs: megabits(10_000) }, INSTANT)

  const owned = resources.move()
  return {
    upload,
    usage: server.usage,
    budget: () => server.call<Budget>(null, '/budget'),
    [Symbol.asyncDispose]: () => owned.disposeAsync(),
  }
}
