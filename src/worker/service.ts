import type { Destination } from './context.ts'
import { addCorsHeaders, answerPreflight, isPreflight } from './http/cors.ts'
import { lingering } from './http/lingering.ts'
import { Problem, problemResponse } from './http/problem.ts'
import { type LogLine, noteFailure, writeLog } from './log.ts'
import type { Execution, Service, ServiceOptions } from './options.ts'
import { assetAt } from './page/assets.ts'
import { errorPage, isNavigation } from './page/document.ts'
import { asTusFailure } from './resumable/route.ts'
import { resumableUploadClass } from './resumable/upload-object.ts'
import { answersOptions, dispatch, routeOf } from './router.ts'
import { type Env, readAllowedOrigins, readBucket, readSettings } from './settings.ts'
import { sweep } from './storage/sweep.ts'
import { warmUp } from './warm-up.ts'
import { WebhookOutbox } from './webhook/outbox.ts'

/** The upload service, as the handlers of a Worker. */
export function createService<AppEnv extends object = object>(
  options: ServiceOptions<AppEnv> = {},
): Service<AppEnv> {
  const checked = { ...options, basePath: checkedBasePath(options.basePath ?? '') }
  warmUp((request, env, destination) =>
    answer(request, env, { waitUntil() {} }, { basePath: '' }, destination),
  )
  return {
    fetch: (request, env, ctx) => answer(request, env, ctx, checked),
    scheduled: ({ scheduledTime, cron }, env) => runSweep(env, scheduledTime, cron),
    ResumableUpload: resumableUploadClass(checked.basePath, checked),
    WebhookOutbox,
  }
}

async function answer(
  incoming: Request,
  env: Env,
  ctx: Execution,
  { basePath, ...hooks }: ServiceOptions & { basePath: string },
  destination?: Destination,
): Promise<Response> {
  const startedAt = Date.now()
  const waitUntil = (work: Promise<unknown>): void => ctx.waitUntil(work)
  const { request, linger } = lingering(incoming, waitUntil)
  const url = new URL(request.url)
  const log: LogLine = { event: 'request', method: request.method }

  let allowedOrigins: string[] = []
  let response: Response
  try {
    const path = pathBelow(basePath, url)
    // What shows that a setting is wrong must not depend on it: our stylesheet, and a page on another origin.
    const asset = assetAt(path)
    log.route = asset ? path : routeOf(path)
    allowedOrigins = asset ? [] : readAllowedOrigins(env)
    if (request.method === 'OPTIONS' && (isPreflight(request) || !answersOptions(path)))
      response = answerPreflight(request, allowedOrigins)
    else if (asset) response = asset
    else
      response = await dispatch(request, path, {
        url,
        basePath,
        settings: readSettings(env, url),
        env,
        execution: ctx,
        hooks,
        log,
        destination,
        waitUntil,
      })
  } catch (error) {
    noteFailure(log, error)
    const refusal = problemResponse(error, request)
    response = isNavigation(request) ? await errorPage(refusal, request, basePath) : refusal
    if (`${url.pathname}/`.startsWith(`${basePath}/resumable/`)) response = asTusFailure(response, request)
  }

  addCorsHeaders(response, request, allowedOrigins)
  response.headers.set('x-content-type-options', 'nosniff')
  if (!response.headers.has('cache-control')) response.headers.set('cache-control', 'no-store')
  writeLog({ ...log, status: response.status, ms: Date.now() - startedAt })
  return linger(response)
}

async function runSweep(env: Env, now: number, cron?: string): Promise<void> {
  const log: LogLine = { event: 'sweep' }
  try {
    Object.assign(log, await sweep(readBucket(env), now, cron))
  } catch (error) {
    noteFailure(log, error)
    throw error
  } finally {
    writeLog(log)
  }
}

function checkedBasePath(given: string): string {
  const basePath = given.replace(/\/$/, '')
  if (/^(\/[^/]+)*$/.test(basePath) && new URL(`${basePath}/`, 'http://host').pathname === `${basePath}/`)
    return basePath
  throw new TypeError(
    `basePath must be a path as a URL spells it, such as "/media", not ${JSON.stringify(given)}`,
  )
}

function pathBelow(basePath: string, { pathname }: URL): string {
  if (`${pathname}/`.startsWith(`${basePath}/`)) return pathname.slice(basePath.length) || '/'
  throw new Problem(404, 'not_found', `There is no such route; this service's paths start with ${basePath}`)
}
