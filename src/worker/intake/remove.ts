import { type Context, seeThrough } from '../context.ts'
import type { SubmissionRecord } from '../storage/record.ts'
import { deleteSubmission } from '../storage/submissions.ts'
import { announcing } from '../webhook/announce.ts'

/** Deletes a submission with its files, and tells the webhook. */
export function remove(record: SubmissionRecord, context: Context): Promise<void> {
  const { settings, log } = context
  const deleteIt = (): Promise<void> =>
    deleteSubmission(settings.bucket, record, (count, cause) => {
      log.leftovers = (log.leftovers ?? 0) + count
      log.cause = String(cause)
    })
  return seeThrough(announcing('upload.deleted', record, context, deleteIt), context)
}
