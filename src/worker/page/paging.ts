// Finds places in the list, which R2 can read in one direction only: from newer to older.
import type { R2Bucket } from '@cloudflare/workers-types'
import { invalidValue } from '../http/refusals.ts'
import { isSubmissionId, newSubmissionId } from '../storage/layout.ts'
import { listRecords } from '../storage/listing.ts'

const IDS_PER_LOOK = 1000

/** No id sorts after it. */
export const LAST_CURSOR = 'v'.repeat(32)

/** The cursor of the uploads that began by the end of a day (UTC), or by a time. */
export function cursorUntil(until: string): string {
  const time = Date.parse(until.includes('T') ? until : `${until}T23:59:59.999Z`)
  if (!/^\d{4}-/.test(until) || Number.isNaN(time)) throw invalidValue('until', 'That is not a date.')
  return newSubmissionId(Math.max(0, time + 1))
}

/**
 * The cursor of the `count` uploads that end at `cursor`; undefined if they are the newest. It searches for a time
 * from which one look reaches `cursor`, so it takes few calls however many uploads there are.
 */
export async function cursorBefore(
  bucket: R2Bucket,
  cursor: string,
  count: number,
): Promise<string | undefined> {
  if (!isSubmissionId(cursor)) throw invalidValue('newer', 'That is not a page of the list.')
  let [tooEarly, tooLate] = [0, Date.now()]
  let ids = await idsBetween(bucket, undefined, cursor)
  if (ids.length < IDS_PER_LOOK) return ids.at(-count - 1)
  while (tooLate - tooEarly > 1 && (ids.length <= count || ids.length === IDS_PER_LOOK)) {
    const time = Math.floor((tooEarly + tooLate) / 2)
    ids = await idsBetween(bucket, newSubmissionId(time), cursor)
    if (ids.length === IDS_PER_LOOK) tooLate = time
    else tooEarly = time
  }
  return ids.at(-count - 1)
}

async function idsBetween(bucket: R2Bucket, after: string | undefined, last: string): Promise<string[]> {
  const ids: string[] = []
  for await (const { id } of listRecords(bucket, { after, pageSize: IDS_PER_LOOK })) {
    if (id > last || ids.push(id) === IDS_PER_LOOK) break
  }
  return ids
}
