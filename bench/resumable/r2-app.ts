// A Worker that stores uploads in a modelled R2 bucket, from a form or over tus.
import { parseBody } from 'partwise'
import { r2Sink } from 'partwise/r2'
import { r2Store, resumableHandler, type UploadNamespace, uploadObject } from 'partwise/resumable'
import { type BucketModel, ModelledBucket } from '../storage/modelled-bucket.ts'
import { r2Binding } from '../storage/r2-binding.ts'
import { KEY, TUS_PATH } from './routes.ts'

interface Env {
  MODEL: BucketModel
  CHECKSUM: 'sha256' | null
  UPLOADS: UploadNamespace
}

const place = { key: () => KEY }

// The local runtime runs a Worker and its Durable Objects in one isolate, so they share this.
let bucket: ModelledBucket

function optionsFor({ MODEL, CHECKSUM, UPLOADS }: Env) {
  bucket ??= new ModelledBucket(MODEL)
  return {
    store: r2Store(r2Binding(bucket), UPLOADS, place),
    basePath: TUS_PATH,
    checksum: CHECKSUM ?? undefined,
  }
}

export const Upload = uploadObject(optionsFor)

export default {
  async fetch(request: Request, env: Env): Promise<Response> {
    const options = optionsFor(env)
    const { pathname } = new URL(request.url)
    if (pathname === '/contents') return Response.json(bucket.contents)
    if (pathname.startsWith(TUS_PATH)) return resumableHandler(options)(request)
    await parseBody(request, { sink: r2Sink(r2Binding(bucket), place), checksum: options.checksum })
    return new Response()
  },
}
