import type { R2Bucket } from '@cloudflare/workers-types'
import { type Body, BodyError } from 'partwise'
import { Problem } from '../http/problem.ts'
import { GRACE_MS, isSubmissionId, recordKey } from './layout.ts'
import { listRecords } from './listing.ts'
import { parseRecord, recordOf, type SubmissionRecord } from './record.ts'

/** An upload ends an hour before the sweep could take its first file. */
const MAX_UPLOAD_MS = GRACE_MS - 60 * 60 * 1000

/** R2 takes one write a second to a key. */
const RETRY_DELAY_MS = 1100

/** A record can hold 10 MiB of text, and a hundred of those would not fit in an isolate. */
const MAX_PAGE_BYTES = 4 * 1024 * 1024

const MAX_KEYS_PER_DELETE = 1000

/** Writes the record that makes an upload exist. If that fails, its files are removed. */
export async function saveSubmission(
  bucket: R2Bucket,
  id: string,
  startedAt: number,
  body: Body,
): Promise<SubmissionRecord> {
  if (Date.now() - startedAt > MAX_UPLOAD_MS) {
    throw await discardFor(new BodyError('timeout', 'The upload took over 23 hours'), body)
  }
  const record = recordOf(id, startedAt, body)
  try {
    await putRecord(bucket, record)
  } catch (cause) {
    if (await withdrawRecord(bucket, id)) {
      const failure = new BodyError('sink_failed', 'The upload could not be stored; try again', { cause })
      throw await discardFor(failure, body)
    }
  }
  return record
}

/** Removes the files of a refused upload. The refusal stands even if some are left for the sweep. */
export async function discardFor(refusal: BodyError, body: Body): Promise<BodyError> {
  await body.discard().catch(({ leftovers }: BodyError) => Object.assign(refusal, { leftovers }))
  return refusal
}

export async function readSubmission(bucket: R2Bucket, id: string): Promise<SubmissionRecord | undefined> {
  const object = isSubmissionId(id) ? await bucket.get(recordKey(id)) : null
  if (object === null) return undefined
  const record = parseRecord(await object.text())
  if (record?.id === id) return record
  throw new Problem(500, 'bad_record', `${object.key} is damaged, or from a newer version of this service`)
}

/** The cursor is the last id of the page, so uploads and deletions between pages shift nothing. */
export async function listSubmissions(
  bucket: R2Bucket,
  limit: number,
  after: string | undefined,
): Promise<{ records: SubmissionRecord[]; cursor?: string }> {
  const ids: string[] = []
  let bytes = 0
  let cursor: string | undefined
  for await (const { id, size } of listRecords(bucket, { after, pageSize: limit + 1 })) {
    bytes += size
    if (ids.length === limit || (ids.length > 0 && bytes > MAX_PAGE_BYTES)) {
      cursor = ids.at(-1)
      break
    }
    ids.push(id)
  }
  const records = await Promise.all(ids.map((id) => readSubmission(bucket, id).catch(skipBadRecord)))
  return { records: records.filter((record) => record !== undefined), cursor }
}

/** The record goes first: without it the files are out of reach, and the sweep takes any that remain. */
export async function deleteSubmission(
  bucket: R2Bucket,
  { id, files }: SubmissionRecord,
  onLeftovers: (count: number, cause: unknown) => void,
): Promise<void> {
  await bucket.delete(recordKey(id))
  for (let start = 0; start < files.length; start += MAX_KEYS_PER_DELETE) {
    const keys = files.slice(start, start + MAX_KEYS_PER_DELETE).map(({ key }) => key)
    await bucket.delete(keys).catch((cause) => onLeftovers(keys.length, cause))
  }
}

/** Tries twice, as one passing fault should not cost the client a whole upload. */
async function putRecord(bucket: R2Bucket, record: SubmissionRecord): Promise<void> {
  const json = JSON.stringify(record)
  const put = (): Promise<unknown> =>
    bucket.put(recordKey(record.id), json, { httpMetadata: { contentType: 'application/json' } })
  try {
    await put()
  } catch {
    await new Promise((resolve) => setTimeout(resolve, RETRY_DELAY_MS))
    await put()
  }
}

/** A write that reported failure may still have happened. False if it did and cannot be undone. */
async function withdrawRecord(bucket: R2Bucket, id: string): Promise<boolean> {
  try {
    await bucket.delete(recordKey(id))
    return true
  } catch {
    return (await bucket.head(recordKey(id)).catch(() => null)) === null
  }
}

/** One record that cannot be read must not hide the others. */
function skipBadRecord(error: unknown): undefined {
  if (!(error instanceof Problem)) throw error
}
