import { requireReader } from '../access/guards.ts'
import type { Context } from '../context.ts'
import { isCached, requestedRange } from '../http/conditions.ts'
import { fileHeaders } from '../http/file-headers.ts'
import { notFound } from '../http/problem.ts'
import { submissionOfFileId } from '../storage/layout.ts'
import { readSubmission } from '../storage/submissions.ts'

/** Every use is checked again, so deletion and expiry take effect. Compression would cost the length and ETag. */
const CACHE_CONTROL = 'private, no-cache, no-transform'

export async function getFile(request: Request, context: Context, id: string): Promise<Response> {
  const { url, settings, log } = context
  await requireReader(request, id, context)
  const record = await readSubmission(settings.bucket, submissionOfFileId(id) ?? '')
  const file = record?.files.find((file) => file.id === id)
  if (record === undefined || file === undefined) throw notFound('file')
  log.submission = record.id

  const version = { etag: `"${file.sha256}"`, modified: new Date(record.createdAt) }
  const headers = fileHeaders(file, url.searchParams.has('download'))
  headers.set('etag', version.etag)
  headers.set('last-modified', version.modified.toUTCString())
  headers.set('cache-control', CACHE_CONTROL)
  headers.set('accept-ranges', 'bytes')
  if (isCached(request.headers, version)) return new Response(null, { status: 304, headers })
  if (request.method === 'HEAD') {
    headers.set('content-length', String(file.size))
    return new Response(null, { headers })
  }

  const range = requestedRange(request.headers, file.size, version)
  const object = await settings.bucket.get(file.key, { range })
  if (object === null) throw notFound('file')
  if (range)
    headers.set('content-range', `bytes ${range.offset}-${range.offset + range.length - 1}/${file.size}`)
  log.bytes = range?.length ?? file.size
  return new Response(object.body as unknown as ReadableStream, { status: range ? 206 : 200, headers })
}
