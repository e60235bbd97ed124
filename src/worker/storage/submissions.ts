import type { R2Bucket } from '@cloudflare/workers-types'
import { Problem } from '../../http/problem.ts'
import { BodyError } from '../../index.ts'
import { withRetries } from '../../retry.ts'
import type { ByteRange } from '../../sinks/storage.ts'
import { notFound } from '../http/refusals.ts'
import { isSubmissionId, recordKey } from './layout.ts'
import { listRecords } from './listing.ts'
import { type FileRecord, parseRecord, type SubmissionRecord } from './record.ts'

/** A record can hold 10 MiB of text, and a hundred of those would not fit in an isolate. */
const MAX_PAGE_BYTES = 4 * 1024 * 1024

const MAX_KEYS_PER_DELETE = 1000

/** Writes the record that makes an upload exist. If this throws, there is no record. */
export async function saveSubmission(bucket: R2Bucket, record: SubmissionRecord): Promise<void> {
  const { origin = '', finishedAt = '', markers = '', ...stored } = record
  const json = JSON.stringify(stored)
  const options = {
    httpMetadata: { contentType: 'application/json' },
    customMetadata: { origin, markers, 'finished-at': String(finishedAt) },
  }
  try {
    await withRetries(() => bucket.put(recordKey(record.id), json, options))
  } catch (cause) {
    if (await withdrawRecord(bucket, record.id)) {
      throw new BodyError('sink_failed', 'The upload could not be stored; try again', { cause })
    }
  }
}

export async function hasSubmission(bucket: R2Bucket, id: string): Promise<boolean> {
  return (await withRetries(() => bucket.head(recordKey(id)))) !== null
}

export async function readSubmission(bucket: R2Bucket, id: string): Promise<SubmissionRecord | undefined> {
  if (!isSubmissionId(id)) return undefined
  const found = await withRetries(async () => {
    const object = await bucket.get(recordKey(id))
    return object && { json: await object.text(), metadata: object.customMetadata ?? {} }
  })
  if (found === null) return undefined
  const record = parseRecord(found.json)
  const { origin, markers, 'finished-at': finishedAt } = found.metadata
  if (record?.id === id)
    return { ...record, markers, origin: origin || undefined, finishedAt: Number(finishedAt) || undefined }
  throw new Problem(500, 'bad_record', `${recordKey(id)} is damaged, or from a newer version of this service`)
}

export async function readFile(
  bucket: R2Bucket,
  { key }: FileRecord,
  range?: ByteRange,
): Promise<ReadableStream> {
  const object = await withRetries(() => bucket.get(key, { range }))
  if (object === null) throw notFound('file')
  return object.body as unknown as ReadableStream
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
  { id, files, markers }: SubmissionRecord,
  onLeftovers: (count: number, cause: unknown) => void,
): Promise<void> {
  await withRetries(() => bucket.delete(recordKey(id)))
  const rest = [...files.map(({ key }) => key), ...(markers ? [`${markers}/claim`, `${markers}/used`] : [])]
  for (let start = 0; start < rest.length; start += MAX_KEYS_PER_DELETE) {
    const keys = rest.slice(start, start + MAX_KEYS_PER_DELETE)
    await withRetries(() => bucket.delete(keys)).catch((cause) => onLeftovers(keys.length, cause))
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
