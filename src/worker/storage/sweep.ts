import type { R2Bucket, R2Object } from '@cloudflare/workers-types'
import { retrying } from '../retry.ts'
import {
  FILES_PREFIX,
  GRACE_MS,
  RECORDS_PREFIX,
  recordKey,
  SWEEP_KEY,
  submissionOfFileKey,
} from './layout.ts'
import { listPages } from './listing.ts'
import { hasSubmission } from './submissions.ts'

/** A run lists this many files and this many records, which keeps it within the Free plan's 10 ms of CPU. */
const KEYS_PER_RUN = 150

/** Submissions with no record that one run looks into. Each costs up to two calls. */
const ORPHANS_PER_RUN = 10

/** R2 may give short pages. */
const MAX_LIST_CALLS = 20

const KEPT_UNTIL = 'kept-until'

export interface Swept {
  /** How many were removed. */
  files: number
  unfinished?: true
}

interface Stretch {
  objects: R2Object[]
  /** No key follows these. */
  isLast: boolean
}

/**
 * Removes our files that are over a day old and have no record, unless they are `keptUntil` later. Each run takes
 * one stretch of the bucket and notes where it stopped; the run that reaches the end sends the next back to the start.
 */
export async function sweep(bucket: R2Bucket, now: number): Promise<Swept> {
  const startAfter = await readPlace(bucket)
  const files = await listStretch(bucket, FILES_PREFIX, startAfter)
  const { orphans, stoppedAt } = await findOrphans(bucket, files.objects, now)

  const keys: string[] = []
  for (const [id, itsKeys] of orphans) {
    if (!(await isKept(bucket, itsKeys[0], now)) && !(await hasSubmission(bucket, id))) keys.push(...itsKeys)
  }
  if (keys.length > 0) await retrying(() => bucket.delete(keys))

  if (files.isLast && stoppedAt === files.objects.length) {
    if (startAfter !== undefined) await retrying(() => bucket.delete(SWEEP_KEY))
    return { files: keys.length }
  }
  const place = JSON.stringify({ after: files.objects[stoppedAt - 1]?.key ?? startAfter })
  await retrying(() => bucket.put(SWEEP_KEY, place))
  return { files: keys.length, unfinished: true }
}

/** The metadata of a file whose upload may be alive for longer than a day, as a resumable one may. */
export function keptUntil(time: number): Record<string, string> {
  return { [KEPT_UNTIL]: new Date(time).toISOString() }
}

async function isKept(bucket: R2Bucket, key: string, now: number): Promise<boolean> {
  const file = await retrying(() => bucket.head(key))
  return Date.parse(file?.customMetadata?.[KEPT_UNTIL] ?? '') > now
}

/**
 * The keys of old files that seem to have no record, by submission, and how many of `files` were looked at.
 * Files and records list in the same order, so one list of records answers for many files.
 */
async function findOrphans(
  bucket: R2Bucket,
  files: R2Object[],
  now: number,
): Promise<{ orphans: Map<string, string[]>; stoppedAt: number }> {
  const orphans = new Map<string, string[]>()
  let recorded: Set<string> | undefined
  for (const [index, { key, uploaded }] of files.entries()) {
    const id = submissionOfFileKey(key)
    if (id === undefined || now - uploaded.getTime() < GRACE_MS) continue
    recorded ??= new Set(
      (await listStretch(bucket, RECORDS_PREFIX, RECORDS_PREFIX + id)).objects.map(({ key }) => key),
    )
    if (recorded.has(recordKey(id))) continue
    if (!orphans.has(id) && orphans.size === ORPHANS_PER_RUN) return { orphans, stoppedAt: index }
    orphans.set(id, [...(orphans.get(id) ?? []), key])
  }
  return { orphans, stoppedAt: files.length }
}

async function listStretch(
  bucket: R2Bucket,
  prefix: string,
  startAfter: string | undefined,
): Promise<Stretch> {
  const objects: R2Object[] = []
  let calls = 0
  for await (const page of listPages(bucket, { prefix, startAfter, limit: KEYS_PER_RUN })) {
    objects.push(...page)
    if (objects.length >= KEYS_PER_RUN || ++calls === MAX_LIST_CALLS) return { objects, isLast: false }
  }
  return { objects, isLast: true }
}

/** A note that is damaged only sends the sweep back to the start. */
async function readPlace(bucket: R2Bucket): Promise<string | undefined> {
  const json = await retrying(async () => (await bucket.get(SWEEP_KEY))?.text())
  try {
    const { after } = JSON.parse(json ?? '{}')
    return after.startsWith(FILES_PREFIX) ? after : undefined
  } catch {
    return undefined
  }
}
