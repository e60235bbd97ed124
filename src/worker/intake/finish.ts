// The last step of every upload: its files are stored, and it becomes a submission.
import type { Admission } from '../access/terms.ts'
import type { Context } from '../context.ts'
import { notFound, shownError } from '../http/problem.ts'
import type { SubmissionFile } from '../options.ts'
import { retrying } from '../retry.ts'
import { replyOf } from '../routes/reply.ts'
import { recordOf, type StoredUpload, type SubmissionRecord } from '../storage/record.ts'
import { claimTicket } from '../storage/single-use.ts'
import { readSubmission, saveSubmission } from '../storage/submissions.ts'
import { announcing } from '../webhook/announce.ts'

/**
 * Safe to repeat: an upload that has its record is not finished again. It never removes files. If it throws
 * there is no record, and the caller either removes them or, unless that was a refusal, tries again.
 */
export async function finish(
  upload: StoredUpload,
  terms: Admission,
  context: Context,
): Promise<SubmissionRecord> {
  return (await readSubmission(context.settings.bucket, upload.id)) ?? finishNew(upload, terms, context)
}

/** `finish`, for an upload that is known to have no record. */
export async function finishNew(
  upload: StoredUpload,
  terms: Admission,
  context: Context,
): Promise<SubmissionRecord> {
  const { settings, hooks, log } = context
  const record = recordOf(upload, terms)
  const claim = await claimTicket(settings.bucket, terms, record.id)
  try {
    if (hooks.onUpload) {
      await runOnUpload(record, context)
      await claim?.renew()
    }
    await announcing('upload.created', record, context, () => saveSubmission(settings.bucket, record))
  } catch (error) {
    await claim?.release()
    throw error
  }
  await claim?.markUsed()
  const bytes = record.files.reduce((sum, file) => sum + file.size, 0)
  Object.assign(log, { submission: record.id, files: record.files.length, bytes })
  return record
}

/** Whether trying again would be of no use. */
export function isRefusal(error: unknown): boolean {
  return shownError(error).status < 500
}

/** Runs before the record is written, so that nobody ever sees an upload that the app goes on to refuse. */
async function runOnUpload(record: SubmissionRecord, context: Context): Promise<void> {
  const { hooks, env, execution, settings } = context
  const read = async ({ id, type }: SubmissionFile): Promise<Response> => {
    const file = record.files.find((file) => file.id === id)
    const object = file && (await retrying(() => settings.bucket.get(file.key)))
    if (!object) throw notFound('file')
    return new Response(object.body as unknown as ReadableStream, { headers: { 'content-type': type } })
  }
  // A copy, so that the hook cannot change what is stored.
  await hooks.onUpload?.(await replyOf(structuredClone(record), context), { env, ctx: execution, read })
}
