// The Durable Object that takes one resumable upload's bytes, and makes a submission of them.
import type { Body } from '../../body/reading.ts'
import { Problem } from '../../http/problem.ts'
import { type UploadObjectClass, uploadObject } from '../../resumable/index.ts'
import { withRetries } from '../../retry.ts'
import { UNDO_SECONDS } from '../access/links.ts'
import { type Context, contextOf } from '../context.ts'
import { shownError } from '../http/refusals.ts'
import { finish, isRefusal } from '../intake/finish.ts'
import { remove } from '../intake/remove.ts'
import { type LogLine, noteFailure, writeLog } from '../log.ts'
import type { Execution, Hooks } from '../options.ts'
import { redirectAfter, uploadReply } from '../routes/reply.ts'
import { type Env, readAccept, readBucket } from '../settings.ts'
import { hasSubmission, readSubmission } from '../storage/submissions.ts'
import { type Pending, storeOf } from './store.ts'

export function resumableUploadClass(basePath: string, hooks: Hooks): UploadObjectClass<Env> {
  return uploadObject<Env, Pending>((env, execution: Execution) => {
    /** Runs one of the service's steps as a route would, with a log line of its own. */
    async function step<T>({ id, origin }: Pending, run: (context: Context) => Promise<T>): Promise<T> {
      const log: LogLine = { event: 'resumable', submission: id }
      const result = await run(contextOf({ url: new URL(origin), basePath, env, execution, hooks, log }))
      writeLog(log)
      return result
    }

    return {
      store: storeOf(env),
      accept: readAccept(env),
      // Each upload's cap was fixed when it was admitted.
      limits: { fileBytes: Infinity, totalBytes: Infinity },
      checksum: 'sha256',
      transform:
        hooks.transform && ((stream, file) => hooks.transform?.(stream, file, { env, ctx: execution })),
      onComplete: (body, { context: pending }) =>
        step(pending, (context) => submit(body, pending, context)).catch((error) => {
          throw isRefusal(error) ? shownError(error).toResponse() : error
        }),
      hasRecord: ({ context: { id } }) => hasSubmission(readBucket(env), id),
      async onTerminate({ context: pending, finishedAt }) {
        // The upload's URL allows no more than its `deleteUrl` does.
        if (Date.now() - finishedAt > UNDO_SECONDS * 1000) return
        const record = await readSubmission(readBucket(env), pending.id)
        if (record) await step(pending, (context) => remove(record, context))
      },
      onError(error) {
        const log: LogLine = { event: 'resumable' }
        noteFailure(log, error)
        writeLog(log)
      },
    }
  })
}

async function submit({ value, files }: Body, pending: Pending, context: Context): Promise<object> {
  const { id, startedAt, terms } = pending
  // After a stop, this can run again for a submission that its owner has deleted meanwhile.
  if ((await withRetries(() => context.settings.bucket.head(files[0].key))) === null)
    throw new Problem(404, 'not_found', 'The upload has been deleted')
  const record = await finish({ id, startedAt, value, files }, terms, context)
  return redirectAfter(id, terms) ?? uploadReply(record, context)
}
