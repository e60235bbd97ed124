import { type App, answer, type Page } from './answer.ts'
import { PLATFORM } from './context.ts'
import { directCalls } from './direct-calls.ts'
import { type LogLine, logged } from './log.ts'
import type { Service, ServiceOptions } from './options.ts'
import { resumableUploadClass } from './resumable/upload-object.ts'
import { createRouter } from './router.ts'
import { readBucket } from './settings.ts'
import { sweep } from './storage/sweep.ts'
import { warmUp } from './warm-up.ts'
import { WebhookOutbox } from './webhook/outbox.ts'

export function serviceOf(hooks: ServiceOptions, page: Page | undefined): Service {
  const basePath = checkedBasePath(hooks.basePath ?? '')
  const app: App = { basePath, hooks: { ...hooks }, page, router: createRouter(page?.routes) }
  warmUp(app)
  return {
    fetch: (request, env, ctx = PLATFORM) => answer(request, env, ctx, app),
    scheduled: async ({ scheduledTime, cron }, env) => {
      const log: LogLine = { event: 'sweep' }
      await logged(log, async () => Object.assign(log, await sweep(readBucket(env), scheduledTime, cron)))
    },
    ...directCalls(app),
    ResumableUpload: resumableUploadClass(basePath, app.hooks),
    WebhookOutbox,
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
