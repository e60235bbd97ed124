// What must outlast a page: notes in localStorage, each of which one tab uses at a time.

const PREFIX = 'partwise:note:'

/** No upload lasts longer on the server. */
const KEEP_MS = 7 * 86_400_000

/** Where storage is missing, turned off or full, a note lasts as long as the page. */
const unsaved = new Map()

const lastTurns = new Map()

/** @param {string} name */
export function recall(name) {
  if (unsaved.has(name)) return unsaved.get(name)
  try {
    const { value, savedAt } = JSON.parse(window.localStorage[PREFIX + name])
    if (Date.now() - savedAt < KEEP_MS) return value
  } catch {}
  remember(name, undefined)
}

/**
 * @param {string} name
 * @param {unknown} value Undefined removes the note.
 */
export function remember(name, value) {
  unsaved.delete(name)
  try {
    window.localStorage.removeItem(PREFIX + name)
    if (value !== undefined)
      window.localStorage.setItem(PREFIX + name, JSON.stringify({ value, savedAt: Date.now() }))
  } catch {
    if (value !== undefined) unsaved.set(name, value)
  }
}

/** The names of all notes. Those that are too old are removed on the way. */
export function noteNames() {
  const names = [...unsaved.keys()]
  try {
    for (const key of Object.keys(window.localStorage))
      if (key.startsWith(PREFIX)) names.push(key.slice(PREFIX.length))
  } catch {}
  return names.filter((name) => recall(name) !== undefined)
}

/**
 * Runs `work` once no other tab or call is using the note.
 * @template T
 * @param {string} name
 * @param {AbortSignal | undefined} signal
 * @param {() => Promise<T>} work
 * @returns {Promise<T>}
 */
export async function holding(name, signal, work) {
  let hasBegun = false
  try {
    return await navigator.locks.request(PREFIX + name, { signal }, () => {
      hasBegun = true
      return work()
    })
  } catch (error) {
    if (hasBegun) throw error
  }
  // There are no locks on plain HTTP or in a sandboxed frame, so there only this page's calls take turns.
  signal?.throwIfAborted()
  const turn = (lastTurns.get(name) ?? Promise.resolve()).then(work, work)
  lastTurns.set(name, turn)
  return turn.finally(() => lastTurns.get(name) === turn && lastTurns.delete(name))
}
