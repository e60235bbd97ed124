// The files to upload and the order of sending them. It does not touch the document.
import { totalSize } from './labels.js'
import { sendInChunks } from './resumable.js'
import { screen } from './screening.js'
import { request, ticket, uploadAddressOf } from './transfer.js'
import { abandon, forget, holdDuring, identityOf, remember, sampleOf } from './unfinished.js'

/** @import { Chosen } from './folders.js' */
/** @import { Rules } from './screening.js' */
/** @import { Unfinished } from './unfinished.js' */

/**
 * @typedef {object} Item
 * @property {string} path
 * @property {number} size
 * @property {string} identity
 * @property {File} [file] Missing after a reload, until the user chooses the file again.
 * @property {'ready' | 'checking' | 'waiting' | 'sending' | 'reconnecting' | 'done' | 'failed'} state
 * @property {number} sent
 * @property {Error} [error] Files that failed in one request share one.
 * @property {Unfinished} [upload] Its resumable upload, once that has begun.
 * @property {string} [id] The submission that it became.
 */

/** A larger file is sent in chunks, as a submission of its own. */
const MAX_SMALL_FILE_BYTES = 10_000_000

/** Cloudflare takes 100 MB in a request on most plans, and the service takes 1,000 files. */
const MAX_REQUEST_BYTES = 90_000_000
const MAX_REQUEST_FILES = 1000

/** A resumable upload's fields travel in a header, which servers keep short. */
const MAX_METADATA_BYTES = 4000

export class Queue {
  /** @type {Item[]} */
  items = []
  isBusy = false
  /** @type {Record<string, string>} */
  #fields = {}
  /** The last fields that went in a form, as JSON. */
  #postedFields = ''
  #step = new AbortController()
  #service
  #onChange
  #onFinished

  /**
   * @param {Rules & { isResumable: boolean, isSingleUse: boolean }} service
   * @param {{ onChange(): void, onFinished(uploaded: Item[]): void }} listeners
   */
  constructor(service, { onChange, onFinished }) {
    this.#service = service
    this.#onChange = onChange
    this.#onFinished = onFinished
  }

  /**
   * A file that is in the list already keeps its item, and one that was unfinished gets its upload back.
   * @param {Chosen[]} chosen
   */
  add(chosen) {
    const listed = new Map(this.items.map((item) => [`${item.identity} ${item.path}`, item]))
    const unclaimed = this.items.filter(({ file }) => !file)
    for (const { file, path } of chosen) {
      const identity = identityOf(file)
      const known =
        listed.get(`${identity} ${path}`) ??
        unclaimed.find((item) => !item.file && item.identity === identity)
      if (known) known.file = file
      else this.items.push({ file, path, identity, size: file.size, state: 'ready', sent: 0 })
    }
    this.#onChange()
  }

  /**
   * @param {Unfinished} upload
   * @param {number} sent
   */
  addUnfinished(upload, sent) {
    const { path, size, identity } = upload
    const chosen = this.items.find(
      (item) => item.identity === identity && item.state === 'ready' && !item.upload,
    )
    if (chosen) Object.assign(chosen, { upload, sent })
    else this.items.push({ path, size, identity, upload, sent, state: 'ready' })
    this.#onChange()
  }

  /** @param {Item[]} items */
  remove(items) {
    this.#withdraw(items)
    const removed = new Set(items)
    this.items = this.items.filter((item) => !removed.has(item))
  }

  cancel() {
    this.#withdraw(this.items.filter(isUnderWay))
  }

  /**
   * Sends the items, after any that are under way.
   * @param {Item[]} items
   * @param {Record<string, string>} fields
   */
  async send(items, fields) {
    this.#fields = fields
    this.#update(items, { state: 'checking', error: undefined })
    if (this.isBusy) return
    this.isBusy = true
    while (this.items.some(isUnderWay)) await this.#takeStep()
    this.isBusy = false
    const uploaded = this.#inState('done')
    this.items = this.items.filter(({ state }) => state !== 'done')
    this.#onFinished(uploaded)
  }

  /** Checks the files that need it, or else sends the small ones together, or else one large one. */
  async #takeStep() {
    this.#step = new AbortController()
    const { signal } = this.#step
    const unchecked = this.#inState('checking').slice(0, MAX_REQUEST_FILES)
    if (unchecked.length > 0) return this.#check(unchecked, signal)

    const small = this.#nextForm()
    const items = small.length > 0 ? small : this.#inState('waiting').slice(0, 1)
    this.#update(items, { state: 'sending' })
    try {
      const id = await (small.length > 0 ? this.#postForm(small, signal) : this.#sendLarge(items[0], signal))
      for (const item of items) this.#update([item], { state: 'done', sent: item.size, id })
    } catch (error) {
      if (small.length > 0) this.#update(small, { sent: 0 })
      // Removing one file stops its request, and the others in that request go again.
      if (signal.aborted) this.#update(items.filter(isUnderWay), { state: 'waiting' })
      else this.#update(items, { state: 'failed', error: /** @type {Error} */ (error) })
    }
  }

