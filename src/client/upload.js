// Sends files to the upload service.
import { fingerprintOf, randomId, read } from './fingerprint.js'
import { holding, noteNames, recall, remember } from './memory.js'
import { jsonIn, request, UploadError } from './request.js'
import { sendResumable } from './resumable.js'
import { retrying } from './retry.js'

/** @typedef {import('../worker/options.ts').UploadAnswer} Uploaded */

/** @typedef {{ [name: string]: FieldValue }} Fields */
/** @typedef {string | number | boolean | null | undefined | Fields | FieldValue[]} FieldValue */

/**
 * @typedef {object} UploadOptions
 * @property {string | URL} endpoint The service's address, with its base path if it has one.
 * @property {string} [ticket] Without one, the browser's cookies are sent.
 * @property {string} [filename] In place of the file's own name. A Blob has none.
 * @property {Fields} [fields] They become the submission's `value`, beside `file`.
 * @property {AbortSignal} [signal] Stops the upload. Calling `upload` again goes on from there.
 * @property {(sent: number, total: number) => void} [onProgress] In bytes.
 * @property {(error: UploadError) => void} [onInterrupted] A request failed and will be tried again.
 * @property {(url: string) => void} [onUrl] Gets a resumable upload's URL, on which DELETE removes it.
 */

/** A larger file is sent in chunks. */
export const MAX_SMALL_FILE_BYTES = 10_000_000

/** A resumable upload's fields travel in a header, which servers keep short. */
const MAX_METADATA_BYTES = 4000
const METADATA_KEY = /^(?!file(name|type)$)[!-+\--~]+$/

const STORING_MS_PER_FILE = 100

/** The answers to a repeat which show that its key holds nothing, and that a new ticket may do better. */
const NOT_STORED = /ticket|upload_deleted|limit_exceeded|file_type_refused/

/** A key counts only with the ticket that it was first sent with. Tickets stay out of localStorage. */
const firstHeaders = new Map()

/**
 * Stores the file as one submission, however many tries that takes. Rejects with an `UploadError`.
 * @param {File | Blob} blob
 * @param {UploadOptions} options
 * @returns {Promise<Uploaded>}
 */
export async function upload(blob, options) {
  const file = 'name' in blob ? blob : new File([blob], 'blob', { type: blob.type, lastModified: 0 })
  const { filename = file.name } = options
  const fields = Object.fromEntries(flattened(options.fields ?? {}))
  const isLarge = file.size > MAX_SMALL_FILE_BYTES && fitInMetadata(fields)
  const { address, sender, ...access } = await reach(options, isLarge)
  const sending = { ...options, ...access }
  // Sweeps out old notes.
  noteNames()
  if (isLarge) {
    const transfer = { ...sending, endpoint: `${address}/resumable`, metadata: fields, sender }
    const { signal, withCredentials } = sending
    try {
      return await sendResumable(file, transfer, async (url) =>
        jsonIn(await request('GET', url, { signal, withCredentials }), 'id'),
      )
    } catch (error) {
      if (!(error instanceof UploadError && error.code === 'resumable_not_set_up')) throw error
    }
  }
  const note = await fingerprintOf(file, ['key', address, filename, Object.entries(fields).sort(), sender])
  return holding(note, options.signal, async () => {
    /** @type {(key: string, headers: Record<string, string>) => Promise<Uploaded>} */
    const send = (key, headers) =>
      sendForm(`${address}/upload`, key, fields, [['file', file, filename]], { ...sending, headers })
    // A call that failed may have stored the file, so its request is repeated first.
    let submission =
      recall(note) &&
      (await send(recall(note), firstHeaders.get(note) ?? access.headers).catch((error) => {
        if (!NOT_STORED.test(error.code)) throw error
      }))
    if (!submission) {
      remember(note, randomId())
      firstHeaders.set(note, access.headers)
      submission = await send(recall(note), access.headers).catch((error) => {
        if (error instanceof UploadError && !error.mayBeStored) remember(note, undefined)
        throw error
      })
    }
    remember(note, undefined)
    firstHeaders.delete(note)
    return submission
  })
}

/**
 * Sends files in one request. Requests with the same `key` make one submission.
 * @param {string} url
 * @param {string} key
 * @param {Record<string, string>} fields
 * @param {[field: string, file: File, filename: string][]} parts
 * @param {Omit<import('./resumable.js').Transfer, 'endpoint'>} sending
 * @returns {Promise<Uploaded>}
 */
