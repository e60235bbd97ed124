import { submissionUrl } from '../access/links.ts'
import type { Context } from '../context.ts'
import { isNavigation } from '../http/clients.ts'
import { problemResponse, shownError } from '../http/refusals.ts'
import type { WholeBody } from '../intake/read-upload.ts'
import { receive } from '../intake/receive.ts'
import { noteFailure } from '../log.ts'
import { failurePage, sentPage } from '../page/outcome.ts'
import type { SubmissionRecord } from '../storage/record.ts'
import { redirectAfter, redirectTo, uploadReply } from './reply.ts'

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
    const record = await receive(request, context, { wholeBody, isApi: true })
    const redirect = redirectAfter(record.id, context.uploader?.terms ?? {})
    if (redirect || !isNavigation(request)) return redirect ?? (await created(record, context))
    const { body, headers } = sentPage()
    return new Response(body, { status: 201, headers })
  } catch (error) {
    const { redirect, successUrl } = context.uploader?.terms ?? {}
    if (redirect === undefined && (successUrl === undefined || !isUnknownClient(request))) throw error
    noteFailure(context.log, error)
    if (redirect !== undefined) return redirectTo(redirect, 'error', shownError(error).code)
    return failurePage(problemResponse(error, request), request, undefined)
  }
}

/** `successUrl` is for forms, so a client that says nothing of itself gets their page. A navigation gets it anyway. */
function isUnknownClient(request: Request): boolean {
  const { headers } = request
  return !isNavigation(request) && !headers.has('sec-fetch-dest') && !headers.get('accept')?.includes('json')
}

export async function created(record: SubmissionRecord, context: Context): Promise<Response> {
  const headers = { location: submissionUrl(record.id, context) }
  return Response.json(await uploadReply(record, context), { status: 201, headers })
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
