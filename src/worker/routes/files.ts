import { requireLinkOrOwner } from '../access/guards.ts'
import type { Context } from '../context.ts'
import { isCached, requestedRange } from '../http/conditions.ts'
import { fileHeaders } from '../http/file-headers.ts'
import { notFound } from '../http/problem.ts'
import { retrying } from '../retry.ts'
import { submissionOfFileId } from '../storage/layout.ts'
import type { FileRecord, SubmissionRecord } from '../storage/record.ts'
import { readSubmission } from '../storage/submissions.ts'

/** Every use is checked again, so deletion and expiry take effect. Compression would cost the length and ETag. */
const CACHE_CONTROL = 'private, no-cache, no-transform'

/** A deleted file can be seen from a cache for this long. */
const PUBLIC_CACHE_CONTROL = 'public, max-age=3600, no-transform'

interface Found {
  record: SubmissionRecord
  file: FileRecord
}

/** Only the record tells whether a file is public. A file's id cannot be guessed, so a 404 gives nothing away. */
export async function getFile(request: Request, context: Context, id: string): Promise<Response> {
  const { url, settings, log } = context
  const found = await findFile(id, context)
  // A public link whose file was deleted should say so, and not ask for a token.
  const mayBePublic = found ? found.record.public : !url.searchParams.has('signature')
  if (mayBePublic || settings.publicFiles) log.auth = 'public'
  else await requireLinkOrOwner(request, 'file', id, context)
  return fileAnswer(request, found, context)
}

export async function findFile(id: string, { settings }: Context): Promise<Found | undefined> {
  const record = await readSubmission(settings.bucket, submissionOfFileId(id) ?? '')
  const file = record?.files.find((file) => file.id === id)
  return record && file && { record, file }
}

export async function fileAnswer(
  request: Request,
  found: Found | undefined,
  context: Context,
): Promise<Response> {
  if (found === undefined) throw notFound('file')
  const { url, settings, log } = context
  const { record, file } = found
  log.submission = record.id

  const version = { etag: `"${file.sha256}"`, modified: new Date(record.createdAt) }
  const headers = fileHeaders(file, url.searchParams.has('download'))
  headers.set('etag', version.etag)
  headers.set('last-modified', version.modified.toUTCString())
  headers.set('cache-control', record.public ? PUBLIC_CACHE_CONTROL : CACHE_CONTROL)
  headers.set('accept-ranges', 'bytes')
  if (isCached(request.headers, version)) return new Response(null, { status: 304, headers })
  if (request.method === 'HEAD') {
    headers.set('content-length', String(file.size))
    return new Response(null, { headers })
  }

  const range = requestedRange(request.headers, file.size, version)
  const object = await retrying(() => settings.bucket.get(file.key, { range }))
  if (object === null) throw notFound('file')
  if (range)
    headers.set('content-range', `bytes ${range.offset}-${range.offset + range.length - 1}/${file.size}`)
  log.bytes = range?.length ?? file.size
  return new Response(object.body as unknown as ReadableStream, { status: range ? 206 : 200, headers })
}
