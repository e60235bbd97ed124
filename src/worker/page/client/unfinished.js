// Remembers resumable uploads in localStorage, so that they outlast the page.
import { addressOf, ticket } from './transfer.js'

/**
 * @typedef {object} Unfinished
 * @property {string} url
 * @property {string} path
 * @property {string} identity What the browser says of the file; see `identityOf`.
 * @property {string} sample Some of the file's bytes; see `sampleOf`.
 * @property {number} size
 * @property {Record<string, string>} fields
 */

/** An upload keeps the terms that it began on, so it is offered only with the same ticket, known by its end. */
const KEY_PREFIX = `partwise:unfinished:${ticket.slice(-12)}:`
const SAMPLE_BYTES = 32
const SAMPLES = 8
const TUS_HEADERS = { 'tus-resumable': '1.0.0' }

/** @param {File} file */
export function identityOf({ name, size, lastModified }) {
  return `${size} ${lastModified} ${name}`
}

/**
 * Files from one archive can share a name, size and date. One of them must not finish another's upload.
 * @param {File} file
 */
export async function sampleOf(file) {
  const pieces = Array.from({ length: SAMPLES }, (_, index) => {
    const start = Math.floor(((file.size - SAMPLE_BYTES) * index) / (SAMPLES - 1))
    return file.slice(start, start + SAMPLE_BYTES)
  })
  return btoa(String.fromCharCode(...new Uint8Array(await new Blob(pieces).arrayBuffer())))
}

/** @param {Unfinished} upload */
export function remember(upload) {
  withStorage((storage) => storage.setItem(KEY_PREFIX + upload.url, JSON.stringify(upload)))
}

/** @param {Unfinished} upload */
export function forget({ url }) {
  withStorage((storage) => storage.removeItem(KEY_PREFIX + url))
}

/**
 * Removes what the service has of the upload. If this request fails, the upload expires there.
 * @param {Unfinished} upload
 */
export function abandon(upload) {
  forget(upload)
  fetch(upload.url, { method: 'DELETE', headers: TUS_HEADERS, keepalive: true }).catch(() => {})
}

/**
 * Keeps other tabs from offering the upload until `work` has ended.
 * @param {Unfinished} upload
 * @param {Promise<unknown>} work
 */
export function holdDuring({ url }, work) {
  navigator.locks?.request(url, { mode: 'shared' }, () => work.catch(() => {}))
}

/**
 * Reports each upload that an earlier page left, with how many bytes the service has.
 * @param {(upload: Unfinished, sent: number) => void} onFound
 */
export function findUnfinished(onFound) {
  const keys = withStorage(Object.keys) ?? []
  keys
    .filter((key) => key.startsWith(KEY_PREFIX + addressOf('/resumable/')))
    .forEach(async (key) => {
      await navigator.locks?.request(key.slice(KEY_PREFIX.length), () => {})
      /** @type {Unfinished | undefined} */
      const upload = withStorage((storage) => JSON.parse(storage.getItem(key) ?? ''))
      if (upload === undefined) return
      const answer = await fetch(upload.url, { method: 'HEAD', headers: TUS_HEADERS }).catch(() => {})
      const sent = Number(answer?.headers.get('upload-offset') ?? 0)
      if (answer?.status === 404 || answer?.status === 410 || sent === upload.size) forget(upload)
      else onFound(upload, sent)
    })
}

/**
 * Storage can be turned off or full. Uploads then work as usual, but do not outlast the page.
 * @template T
 * @param {(storage: Storage) => T} use
 */
function withStorage(use) {
  try {
    return use(localStorage)
  } catch {
    return undefined
  }
}
