import type { R2Bucket, R2ListOptions, R2Object } from '@cloudflare/workers-types'
import { withRetries } from '../../retry.ts'
import { RECORDS_PREFIX, recordKey, submissionOfRecordKey } from './layout.ts'

/** R2 may give fewer keys than asked for, or none, though more follow; only `truncated` tells. */
export async function* listPages(bucket: R2Bucket, options: R2ListOptions): AsyncGenerator<R2Object[]> {
  let page = await withRetries(() => bucket.list(options))
  yield page.objects
  while (page.truncated) {
    const { cursor } = page
    page = await withRetries(() => bucket.list({ ...options, startAfter: undefined, cursor }))
    yield page.objects
  }
}

/** The records that exist, newest first, starting after the submission `after`. */
export async function* listRecords(
  bucket: R2Bucket,
  { after, pageSize }: { after?: string; pageSize: number },
): AsyncGenerator<{ id: string; size: number }, undefined> {
  const startAfter = after === undefined ? undefined : recordKey(after)
  for await (const objects of listPages(bucket, { prefix: RECORDS_PREFIX, startAfter, limit: pageSize })) {
    for (const { key, size } of objects) {
      const id = submissionOfRecordKey(key)
      if (id !== undefined) yield { id, size }
    }
  }
}
