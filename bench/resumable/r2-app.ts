// A Worker that stores uploads in a modelled R2 bucket, from a form or over tus. It hashes them, as the service does.
import { parseBody } from 'partwise'
import { r2Sink } from 'partwise/r2'
import { r2Store, resumableHandler, type UploadNamespace, uploadObject } from 'partwise/resumable'
import { type BucketModel, ModelledBucket } from '../storage/modelled-bucket.ts'
import { r2Binding } from '../storage/r2-binding.ts'
import { KEY, TUS_PATH } from './routes.ts'

interface Env {
  MODEL: BucketModel
  UPLOADS: UploadNamespace
}

const place = { key: () => KEY }
const checksum = 'sha256' as const

// The local runtime runs a Worker and its Durable Objects in one isolate, so they share this.
let bucket: ModelledBucket

function optionsFor({ MODEL, UPLOADS }: Env) {
  bucket ??= new ModelledBucket(MODEL)
  return { store: r2Store(r2Binding(bucket), UPLOADS, place), basePath: TUS_PATH, checksum }
}

export const Upload = uploadObject(optionsFor)

export default {
  async fetch(request: Request, env: Env): Promise<Response> {
    const options = optionsFor(env)
    const { pathname } = new URL(request.url)
    if (pathname === '/contents') return Response.json(bucket.contents)
    if (pathname.startsWith(TUS_PATH)) return resumableHandler(options)(request)
    await parseBody(request, { sink: r2Sink(r2Binding(bucket), place), checksum })
    return new Response()
  },
}
