import { submissionUrl } from '../access/links.ts'
import type { Context } from '../context.ts'
import { shownError } from '../http/problem.ts'
import { receive, type WholeBody } from '../intake/receive.ts'
import { noteFailure } from '../log.ts'
import { redirectTo, uploadReply } from './reply.ts'

const MULTIPART_FORM = /^multipart\/form-data\s*(;|$)/i
const TEXT_FORM_OR_JSON = /^application\/(x-www-form-urlencoded|([^;]+\+)?json)\s*(;|$)/i
const NAMES_A_FILE = /(^|;)\s*filename\*?\s*=/i

export function postUpload(request: Request, context: Context): Promise<Response> {
  return upload(request, context, isOneFile(request) ? {} : undefined)
}

export function putUpload(request: Request, context: Context, segment: string): Promise<Response> {
  return upload(request, context, { filename: decodeSegment(segment) })
}

async function upload(request: Request, context: Context, wholeBody?: WholeBody): Promise<Response> {
  try {
    const record = await receive(request, context, wholeBody)
    if (context.redirect) return redirectTo(context.redirect, 'id', record.id)
    const headers = { location: submissionUrl(record.id, context) }
    return Response.json(await uploadReply(record, context), { status: 201, headers })
  } catch (error) {
    if (!context.redirect) throw error
    noteFailure(context.log, error)
    return redirectTo(context.redirect, 'error', shownError(error).code)
  }
}

function isOneFile({ headers, body }: Request): boolean {
  const type = headers.get('content-type') ?? ''
  if (MULTIPART_FORM.test(type)) return false
  // A file may well be JSON, and curl's --data-binary calls any file a form.
  if (NAMES_A_FILE.test(headers.get('content-disposition') ?? '')) return true
  return type === '' ? body !== null && headers.get('content-length') !== '0' : !TEXT_FORM_OR_JSON.test(type)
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
