// The tus endpoint. It admits new uploads, and passes every other request to the upload's Durable Object.

import { ignore } from '../../promises.ts'
import { type Grant, resumableHandler } from '../../resumable/index.ts'
import { isInspection } from '../../resumable/protocol/command.ts'
import { addressOf, type Context } from '../context.ts'
import { problemResponse } from '../http/refusals.ts'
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
  await noteProblem(log, response).catch(ignore)
  return response
}

/** Makes a tus answer of a failure that came before the handler could run, such as a wrong setting. */
export function asTusFailure(failure: Response, request: Request): Response {
  // After any other error on HEAD, a client forgets its upload.
  const status = isInspection(request) && failure.status >= 500 ? 423 : failure.status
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
  if (log.code !== undefined || response.headers.get('content-type') !== 'application/problem+json') return
  // The document is the first chunk. The body ends only once the client has stopped sending.
  const first = await response.clone().body?.getReader().read()
  const { code, limit } = JSON.parse(new TextDecoder().decode(first?.value) || '{}') as LogLine
  Object.assign(log, { code, limit })
}
