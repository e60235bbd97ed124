// Idempotency keys: a request that is sent again gets the submission that the first one made.
import { Problem } from '../../http/problem.ts'
import type { Context } from '../context.ts'
import { type Prize, winnerOf } from '../storage/claims.ts'
import type { StoredUpload, SubmissionRecord } from '../storage/record.ts'
import { recordOf } from '../storage/record.ts'
import { idempotencyKey } from '../storage/single-use.ts'
import { readSubmission } from '../storage/submissions.ts'

const NAME = 'idempotency-key'

/** Undefined until the uploader is known, as a key counts only with its credential. */
export async function headerKey({ headers }: Request, { uploader }: Context): Promise<Prize | undefined> {
  const key = headers.get(NAME)
  return key && uploader ? idempotencyKey([uploader.credential, key]) : undefined
}

/** A form without JavaScript can set no header, so it has its key in its address. */
export function hasFormKey({ headers }: Request, { url }: Context): boolean {
  return !headers.get(NAME) && Boolean(url.searchParams.get(NAME))
}

/** It counts together with the content, since a visitor can go back and send other files from the same form. */
export function formKey(upload: StoredUpload, { url, uploader }: Context): Promise<Prize> {
  const { value, files } = recordOf(upload, {})
  const content = files.map(({ field, filename, sha256 }) => [field, filename, sha256])
  return idempotencyKey([uploader?.credential, url.searchParams.get(NAME), value, content])
}

/** The submission that an earlier request with this key has made, if any. */
export async function earlierWith(key: Prize, context: Context): Promise<SubmissionRecord | undefined> {
  const id = await winnerOf(context.settings.bucket, key.folder)
  return id === undefined ? undefined : repeated(id, context)
}

export async function repeated(id: string, { settings, log }: Context): Promise<SubmissionRecord> {
  Object.assign(log, { submission: id, repeat: true })
  const record = await readSubmission(settings.bucket, id)
  if (record) return record
  throw new Problem(
    410,
    'upload_deleted',
    'The upload with this idempotency key was stored, and has been deleted since',
  )
}
