// The stored layout, which docs/service-storage.md promises to keep:
//   partwise/records/<submission id>.json
//   partwise/files/<submission id>/<random>       a file's id is <submission id>-<random>
//   partwise/tickets/<hash of a jti>/claim, used  markers of a `once` ticket; see claims.ts
//   partwise/tickets/key-<hash>/claim, used       the same for an idempotency key
//   partwise/resumable/<upload id>/<from>-<to>    bytes of an unfinished upload that do not fill a part yet
//   partwise/pieces/<time>-<random>               bytes of a slow upload, while memory is short; see part-pieces.ts
//   partwise/sweep.json                           where an unfinished sweep stopped

export const RECORDS_PREFIX = 'partwise/records/'
export const FILES_PREFIX = 'partwise/files/'
export const MARKERS_PREFIX = 'partwise/tickets/'
export const RESUMABLE_PREFIX = 'partwise/resumable/'
export const SWEEP_KEY = 'partwise/sweep.json'

/** How long a file may lack a record before the sweep removes it. */
export const GRACE_MS = 24 * 60 * 60 * 1000

const RADIX = 32
const TIME_DIGITS = 10
const LAST_MILLISECOND = RADIX ** TIME_DIGITS - 1
const SUBMISSION_RANDOM_DIGITS = 22
const FILE_RANDOM_DIGITS = 16

const SUBMISSION = `[0-9a-v]{${TIME_DIGITS + SUBMISSION_RANDOM_DIGITS}}`
const FILE = `[0-9a-v]{${FILE_RANDOM_DIGITS}}`
const SUBMISSION_ID = new RegExp(`^${SUBMISSION}$`)
const FILE_ID = new RegExp(`^(${SUBMISSION})-${FILE}$`)
const RECORD_KEY = new RegExp(`^${RECORDS_PREFIX}(${SUBMISSION})\\.json$`)
const FILE_KEY = new RegExp(`^${FILES_PREFIX}(${SUBMISSION})/${FILE}$`)

/** R2 lists keys in ascending order only, so an id starts with a clock that counts down. */
export function newSubmissionId(startedAt: number): string {
  const countdown = (LAST_MILLISECOND - startedAt).toString(RADIX).padStart(TIME_DIGITS, '0')
  return countdown + randomDigits(SUBMISSION_RANDOM_DIGITS)
}

/** Random in its own right, so that one file's URL does not lead to the others sent with it. */
export function newFileKey(submissionId: string): string {
  return `${FILES_PREFIX}${submissionId}/${randomDigits(FILE_RANDOM_DIGITS)}`
}

export function isSubmissionId(text: string): boolean {
  return SUBMISSION_ID.test(text)
}

export function recordKey(submissionId: string): string {
  return `${RECORDS_PREFIX}${submissionId}.json`
}

export function fileIdOf(fileKey: string): string {
  return fileKey.slice(FILES_PREFIX.length).replace('/', '-')
}

// Each of these is undefined for text that we did not make.

export function submissionOfFileId(fileId: string): string | undefined {
  return FILE_ID.exec(fileId)?.[1]
}

export function submissionOfFileKey(key: string): string | undefined {
  return FILE_KEY.exec(key)?.[1]
}

export function submissionOfRecordKey(key: string): string | undefined {
  return RECORD_KEY.exec(key)?.[1]
}

function randomDigits(count: number): string {
  return Array.from(crypto.getRandomValues(new Uint8Array(count)), (byte) =>
    (byte % RADIX).toString(RADIX),
  ).join('')
}
