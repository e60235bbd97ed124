import { type Body, BodyError, type Options, parseBody, parseFile } from 'partwise'
import { r2Sink } from 'partwise/r2'
import { requireUploader } from '../access/guards.ts'
import type { Ticket } from '../access/tickets.ts'
import { requireAccepted } from '../access/type-patterns.ts'
import type { Context } from '../context.ts'
import { newFileKey, newSubmissionId } from '../storage/layout.ts'
import type { SubmissionRecord } from '../storage/record.ts'
import { discardFor, saveSubmission } from '../storage/submissions.ts'
import { replyOf, submissionUrl } from './reply.ts'

const MULTIPART_FORM = /^multipart\/form-data\s*(;|$)/i
const TEXT_FORM_OR_JSON = /^application\/(x-www-form-urlencoded|([^;]+\+)?json)\s*(;|$)/i
const NAMES_A_FILE = /(^|;)\s*filename\*?\s*=/i

/** Room for fields and multipart framing beside a ticket's `maxBytes` of files. */
const TICKET_OVERHEAD_BYTES = 256 * 1024

/** Tickets go to strangers, and the usual 10 MiB of JSON can parse to more than an isolate's memory. */
const TICKET_TEXT_BYTES = 1024 * 1024

const DEFAULT_TOTAL_BYTES = 10 * 1024 ** 3

type Parse = (options: Options) => Promise<Body>

export async function postUpload(request: Request, context: Context): Promise<Response> {
  const parse = isOneFile(request) ? parseFile : parseBody
  return created(await receive(request, context, (options) => parse(request, options)), context)
}

export async function putUpload(request: Request, context: Context, segment: string): Promise<Response> {
  const filename = decodeSegment(segment)
  const parse: Parse = (options) => parseFile(request, { ...options, filename })
  return created(await receive(request, context, parse), context)
}

/** Admits the request, streams its files to R2 and writes its record. */
export async function receive(request: Request, context: Context, parse: Parse): Promise<SubmissionRecord> {
  const ticket = await requireUploader(request, context)
  const startedAt = Date.now()
  const id = newSubmissionId(startedAt)
  const body = await parse(optionsFor(id, ticket, context))

  const bytes = body.files.reduce((sum, file) => sum + file.size, 0)
  if (ticket?.maxBytes !== undefined && bytes > ticket.maxBytes) {
    const message = `The files together are larger than the ${ticket.maxBytes} bytes that the ticket allows`
    const refusing = discardFor(new BodyError('limit_exceeded', message, { limit: 'totalBytes' }), body)
    context.waitUntil(refusing)
    throw await refusing
  }

  const saving = saveSubmission(context.settings.bucket, id, startedAt, body)
  context.waitUntil(saving)
  const record = await saving
  Object.assign(context.log, { submission: id, files: body.files.length, bytes })
  return record
}

function isOneFile({ headers, body }: Request): boolean {
  const type = headers.get('content-type') ?? ''
  if (MULTIPART_FORM.test(type)) return false
  // A file may well be JSON, and curl's --data-binary calls any file a form.
  if (NAMES_A_FILE.test(headers.get('content-disposition') ?? '')) return true
  return type === '' ? body !== null && headers.get('content-length') !== '0' : !TEXT_FORM_OR_JSON.test(type)
}

function optionsFor(id: string, ticket: Ticket | undefined, { settings, waitUntil }: Context): Options {
  const sink = r2Sink(settings.bucket, { key: () => newFileKey(id) })
  const caps = [settings.maxFileBytes, ticket?.maxBytes].filter((cap) => cap !== undefined)
  const totalBytes =
    ticket?.maxBytes === undefined
      ? Math.max(DEFAULT_TOTAL_BYTES, 2 * (settings.maxFileBytes ?? 0))
      : ticket.maxBytes + TICKET_OVERHEAD_BYTES
  return {
    sink(file) {
      requireAccepted(file, ticket?.accept ?? [])
      return sink
    },
    accept: settings.accept,
    limits: {
      fileBytes: caps.length > 0 ? Math.min(...caps) : undefined,
      totalBytes,
      textBytes: ticket && TICKET_TEXT_BYTES,
    },
    checksum: 'sha256',
    waitUntil,
  }
}

async function created(record: SubmissionRecord, context: Context): Promise<Response> {
  const headers = { location: submissionUrl(record.id, context) }
  return Response.json(await replyOf(record, context), { status: 201, headers })
}

/** A percent sign that starts no escape, as in `100%.txt`, is itself. */
function decodeSegment(segment: string): string {
  return segment.replace(/(%[0-9a-f]{2})+/gi, (escapes) => {
    try {
      return decodeURIComponent(escapes)
    } catch {
      return escapes
    }
  })
}
