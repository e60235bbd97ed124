// What every request goes through: its route, CORS, the form of a refusal, and the log line.
import { Problem } from '../http/problem.ts'
import { lingering } from '../wire/stream/lingering.ts'
import { contextOf } from './context.ts'
import { isBrowser, isNavigation } from './http/clients.ts'
import { addCorsHeaders, answerPreflight, isPreflight } from './http/cors.ts'
import { AppAnswer, problemResponse } from './http/refusals.ts'
import { type LogLine, noteFailure, writeLog } from './log.ts'
import type { Execution, Hooks } from './options.ts'
import { failurePage, type Typed, watchForm } from './page/outcome.ts'
import { asTusFailure } from './resumable/route.ts'
import type { Router, Routes } from './router.ts'
import { allowsCredentials, type Env, readAllowedOrigins } from './settings.ts'

export interface Page {
  routes: Routes
  assetAt(path: string): Response | undefined
}

/** What one `createService` has made. */
export interface App {
  basePath: string
  hooks: Hooks
  page: Page | undefined
  router: Router
}

export async function answer(incoming: Request, env: Env, execution: Execution, app: App): Promise<Response> {
  const { basePath, hooks } = app
  const startedAt = Date.now()
  const linger = lingering(incoming, execution)
  const form = incoming.method === 'POST' && isNavigation(incoming) ? watchForm(incoming) : undefined
  const request = form?.request ?? incoming
  const url = new URL(request.url)
  const log: LogLine = { event: 'request', method: request.method }

  let allowedOrigins: string[] = []
  let mayShareCookies = false
  let response: Response
  try {
    const path = pathBelow(basePath, url)
    // What shows that a setting is wrong must not depend on it: our stylesheet, and a page on another origin.
    const asset = app.page?.assetAt(path)
    const route = await app.router(request.method, path)
    log.route = asset ? path : route.pattern
    if (!asset) {
      allowedOrigins = readAllowedOrigins(env)
      mayShareCookies = allowsCredentials(env)
    }
    if (request.method === 'OPTIONS' && (isPreflight(request) || !route.takesOptions))
      response = answerPreflight(request, allowedOrigins)
    else
      response = asset ?? (await route.run(request, contextOf({ url, basePath, env, execution, hooks, log })))
  } catch (error) {
    noteFailure(log, error)
    response = isNavigation(request)
      ? await refusalPage(error, request, app, await form?.typed())
      : problemResponse(error, request)
    if (`${url.pathname}/`.startsWith(`${basePath}/resumable/`)) response = asTusFailure(response, request)
  }

  // The page's own cookie opens everything, so no other origin may read an answer to it.
  addCorsHeaders(response, request, allowedOrigins, mayShareCookies && log.auth !== 'cookie')
  if (log.repeat) response.headers.set('idempotent-replayed', 'true')
  return linger(sent(response, log, startedAt), isBrowser(request) || log.repeat === true)
}

/** Adds the headers that every response has, and writes its log line. */
export function sent(response: Response, log: LogLine, startedAt: number): Response {
  response.headers.set('x-content-type-options', 'nosniff')
  if (!response.headers.has('cache-control')) response.headers.set('cache-control', 'no-store')
  writeLog({ ...log, status: response.status, ms: Date.now() - startedAt })
  return response
}

async function refusalPage(
  error: unknown,
  request: Request,
  { page, basePath }: App,
  typed?: Typed,
): Promise<Response> {
  const problem = error instanceof AppAnswer ? await error.forPerson() : error
  if (error instanceof AppAnswer && problem === undefined) return error.toResponse()
  return failurePage(problemResponse(problem, request), request, page && basePath, typed)
}

function pathBelow(basePath: string, { pathname }: URL): string {
  if (`${pathname}/`.startsWith(`${basePath}/`)) return pathname.slice(basePath.length) || '/'
  throw new Problem(404, 'not_found', `There is no such route; this service's paths start with ${basePath}`)
}
