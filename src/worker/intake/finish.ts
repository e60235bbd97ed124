// The last step of every upload: its files are stored, and it becomes a submission.

import { contentTypeOf } from '../../sinks/content-type.ts'
import type { Admission } from '../access/terms.ts'
import type { Context } from '../context.ts'
import { notFound, shownError } from '../http/refusals.ts'
import type { SubmissionFile } from '../options.ts'
import { replyOf } from '../routes/reply.ts'
import { Claim, type Prize } from '../storage/claims.ts'
import { recordOf, type StoredUpload, type SubmissionRecord } from '../storage/record.ts'
import { onceTicket } from '../storage/single-use.ts'
import { readFile, readSubmission, saveSubmission } from '../storage/submissions.ts'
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

/** `finish`, for an upload that is known to have no record. It throws `Repeat` if another has used `key`. */
export async function finishNew(
  upload: StoredUpload,
  terms: Admission,
  context: Context,
  key?: Prize,
): Promise<SubmissionRecord> {
  const { url, settings, hooks, log } = context
  const markers = key?.endsWithSubmission ? key.folder : undefined
  const record: SubmissionRecord = { ...recordOf(upload, terms), origin: url.origin, markers }
  // The key comes first, so that a repeat is not refused for the ticket that its twin has used.
  const claims = [key, await onceTicket(terms)].flatMap((prize) =>
    prize ? [new Claim(settings.bucket, prize, record.id)] : [],
  )
  try {
    for (const claim of claims) await claim.take()
    if (hooks.onUpload) {
      await runOnUpload(record, context)
      for (const claim of claims) await claim.take()
    }
    record.finishedAt = Date.now()
    await announcing('upload.created', record, context, () => saveSubmission(settings.bucket, record))
  } catch (error) {
    await Promise.all(claims.map((claim) => claim.release()))
    throw error
  }
  await Promise.all(claims.map((claim) => claim.markUsed()))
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
  const read = async ({ id }: SubmissionFile): Promise<Response> => {
    const file = record.files.find((file) => file.id === id)
    if (!file) throw notFound('file')
    return new Response(await readFile(settings.bucket, file), {
      headers: { 'content-type': contentTypeOf(file) },
    })
  }
  // A copy, so that the hook cannot change what is stored.
  await hooks.onUpload?.(await replyOf(structuredClone(record), context), { env, ctx: execution, read })
}