  /**
   * @param {Item[]} items
   * @param {AbortSignal} signal
   */
  async #check(items, signal) {
    const errors = await screen(items.map(fileOf), this.#service, signal)
    items.forEach((item, index) => {
      const error = errors[index]
      if (item.state === 'checking') this.#update([item], { state: error ? 'failed' : 'waiting', error })
    })
    // Sending the others would leave no way to send a replacement.
    if (this.#service.isSingleUse && errors.some(Boolean))
      this.#update(this.items.filter(isUnderWay), { state: 'ready' })
  }

  /** The files for one request. Where there are no resumable uploads, a very large file has one to itself. */
  #nextForm() {
    const { isResumable, isSingleUse } = this.#service
    const waiting = this.#inState('waiting')
    if (isSingleUse && (waiting.length > 1 || !fitsInHeader(this.#fields))) return waiting
    let bytes = 0
    return waiting
      .filter(({ size }) => !isResumable || size <= MAX_SMALL_FILE_BYTES)
      .slice(0, MAX_REQUEST_FILES)
      .filter(({ size }, index) => {
        bytes += size
        return index === 0 || bytes <= MAX_REQUEST_BYTES
      })
  }

  /**
   * @param {Item[]} items
   * @param {AbortSignal} signal
   * @returns {Promise<string>} The submission's id.
   */
  async #postForm(items, signal) {
    const body = new FormData()
    for (const item of items) body.append('files[]', fileOf(item), item.path)
    for (const [name, value] of Object.entries(this.#fields)) body.append(name, value)
    /** @param {number} fraction */
    const onProgress = (fraction) => {
      // The browser counts the request as a whole, and sends its files in order.
      let rest = Math.floor(fraction * totalSize(items))
      for (const item of items) {
        item.sent = Math.min(item.size, rest)
        rest -= item.sent
      }
      this.#onChange()
    }
    const answer = await request('POST', uploadAddressOf('/'), {
      body,
      accept: 'application/json',
      signal,
      onProgress,
    })
    this.#postedFields = JSON.stringify(this.#fields)
    return JSON.parse(answer).id
  }

  /**
   * @param {Item} item
   * @param {AbortSignal} signal
   * @returns {Promise<string | undefined>} The submission's id.
   */
  async #sendLarge(item, signal) {
    const file = fileOf(item)
    const { path, size, identity } = item
    const sample = await sampleOf(file)
    if (item.upload && item.upload.sample !== sample) this.#startOver(item)
    const fields = await this.#fieldsForMetadata(signal)

    const sending = sendInChunks(file, {
      url: item.upload?.url,
      metadata: { ...fields, filename: path, ...(file.type && { filetype: file.type }) },
      signal,
      onUrl: (url) => {
        if (item.upload && item.upload.url !== url) this.#startOver(item)
        item.upload ??= { url, path, size, identity, sample, fields }
        remember(item.upload)
        holdDuring(item.upload, sending)
      },
      onProgress: (sent) => this.#update([item], { state: 'sending', sent }),
      onInterrupted: () => this.#update([item], { state: 'reconnecting' }),
    })
    await sending
    const upload = /** @type {Unfinished} */ (item.upload)
    forget(upload)
    // A ticket's page has no list to show the submission in, and the answer could be the ticket's redirect.
    if (ticket) return undefined
    // The file is stored by now, so a failure to learn its id is no failure of the upload.
    return request('GET', upload.url).then(
      (answer) => JSON.parse(answer).id,
      () => undefined,
    )
  }

  /**
   * Fields that are too long for a header go in a form, once.
   * @param {AbortSignal} signal
   * @returns {Promise<Record<string, string>>}
   */
  async #fieldsForMetadata(signal) {
    if (fitsInHeader(this.#fields)) return this.#fields
    if (JSON.stringify(this.#fields) !== this.#postedFields) await this.#postForm([], signal)
    return {}
  }

  /** @param {Item[]} items */
  #withdraw(items) {
    if (items.some(isInFlight)) this.#step.abort()
    for (const item of items) this.#startOver(item)
    this.#update(items, { state: 'ready' })
    if (!this.items.some(isUnderWay)) this.#step.abort()
  }

  /** @param {Item} item */
  #startOver(item) {
    if (item.upload) abandon(item.upload)
    this.#update([item], { upload: undefined, sent: 0 })
  }

  /** @param {Item['state']} wanted */
  #inState(wanted) {
    return this.items.filter(({ state }) => state === wanted)
  }

  /**
   * @param {Item[]} items
   * @param {Partial<Item>} changes
   */
  #update(items, changes) {
    for (const item of items) Object.assign(item, changes)
    this.#onChange()
  }
}

/** @param {Item} item */
export function isInFlight({ state }) {
  return state === 'sending' || state === 'reconnecting'
}

/** @param {Item} item */
export function isUnderWay(item) {
  return item.state === 'checking' || item.state === 'waiting' || isInFlight(item)
}

/**
 * Whether every byte of the request has left. Stopping it then would not undo the upload.
 * @param {Item[]} items
 */
export function isStoring(items) {
  const sending = items.filter(({ state }) => state === 'sending')
  return sending.length > 0 && sending.every(({ sent, size }) => sent >= size)
}

/** @param {Record<string, string>} fields */
function fitsInHeader(fields) {
  return new Blob([JSON.stringify(fields)]).size <= MAX_METADATA_BYTES
}

/** @param {Item} item */
function fileOf({ file }) {
  return /** @type {File} */ (file)
}
