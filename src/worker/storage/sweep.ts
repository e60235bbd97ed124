import type { R2Bucket, R2ListOptions, R2Object } from '@cloudflare/workers-types'
import { withRetries } from '../../retry.ts'
import { sweepPieces } from '../../sinks/remote/part-pieces.ts'
import { r2ObjectStore } from '../../sinks/remote/r2-store.ts'
import {
  FILES_PREFIX,
  GRACE_MS,
  MARKERS_PREFIX,
  RECORDS_PREFIX,
  recordKey,
  SWEEP_KEY,
  submissionOfFileKey,
} from './layout.ts'
import { listPages } from './listing.ts'
import { hasSubmission } from './submissions.ts'

/** A step lists this many files and this many records, which keeps it within the Free plan's 10 ms of CPU. */
const KEYS_PER_STEP = 100

/** As many as the usual schedule, of every ten minutes, takes in a day. */
const STEPS_PER_DAY = 144

/** Submissions with no record that one step looks into. Each costs up to two calls. */
const ORPHANS_PER_STEP = 10

/** R2 may give short pages. */
const MAX_LIST_CALLS = 20

const KEPT_UNTIL = 'kept-until'

interface Swept {
  /** How many were removed. */
  files: number
  unfinished?: true
}

interface Stretch {
  objects: R2Object[]
  /** No key follows these. */
  isLast: boolean
}

/** `after` is the key that the next step starts after. There is none at the end. */
interface Step {
  files: number
  after?: string
}

/**
 * Removes the pieces that a crash has left, our files that are over a day old and have no record, and then the markers that have expired. A run takes
 * one step and notes where it stopped; the step that reaches the end sends the next back to the start.
 */
export async function sweep(bucket: R2Bucket, now: number, cron = ''): Promise<Swept> {
  // A schedule with one minute and one hour, as 0.1.0's has, must do a day's work in its one run.
  const steps = /^\d+\s+\d+\s/.test(cron) ? STEPS_PER_DAY : 1
  let place = await readPlace(bucket)
  let removed = await sweepPieces(r2ObjectStore(bucket), now)
  for (let n = 0; n < steps; n++) {
    const { files, after } = await step(bucket, now, place)
    removed += files
    if (after === undefined) {
      if (place !== undefined) await withRetries(() => bucket.delete(SWEEP_KEY))
      return { files: removed }
    }
    // After every step, so that a run that Cloudflare stops has not been in vain.
    await withRetries(() => bucket.put(SWEEP_KEY, JSON.stringify({ after })))
    place = after
  }
  return { files: removed, unfinished: true }
}

/** Metadata that keeps a file with no record for longer than a day, or that lets a marker go in the end. */
export function keptUntil(time: number): Record<string, string> {
  return { [KEPT_UNTIL]: new Date(time).toISOString() }
}

async function step(bucket: R2Bucket, now: number, startAfter = FILES_PREFIX): Promise<Step> {
  if (startAfter.startsWith(MARKERS_PREFIX)) {
    return { files: 0, after: await sweepMarkers(bucket, now, startAfter, KEYS_PER_STEP) }
  }
  const { objects, isLast } = await listStretch(bucket, { prefix: FILES_PREFIX, startAfter })
  const { orphans, stoppedAt } = await findOrphans(bucket, objects, now)

  const keys: string[] = []
  for (const [id, itsKeys] of orphans) {
    const isKept = keptTime(await withRetries(() => bucket.head(itsKeys[0]))) > now
    if (!isKept && !(await hasSubmission(bucket, id))) keys.push(...itsKeys)
  }
  await remove(bucket, keys)

  const after =
    isLast && stoppedAt === objects.length
      ? await sweepMarkers(bucket, now, MARKERS_PREFIX, KEYS_PER_STEP - objects.length)
      : (objects[stoppedAt - 1]?.key ?? startAfter)
  return { files: keys.length, after }
}

/** Gives the key to go on from, unless it reached the end. */
async function sweepMarkers(
  bucket: R2Bucket,
  now: number,
  startAfter: string,
  limit: number,
): Promise<string | undefined> {
  const include: R2ListOptions['include'] = ['customMetadata']
  const { objects, isLast } = await listStretch(bucket, {
    prefix: MARKERS_PREFIX,
    startAfter,
    limit,
    include,
  })
  await remove(
    bucket,
    objects.filter((marker) => keptTime(marker) <= now).map(({ key }) => key),
  )
  return isLast ? undefined : (objects.at(-1)?.key ?? startAfter)
}

/** NaN for an object that has none. */
export function keptTime(object: R2Object | null): number {
  return Date.parse(object?.customMetadata?.[KEPT_UNTIL] ?? '')
}

async function remove(bucket: R2Bucket, keys: string[]): Promise<void> {
  if (keys.length > 0) await withRetries(() => bucket.delete(keys))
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
      (await listStretch(bucket, { prefix: RECORDS_PREFIX, startAfter: RECORDS_PREFIX + id })).objects.map(
        ({ key }) => key,
      ),
    )
    if (recorded.has(recordKey(id))) continue
    if (!orphans.has(id) && orphans.size === ORPHANS_PER_STEP) return { orphans, stoppedAt: index }
    orphans.set(id, [...(orphans.get(id) ?? []), key])
  }
  return { orphans, stoppedAt: files.length }
}

async function listStretch(
  bucket: R2Bucket,
  { limit = KEYS_PER_STEP, ...options }: R2ListOptions,
): Promise<Stretch> {
  const objects: R2Object[] = []
  let calls = 0
  for await (const page of listPages(bucket, { ...options, limit })) {
    objects.push(...page)
    if (objects.length >= limit || ++calls === MAX_LIST_CALLS) return { objects, isLast: false }
  }
  return { objects, isLast: true }
}

/** A note that is damaged only sends the sweep back to the start. */
async function readPlace(bucket: R2Bucket): Promise<string | undefined> {
  const json = await withRetries(async () => (await bucket.get(SWEEP_KEY))?.text())
  try {
    const { after } = JSON.parse(json ?? '{}')
    return after.startsWith(FILES_PREFIX) || after.startsWith(MARKERS_PREFIX) ? after : undefined
  } catch {
    return undefined
  }
}
