import type { HonoRequest } from 'hono'
import type { Source } from '../wire/sources/source.ts'

/** The request, or a copy of its body if a middleware or validator has read it and Hono has kept it. */
export async function sourceOf(request: HonoRequest): Promise<Source> {
  const { raw, bodyCache } = request
  if (!raw.bodyUsed || Object.keys(bodyCache).length === 0) return raw
  const headers = new Headers(raw.headers)
  // Hono may have decoded the body, so its length is no longer the one that was sent.
  headers.delete('content-length')
  const keptBytes = bodyCache.arrayBuffer !== undefined || bodyCache.blob !== undefined
  if (!keptBytes && bodyCache.formData) {
    // Hono 4 may keep only the entries, and writing them out again takes a new boundary.
    const encoded = new Response(await bodyCache.formData)
    headers.set('content-type', encoded.headers.get('content-type') ?? '')
    return { headers, body: encoded.body, url: raw.url }
  }
  const isMultipart = /^multipart\//i.test(headers.get('content-type') ?? '')
  // Decoding puts U+FFFD in place of the bytes that are not text.
  if (!keptBytes && isMultipart && (await request.text()).includes('\uFFFD')) {
    throw new TypeError(
      'Hono has kept this multipart body only as text, which has damaged it. Read it with c.req.arrayBuffer() instead.',
    )
  }
  return { headers, body: await request.arrayBuffer(), url: raw.url }
}
