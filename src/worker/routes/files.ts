import { fileResponse } from '../../files/response.ts'
import type { ByteRange } from '../../sinks/storage.ts'
import { requireLinkOrOwner } from '../access/guards.ts'
import type { Context } from '../context.ts'
import { notFound } from '../http/refusals.ts'
import { submissionOfFileId } from '../storage/layout.ts'
import type { FileRecord, SubmissionRecord } from '../storage/record.ts'
import { readFile, readSubmission } from '../storage/submissions.ts'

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

  const version = { etag: `"${file.sha256}"`, modified: new Date(record.createdAt), size: file.size }
  const read = (range?: ByteRange): Promise<ReadableStream> => {
    log.bytes = range?.length ?? file.size
    return readFile(settings.bucket, file, range)
  }
  return fileResponse(request, file, version, read, {
    download: url.searchParams.has('download'),
    cacheControl: record.public ? PUBLIC_CACHE_CONTROL : undefined,
  })
}
