// What a person reads, where the API's own message is for a programmer. The Worker's pages use it too.

const UNITS = ['B', 'kB', 'MB', 'GB', 'TB']

const NEW_LINK = 'Ask whoever gave it to you for a new one.'
const BROKEN_OFF = 'The upload was interrupted. Try again.'
const BROKEN_LINK = `This link does not work. Check that you have all of it. If you do, ${NEW_LINK.toLowerCase()}`
const OUR_FAULT = 'The server failed. Try again in a moment.'
const NOT_SET_UP = 'This service is not set up correctly. Tell whoever runs it.'
const GARBLED = 'What was sent could not be read. Try again, and if that fails, tell whoever runs this site.'

/** @type {Record<string, string>} */
const WORDS_BY_CODE = {
  network: 'The connection failed. Check it and try again.',
  no_answer: 'The server did not answer. Try again.',
  bad_answer: OUR_FAULT,
  internal_error: OUR_FAULT,
  bad_record: OUR_FAULT,
  sink_failed: OUR_FAULT,
  busy: 'The server is busy. Try again in a moment.',
  rate_limited: 'There have been too many tries. Wait a minute, and then try again.',
  aborted: BROKEN_OFF,
  timeout: BROKEN_OFF,
  truncated_body: BROKEN_OFF,
  bad_digest: BROKEN_OFF,
  malformed_body: GARBLED,
  bad_encoding: GARBLED,
  bad_field_name: GARBLED,
  field_conflict: GARBLED,
  unsupported_media_type: GARBLED,
  partial_upload: GARBLED,
  ticket_expired: `This link has expired. ${NEW_LINK}`,
  link_expired: `This link has expired. ${NEW_LINK}`,
  ticket_used: `This link works once, and has been used already. ${NEW_LINK}`,
  bad_ticket: BROKEN_LINK,
  bad_link: BROKEN_LINK,
  bad_token: BROKEN_LINK,
  unauthorized: 'You are signed out. Sign in, or ask for a new link.',
  upload_deleted: 'This was sent before, and has been deleted since.',
  upload_only: 'This link is only for sending files.',
  cross_origin: 'This cannot be done from the page that you came from.',
  not_found: 'There is nothing here. It may have been deleted.',
  method_not_allowed: 'There is no page at this address.',
  bad_setting: NOT_SET_UP,
  token_not_set: NOT_SET_UP,
  resumable_not_set_up: NOT_SET_UP,
}

/**
 * Says in plain English what went wrong and what to do. A refusal in the app's own words is left as it is.
 * @param {{ code?: string, detail?: string, limit?: string, max?: number, filename?: string }} problem
 * An `UploadError`, or the JSON of an error answer.
 * @returns {string}
 */
export function explain({ code = '', detail, limit, max, filename }) {
  const file = filename || 'This file'
  if (code === 'unreadable') return `${file} was changed or moved, or cannot be read. Choose it again.`
  if (code === 'file_type_refused' && filename !== undefined)
    return `${file} is not a kind of file that can be sent here. Choose another.`
  if (code === 'limit_exceeded' && limit !== undefined) return limitInWords(limit, max, file)
  return Object.hasOwn(WORDS_BY_CODE, code) ? WORDS_BY_CODE[code] : (detail ?? OUR_FAULT)
}

/**
 * @param {string} limit
 * @param {number | undefined} max
 * @param {string} file
 */
function limitInWords(limit, max, file) {
  const size = max === undefined ? 'the limit' : `the limit of ${formatLimit(max)}`
  if (max === 0) return limit === 'files' ? 'No files can be sent here.' : 'There is no room for more files.'
  if (limit === 'fileBytes') return `${file} is larger than ${size}.`
  if (limit === 'totalBytes') return `Altogether this is more than ${size}. Send fewer or smaller files.`
  if (limit !== 'files') return 'There is more text than can be sent. Shorten it.'
  return `There are too many files. Send ${max === undefined ? 'fewer' : `at most ${countFiles(max)}`}.`
}

/** @param {number} bytes */
export function formatSize(bytes) {
  const rounded = Number(Math.round(bytes).toPrecision(3))
  const power = Math.min(Math.floor(Math.log10(Math.max(1, rounded)) / 3), UNITS.length - 1)
  return `${rounded / 1000 ** power} ${UNITS[power]}`
}

/**
 * A limit as whoever set it would say it: 25 × 1024 × 1024 is "25 MB". It never sounds larger than it is.
 * @param {number} bytes
 */
export function formatLimit(bytes) {
  const roundedDown = Number(String(bytes).replace(/(?<=\d{3})\d/g, '0'))
  const power = Math.min(Math.floor(Math.log2(Math.max(1, bytes)) / 10), UNITS.length - 1)
  const binary = bytes / 1024 ** power
  const isBinary = roundedDown !== bytes && Number.isInteger(binary * 4)
  return isBinary ? `${binary} ${UNITS[power]}` : formatSize(roundedDown)
}

/** @param {number} count */
export function countFiles(count) {
  return count === 1 ? '1 file' : `${count.toLocaleString('en')} files`
}
