// `get`, `remove` and `serve`, for an app's own routes. They ask for no credential: the app decides who may.
import { type App, sent } from './answer.ts'
import { type Context, contextOf, NO_ORIGIN, PLATFORM } from './context.ts'
import { problemResponse } from './http/refusals.ts'
import { remove } from './intake/remove.ts'
import { type LogLine, logged, noteFailure } from './log.ts'
import type { Service } from './options.ts'
import { fileAnswer, findFile } from './routes/files.ts'
import { replyOf } from './routes/reply.ts'
import { type Env, readBucket } from './settings.ts'
import { readSubmission } from './storage/submissions.ts'

export function directCalls({ basePath, hooks }: App): Pick<Service, 'get' | 'remove' | 'serve'> {
  const contextAt = (url = NO_ORIGIN, env: Env, log: LogLine, execution = PLATFORM): Context =>
    contextOf({ url: new URL(url), basePath, env, execution, hooks, log })

  return {
    async get(env, id) {
      const record = await readSubmission(readBucket(env), id)
      return record && replyOf(record, contextAt(record.origin, env, { event: 'request' }))
    },

    async remove(env, id, ctx) {
      const record = await readSubmission(readBucket(env), id)
      if (record === undefined) return false
      const log: LogLine = { event: 'remove', submission: id }
      await logged(log, () => remove(record, contextAt(record.origin, env, log, ctx)))
      return true
    },

    async serve(request, env, fileId) {
      const startedAt = Date.now()
      const log: LogLine = { event: 'request', method: request.method, auth: 'app' }
      try {
        const context = contextAt(request.url, env, log)
        return sent(await fileAnswer(request, await findFile(fileId, context), context), log, startedAt)
      } catch (error) {
        noteFailure(log, error)
        return sent(problemResponse(error, request), log, startedAt)
      }
    },
  }
}