export function sendForm(url, key, fields, parts, sending) {
  const body = new FormData()
  const files = parts.map(([, file]) => file)
  for (const part of parts) body.append(...part)
  for (const [name, value] of Object.entries(fields)) body.append(name, value)
  const total = files.reduce((sum, { size }) => sum + size, 0)
  const headers = { ...sending.headers, accept: 'application/json', 'idempotency-key': key }
  const onProgress = (/** @type {number} */ fraction) =>
    sending.onProgress?.(Math.floor(fraction * total), total)
  const graceMs = files.length * STORING_MS_PER_FILE
  return retrying(async () => {
    try {
      const submission = jsonIn(
        await request('POST', url, { ...sending, headers, body, onProgress, graceMs }),
        'id',
      )
      onProgress(1)
      return submission
    } catch (error) {
      if (error instanceof UploadError && error.code === 'network')
        await Promise.all(files.map((file) => read(file, file.slice(0, 1))))
      throw error
    }
  }, sending)
}

/** @param {Record<string, string>} fields */
export function fitInMetadata(fields) {
  const isShort = new Blob([JSON.stringify(fields)]).size <= MAX_METADATA_BYTES
  return isShort && Object.keys(fields).every((name) => METADATA_KEY.test(name))
}

/**
 * Where the service is, how to be let in, and as whom.
 * @param {UploadOptions} options
 * @param {boolean} needsSender The service keeps senders' keys apart by itself, but not their uploads' URLs.
 * @returns {Promise<{ address: string, headers: Record<string, string>, sender?: unknown, withCredentials?: boolean }>}
 */
async function reach({ endpoint, ticket, signal, onInterrupted }, needsSender) {
  if (!endpoint) throw new TypeError("upload needs an endpoint, which is the service's address")
  const url = new URL(endpoint, globalThis.location?.href)
  // A ticket's `url` names the route, so that is taken too.
  const address = url.origin + url.pathname.replace(/\/(upload)?$/, '')
  // A script cannot stop at the redirect that a ticket may ask for.
  const headers = { prefer: 'return=representation', ...(ticket && { authorization: `Bearer ${ticket}` }) }
  if (ticket) return { address, headers, sender: senderIn(ticket) }
  const isForeign = url.origin !== (globalThis.location ?? url).origin
  if (!needsSender && !isForeign) return { address, headers }

  /** @param {boolean} withCredentials */
  async function ask(withCredentials) {
    const { sender } = jsonIn(
      await request('GET', `${address}/sender`, { signal, withCredentials }),
      'sender',
    )
    return { address, headers, sender, withCredentials }
  }
  // A service that takes no cookies from this origin looks to a script like a failed connection.
  // So it is asked without them, and if that gets through, with them once more.
  async function attempt() {
    for (let isSecond = false; ; isSecond = true) {
      const reached = await ask(true).catch((error) => {
        if (!isForeign || error.code !== 'network') throw error
      })
      if (reached || isSecond) return reached ?? ask(false)
      await ask(false).catch((error) => error.status > 0 || Promise.reject(error))
    }
  }
  return retrying(attempt, { signal, onInterrupted }).catch((error) => {
    throw error instanceof UploadError ? Object.assign(error, { mayBeStored: false }) : error
  })
}

/**
 * A new ticket for the same user and purpose is the same sender. One that names no user is its own.
 * @param {string} ticket
 */
function senderIn(ticket) {
  try {
    const claims = JSON.parse(atob(ticket.split('.')[1].replaceAll('-', '+').replaceAll('_', '/')))
    const { sub, metadata, once, jti } = claims
    return (sub ?? '') === '' ? ticket : [sub, metadata, claims.public, once && jti]
  } catch {
    return ticket
  }
}

/**
 * @param {object} fields
 * @param {string} [parent]
 * @returns {[string, string][]}
 */
function flattened(fields, parent) {
  // A Date, a File or a FormData has no entries of its own, and would silently be lost.
  if (!Array.isArray(fields) && Object.prototype.toString.call(fields) !== '[object Object]')
    throw new TypeError(
      `${parent ?? 'fields'} must hold only text, numbers, booleans, lists and plain objects`,
    )
  return Object.entries(fields).flatMap(([key, value]) => {
    const name = parent === undefined ? key : `${parent}[${key}]`
    if (/^file($|[.[])/.test(name)) throw new TypeError('The field "file" is the file itself')
    if (value === undefined && !Array.isArray(fields)) return []
    if (value === undefined || value === null) return [[name, 'null']]
    // A form changes line breaks, so they are changed for a large file too.
    if (typeof value !== 'object') return [[name, String(value).replace(/\r\n?|\n/g, '\r\n')]]
    return flattened(value, name)
  })
}
