// Sends the next of the waiting files: the small ones together, or one large one.
import { hashOf } from '../../../client/fingerprint.js'
import { fitInMetadata, MAX_SMALL_FILE_BYTES, sendForm, upload } from '../../../client/upload.js'
import { identityOf, startOver, update } from './item.js'
import { list, saveList } from './list.js'
import { endpoint, headers, rules, ticket } from './service.js'

/** @import { Item } from './item.js' */

/** @typedef {{ signal: AbortSignal, onProgress(sent: number): void, onInterrupted(error: { status: number }): void }} Step */
/** @typedef {(items: Item[], step: Step) => Promise<{ id: string }>} Send */

/** Cloudflare takes 100 MB in a request on most plans, and the service takes 1,000 files. */
const MAX_REQUEST_BYTES = 90_000_000
const MAX_REQUEST_FILES = 1000

/** @param {Item[]} waiting */
export function nextToSend(waiting) {
  const isResumable = document.querySelector('#send[data-resumable]') !== null
  if (rules.isSingleUse && (waiting.length > 1 || !fitInMetadata(list.fields)))
    return { items: waiting, send: sendTogether }
  let bytes = 0
  const small = waiting
    .filter(({ size }) => !isResumable || size <= MAX_SMALL_FILE_BYTES)
    .slice(0, MAX_REQUEST_FILES)
    .filter(({ size }, index) => {
      bytes += size
      return index === 0 || bytes <= MAX_REQUEST_BYTES
    })
  return small.length > 0 ? { items: small, send: sendTogether } : { items: [waiting[0]], send: sendLarge }
}

/** @type {Send} */
function sendTogether(items, step) {
  const { nonce, fields } = list
  // The service answers a key that it knows whatever comes with it, so the key follows from what is sent.
  const key = `${nonce}-${hashOf([items.map(identityOf), fields])}`
  for (const item of items) {
    startOver(item)
    update([item], { key, fields })
  }
  saveList()
  return sendForm(endpoint, key, fields, items.map(partOf), { ...step, headers })
}

/** @type {Send} */
async function sendLarge([item], step) {
  const { fields } = list
  // Fields that are too long for a header go in a form, which its key keeps from being stored twice.
  const isShort = fitInMetadata(fields)
  if (!isShort) await sendTogether([], step)
  /** @param {string} url */
  function onUrl(url) {
    if (item.url !== url) startOver(item)
    update([item], { url, fields })
    saveList()
  }
  const [, file, filename] = partOf(item)
  return upload(file, { ...step, endpoint, ticket, filename, fields: isShort ? fields : {}, onUrl })
}

/** @type {(item: Item) => [field: string, file: File, filename: string]} */
const partOf = ({ file, path }) => ['files[]', /** @type {File} */ (file), path]
