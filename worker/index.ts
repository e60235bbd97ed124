import type { ExecutionContext, ScheduledController } from '@cloudflare/workers-types'
import { addCorsHeaders, answerPreflight } from './http/cors.ts'
import { lingering } from './http/lingering.ts'
import { problemResponse } from './http/problem.ts'
import { type LogLine, noteFailure, writeLog } from './log.ts'
import { assetAt } from './page/assets.ts'
import { errorPage, isNavigation } from './page/document.ts'
import { routeOf, router } from './router.ts'
import { type Env, readAllowedOrigins, readBucket, readSettings } from './settings.ts'
import { sweep } from './storage/sweep.ts'

export default {
  async fetch(incoming: Request, env: Env, ctx: ExecutionContext): Promise<Response> {
    const startedAt = Date.now()
    const waitUntil = (work: Promise<unknown>): void => ctx.waitUntil(work)
    const { request, linger } = lingering(incoming, waitUntil)
    const url = new URL(request.url)
    const log: LogLine = { event: 'request', method: request.method, route: routeOf(url) }

    let allowedOrigins: string[] = []
    let response: Response
    try {
      // What shows that a setting is wrong must not depend on it: our stylesheet, and a page on another origin.
      const asset = assetAt(url)
      if (asset) log.route = url.pathname
      allowedOrigins = asset ? [] : readAllowedOrigins(env)
      if (request.method === 'OPTIONS') response = answerPreflight(request, allowedOrigins)
      else
        response =
          asset ?? (await router.fetch(request, { url, settings: readSettings(env, url), log, waitUntil }))
    } catch (error) {
      noteFailure(log, error)
      const refusal = problemResponse(error, request)
      response = isNavigation(request) ? await errorPage(refusal) : refusal
    }

    addCorsHeaders(response, request, allowedOrigins)
    response.headers.set('x-content-type-options', 'nosniff')
    if (!response.headers.has('cache-control')) response.headers.set('cache-control', 'no-store')
    writeLog({ ...log, status: response.status, ms: Date.now() - startedAt })
    return linger(response)
  },

  async scheduled({ scheduledTime }: ScheduledController, env: Env): Promise<void> {
    const log: LogLine = { event: 'sweep' }
    try {
      log.files = await sweep(readBucket(env), scheduledTime)
    } catch (error) {
      noteFailure(log, error)
      throw error
    } finally {
      writeLog(log)
    }
  },
}
