import type { R2Bucket } from '@cloudflare/workers-types'
import { FILES_PREFIX, GRACE_MS, submissionOfFileKey } from './layout.ts'
import { listPages, listRecords } from './listing.ts'

/**
 * Removes our files that are over a day old and have no record, and gives their number.
 *
 * Files and records list in the same order, so one pass over both finds them, with no call per file. That
 * order is newest first: a run that the platform cuts short has already seen the files that just came of age.
 */
export async function sweep(bucket: R2Bucket, now: number): Promise<number> {
  const records = listRecords(bucket)
  let record = await records.next()
  let removed = 0
  for await (const objects of listPages(bucket, { prefix: FILES_PREFIX })) {
    const orphans: string[] = []
    for (const { key, uploaded } of objects) {
      const id = submissionOfFileKey(key)
      if (id === undefined || now - uploaded.getTime() < GRACE_MS) continue
      while (!record.done && record.value.id < id) record = await records.next()
      if (record.value?.id !== id) orphans.push(key)
    }
    if (orphans.length > 0) await bucket.delete(orphans)
    removed += orphans.length
  }
  return removed
}
