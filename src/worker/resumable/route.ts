// The tus endpoint. It admits new uploads, and passes every other request to the upload's Durable Object.
import { type Grant, resumableHandler } from 'partwise/resumable'
import { addressOf, type Context } from '../context.ts'
import { problemResponse } from '../http/problem.ts'
import { admit } from '../intake/admit.ts'
import { maxFileBytes, requireRoomFor } from '../intake/rules.ts'
import { type LogLine, noteFailure } from '../log.ts'
import { newSubmissionId } from '../storage/layout.ts'
import { type Pending, storeOf } from './store.ts'

export async function serveResumable(request: Request, context: Context): Promise<Response> {
  const { env, settings, log } = context
  const handler = resumableHandler({
    store: storeOf(env),
    basePath: addressOf('/resumable', context),
    limits: { fileBytes: maxFileBytes({}, settings), totalBytes: Infinity },
    authorize: () =>
      grantFor(request, context).catch((error) => {
        noteFailure(log, error)
        return problemResponse(error, request)
      }),
    onError: (error) => noteFailure(log, error),
  })
  const response = await handler(request)
  await noteProblem(log, response)
  return response
}

/** Makes a tus answer of a failure that came before the handler could run, such as a wrong setting. */
export function asTusFailure(failure: Response, request: Request): Response {
  const method = request.headers.get('x-http-method-override')?.toUpperCase() || request.method
  // After any other error on HEAD, a client forgets its upload.
  const status = method === 'HEAD' && failure.status >= 500 ? 423 : failure.status
  const response = new Response(failure.body, { status, headers: failure.headers })
  response.headers.set('tus-resumable', '1.0.0')
  return response
}

async function grantFor(request: Request, context: Context): Promise<Grant<Pending>> {
  const terms = await admit(request, context)
  requireRoomFor(1, terms)
  const startedAt = Date.now()
  const id = newSubmissionId(startedAt)
  context.log.submission = id
  return {
    maxBytes: maxFileBytes(terms, context.settings),
    accept: terms.accept,
    context: { id, startedAt, terms, origin: context.url.origin },
  }
}

/** What the Durable Object refuses arrives here as a response, and not as an error. */
async function noteProblem(log: LogLine, response: Response): Promise<void> {
  if (response.status < 400 || response.body === null || log.code !== undefined) return
  const { code, limit } = (await response.clone().json()) as LogLine
  Object.assign(log, { code, limit })
}
