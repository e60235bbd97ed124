// The order of sending the list's files. It does not touch the document.
import { randomId } from '../../../client/fingerprint.js'
import { UploadError } from '../../../client/request.js'
import { isInFlight, isUnderWay, startOver, update } from './item.js'
import { totalSize } from './labels.js'
import { dropItems, inState, list, saveList } from './list.js'
import { nextToSend } from './sending.js'
import { arrivalOf, rules, screen } from './service.js'

/** @import { Item } from './item.js' */

export let isBusy = false
let step = new AbortController()

/** @type {UploadError | undefined} Why the files were not sent, where none of them is to blame. */
let objection

/**
 * Sends the items. If others are under way it puts them behind those, and gives nothing.
 * @param {Item[]} items
 */
export async function sendItems(items) {
  update(items, { state: 'checking', error: undefined })
  if (isBusy) return
  isBusy = true
  objection = undefined
  while (list.items.some(isUnderWay)) {
    step = new AbortController()
    await (inState('checking').length > 0 ? check : sendNext)(step.signal)
    saveList()
  }
  isBusy = false
  return { uploaded: dropItems(inState('done')), objection }
}

/** @param {Item[]} items */
export function withdraw(items) {
  const inFlight = list.items.filter(isInFlight)
  if (items.some(isInFlight)) {
    if (inFlight.every(({ sent, size }) => sent >= size)) update(inFlight, { mayBeStored: true })
    step.abort()
  }
  for (const item of items) if (item.url && !item.mayBeStored) startOver(item)
  update(items, { state: 'ready' })
  if (!list.items.some(isUnderWay)) step.abort()
}

/** Finds out which of the files that were stopped have arrived all the same, and gives those. */
export async function recheck() {
  await settle(inState('ready')).catch(() => {})
  return isBusy ? [] : dropItems(inState('done'))
}

/**
 * Asks what became of earlier tries, before their files go again with other files or other fields.
 * @param {Item[]} items
 * @param {AbortSignal} [signal]
 */
async function settle(items, signal) {
  for (const [name, { key, url }] of new Map(items.map((item) => [item.key ?? item.url, item]))) {
    const id = name && (await arrivalOf({ key, url }, signal))
    const its = list.items.filter((item) => name && (item.key ?? item.url) === name && !isInFlight(item))
    update(its, id ? { state: 'done', error: undefined, id } : { mayBeStored: false })
  }
}

/** @param {AbortSignal} signal */
async function check(signal) {
  const unchecked = inState('checking')
  const remaining = () => unchecked.filter(({ state }) => state === 'checking')
  await settle(unchecked, signal).catch((error) => update(remaining(), { state: 'failed', error }))
  const refusals = await screen(remaining(), signal)
  for (const item of remaining()) {
    update([item], { state: refusals.has(item) ? 'failed' : 'waiting', error: refusals.get(item) })
  }

  const waiting = inState('waiting')
  const [limit, max] =
    waiting.length > rules.maxFiles ? ['files', rules.maxFiles] : ['totalBytes', rules.maxBytes]
  if (limit === 'files' || totalSize(waiting) > max)
    objection = new UploadError({ code: 'limit_exceeded', limit, max })
  // Using up a link on some of the files would leave no way to send the others.
  const isPartial = list.items.some(({ file, state }) => !file || state === 'failed' || state === 'done')
  if (objection || (rules.isSingleUse && isPartial)) update(waiting, { state: 'ready' })
  else if (rules.isSingleUse && waiting.length > 0) update(inState('ready'), { state: 'checking' })
}

/** @param {AbortSignal} signal */
async function sendNext(signal) {
  const { items, send } = nextToSend(inState('waiting'))
  /** @param {number} sent The browser counts a request as a whole, and sends its files in order. */
  function onProgress(sent) {
    let rest = sent
    for (const item of items.filter(isInFlight)) {
      update([item], { state: 'sending', sent: Math.min(item.size, rest) })
      rest -= item.sent
    }
  }
  const onInterrupted = ({ status = 0 }) =>
    update(items.filter(isInFlight), { state: 'reconnecting', isOffline: status === 0 })
  update(items, { state: 'sending' })
  try {
    const { id } = await send(items, { signal, onProgress, onInterrupted })
    update(items, { state: 'done', id })
  } catch (error) {
    for (const item of items) if (!item.url) item.sent = 0
    // Removing one file stops its request, and the others in that request go again.
    if (signal.aborted) update(items.filter(isUnderWay), { state: 'checking' })
    else fail(items, /** @type {UploadError} */ (error))
  }
}

/**
 * @param {Item[]} items
 * @param {UploadError} error
 */
function fail(items, error) {
  const { filename, limit, code } = error
  const mayBeStored = error.mayBeStored && items.every(({ key, sent, size }) => key || sent >= size)
  if (code === 'upload_deleted') list.nonce = randomId()
  update(items, { state: 'failed', error, mayBeStored, ...(!mayBeStored && { key: undefined }) })
  if (items.length === 1 || !(limit === 'fileBytes' || /^(file_type_refused|unreadable)$/.test(code))) return
  // One file is to blame. If its name does not tell which, nothing goes until the user has seen that.
  const named = items.filter(({ file, path }) => filename === file?.name || filename === path)
  if (named.length !== 1) objection = error
  const others = objection ? items : items.filter((item) => item !== named[0])
  update(others, { state: objection ? 'ready' : 'checking', error: undefined })
}
