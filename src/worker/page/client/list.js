// The files to upload. While an upload is unfinished they are saved, for the page that follows a reload.
import { hashOf, randomId } from '../../../client/fingerprint.js'
import { holding, noteNames, recall, remember } from '../../../client/memory.js'
import { identityOf, isRefused, isSuccessor, startOver } from './item.js'
import { endpoint, ticket } from './service.js'

/** @import { Item } from './item.js' */

/** A saved list is offered only with the same ticket. */
const SCOPE = `list:${hashOf([endpoint, ticket])}:`
const OWN_NOTE = SCOPE + randomId()

export const list = {
  /** @type {Item[]} */
  items: [],
  /** @type {Record<string, string>} What they are sent with. */
  fields: {},
  /** Idempotency keys start with it. An emptied list gets another, so that the same files can be sent anew. */
  nonce: randomId(),
}

/** The identities of files that have arrived, until the list is empty: their folder may be dropped again. */
const arrived = new Set()

/** @param {Item['state']} wanted */
export const inState = (wanted) => list.items.filter(({ state }) => state === wanted)

/**
 * A file that is chosen again takes over its row. Gives how many of them had arrived already.
 * @param {import('./folders.js').Chosen[]} chosen
 */
export function addFiles(chosen) {
  const listed = new Map(list.items.map((item) => [identityOf(item), item]))
  const vacant = new Set(list.items.filter(({ file, state }) => !file || state === 'failed'))
  let skipped = 0
  for (const { file, path } of chosen) {
    const facts = { file, size: file.size, modified: file.lastModified }
    const identity = identityOf({ ...facts, path })
    const item = listed.get(identity) ?? [...vacant].find((other) => isSuccessor(other, file, path))
    if (arrived.has(identity) || item?.state === 'done') skipped++
    else if (item === undefined) list.items.push({ ...facts, path, state: 'ready', sent: 0 })
    else if (vacant.delete(item)) {
      if (item.size !== facts.size || item.modified !== facts.modified) startOver(item)
      Object.assign(item, facts, { state: 'ready', error: undefined })
    }
  }
  return skipped
}

/** @param {Item[]} items */
export function dropItems(items) {
  const dropped = new Set(items)
  for (const item of items) if (item.state === 'done') arrived.add(identityOf(item))
  list.items = list.items.filter((item) => !dropped.has(item))
  if (list.items.length === 0) {
    arrived.clear()
    list.nonce = randomId()
  }
  saveList()
  return items
}

export function saveList() {
  const open = list.items.filter((item) => item.state !== 'done' && !isRefused(item))
  const done = [...arrived, ...inState('done').map(identityOf)]
  const hasBegun = open.some(
    (item) => done[0] || item.state !== 'ready' || !item.file || item.key || item.url,
  )
  const items = open.map(({ file, state, error, ...item }) => ({ ...item, sent: item.url ? item.sent : 0 }))
  remember(OWN_NOTE, hasBegun ? { ...list, items, done } : undefined)
}

/**
 * Takes over each list whose page is gone, now or when it goes.
 * @param {(fields: Record<string, string>) => void} onRestored
 */
export function restoreLists(onRestored) {
  // Held for as long as this page lives, so that no other tab takes its list.
  holding(OWN_NOTE, undefined, () => new Promise(() => {}))
  addEventListener('pagehide', saveList)
  for (const name of noteNames().filter((name) => name.startsWith(SCOPE))) {
    holding(name, undefined, async () => {
      const saved = recall(name)
      if (saved === undefined) return
      if (list.items.length === 0) Object.assign(list, { nonce: saved.nonce, fields: saved.fields })
      const listed = new Map(list.items.map((item) => [identityOf(item), item]))
      for (const item of saved.items) {
        const same = listed.get(identityOf(item))
        if (same === undefined) list.items.push({ ...item, state: 'ready' })
        else if (same.state === 'ready') Object.assign(same, item)
      }
      for (const identity of saved.done) arrived.add(identity)
      remember(name, undefined)
      saveList()
      onRestored(saved.fields)
    })
  }
}
