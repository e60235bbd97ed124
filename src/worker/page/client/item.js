// One file in the list.
import { abandonUpload } from '../../../client/resumable.js'
import { isTemporary } from '../../../client/retry.js'

/**
 * @typedef {object} Item
 * @property {string} path
 * @property {number} size
 * @property {number} modified
 * @property {File} [file] Missing after a reload, until the user chooses the file again.
 * @property {'ready' | 'checking' | 'waiting' | 'sending' | 'reconnecting' | 'done' | 'failed'} state
 * @property {number} sent
 * @property {import('../../../client/request.js').UploadError} [error] Files that failed in one request share one.
 * @property {string} [key] The idempotency key of the form that it last went in.
 * @property {string} [url] Its resumable upload, once that has begun.
 * @property {Record<string, string>} [fields] What it last went with.
 * @property {boolean} [mayBeStored] It went, and no answer came.
 * @property {boolean} [isOffline] While it is reconnecting: no answer came, as opposed to an error.
 * @property {string} [id] The submission that it became.
 */

/** @param {Pick<Item, 'path' | 'size' | 'modified'>} item */
export const identityOf = ({ path, size, modified }) => `${size} ${modified} ${path}`

/** @param {Item} item */
export const isInFlight = ({ state }) => state === 'sending' || state === 'reconnecting'

/** @param {Item} item */
export const isUnderWay = (item) => item.state === 'checking' || item.state === 'waiting' || isInFlight(item)

/** @type {(items: Item[], changes: Partial<Item>) => void} */
export function update(items, changes) {
  for (const item of items) Object.assign(item, changes)
}

/** @param {Item} item */
export function startOver(item) {
  // DELETE would also remove an upload that has been finished.
  if (item.url && !item.mayBeStored) abandonUpload(item.url)
  update([item], { url: undefined, key: undefined, mayBeStored: false, sent: 0 })
}

/**
 * A failed file gives way to another version of itself. One from before a reload may be chosen without its folder.
 * @type {(item: Item, file: File, path: string) => boolean}
 */
export function isSuccessor(item, { size }, path) {
  return item.file ? item.path === path : item.size === size && `/${item.path}`.endsWith(`/${path}`)
}

/**
 * Whether sending it again would be of no use. Whoever was signed out can sign in again in another tab.
 * @param {Item} item
 */
export function isRefused({ error }) {
  return error !== undefined && !isTemporary(error) && !['unauthorized', 'bad_answer'].includes(error.code)
}

/**
 * Whether every byte of the request has left. Stopping it then might not undo the upload.
 * @param {Item[]} items
 */
export function isStoring(items) {
  const sending = items.filter(({ state }) => state === 'sending')
  return sending.length > 0 && sending.every(({ sent, size }) => sent >= size)
}
