// A Worker that stores one upload in R2, in the way that the path names.
import { parseBody, parseFile } from 'partwise'
import { type Bucket, r2Sink } from 'partwise/r2'
import { putWholeParts } from '../storage/put-whole-parts.ts'

type Binding = Bucket & { put(key: string, content: unknown): Promise<{ key: string }> }

const put = async (bucket: Binding, content: unknown) => (await bucket.put(crypto.randomUUID(), content)).key

const WAYS: Record<string, (request: Request, bucket: Binding) => Promise<unknown>> = {
  '/parseBody': (request, bucket) => parseBody(request, { sink: r2Sink(bucket) }),
  '/formData': async (request, bucket) => put(bucket, (await request.formData()).get('file')),
  '/mjackson': (request, bucket) => putWholeParts(request, (bytes) => put(bucket, bytes)),
  '/direct': (request, bucket) => parseFile(request, { sink: r2Sink(bucket, { direct: true }) }),
  '/pipe': (request, bucket) => put(bucket, request.body),
}

export default {
  async fetch(request: Request, { UPLOADS }: { UPLOADS: Binding }): Promise<Response> {
    await WAYS[new URL(request.url).pathname](request, UPLOADS)
    return new Response()
  },
}
