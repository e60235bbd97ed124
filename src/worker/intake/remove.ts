import { type Context, seeThrough } from '../context.ts'
import { replyOf } from '../routes/reply.ts'
import type { SubmissionRecord } from '../storage/record.ts'
import { deleteSubmission } from '../storage/submissions.ts'
import { announcing } from '../webhook/announce.ts'

/** Every deletion comes here: it asks the app, deletes the submission with its files, and tells the webhook. */
export function remove(record: SubmissionRecord, context: Context): Promise<void> {
  const { settings, hooks, env, execution, log } = context
  const deleteIt = (): Promise<void> =>
    deleteSubmission(settings.bucket, record, (count, cause) => {
      log.leftovers = (log.leftovers ?? 0) + count
      log.cause = String(cause)
    })
  async function askAndDelete(): Promise<void> {
    await hooks.onDelete?.(await replyOf(structuredClone(record), context), { env, ctx: execution })
    await announcing('upload.deleted', record, context, deleteIt)
  }
  return seeThrough(askAndDelete(), context)
}
