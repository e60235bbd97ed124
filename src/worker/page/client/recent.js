// The list of uploads: local times, copying links, and deleting in place.
import { addressOf, request } from './transfer.js'
import { find, say } from './view.js'

const COPIED_MS = 2000

export function enhanceRecent() {
  const recent = find(document, '#recent', HTMLElement)
  for (const time of recent.querySelectorAll('time')) time.textContent = localTime(time.dateTime)
  for (const button of recent.querySelectorAll('button')) {
    const { copy: url, expires } = button.dataset
    if (url === undefined) continue
    button.hidden = false
    button.title = lifetimeOf(expires)
    button.onclick = () => copy(url, expires, button)
  }
  for (const form of recent.querySelectorAll('form')) {
    form.onsubmit = (event) => {
      event.preventDefault()
      if (confirm('Delete this upload and its files for good?')) remove(form)
    }
  }
}

/**
 * Shows the newest uploads with these submissions marked, and gives the card of the first. A ticket's page has no list.
 * @param {string[]} ids
 */
export async function showUploaded(ids) {
  if (!document.querySelector('#recent')) return undefined
  try {
    const query = new URLSearchParams(ids.slice(-10).map((id) => ['uploaded', id]))
    replaceRecent(await request('GET', addressOf(`/?${query}`)))
    history.replaceState(null, '', location.pathname)
    return find(document, '.card.new', HTMLElement)
  } catch {
    // The files are stored all the same, and a reload will list them.
    return undefined
  }
}

/**
 * Takes the list from a newer copy of the page, so that the Worker alone renders uploads.
 * @param {string} html
 */
function replaceRecent(html) {
  const page = new DOMParser().parseFromString(html, 'text/html')
  find(document, '#recent', HTMLElement).replaceWith(find(page, '#recent', HTMLElement))
  enhanceRecent()
}

/**
 * @param {string} url
 * @param {string | undefined} expires
 * @param {HTMLButtonElement} button
 */
async function copy(url, expires, button) {
  const lifetime = lifetimeOf(expires)
  try {
    await navigator.clipboard.writeText(url)
  } catch {
    prompt(`Copy this link. ${lifetime}`, url)
    return
  }
  button.textContent = 'Copied'
  setTimeout(() => button.replaceChildren('Copy link'), COPIED_MS)
  for (const note of document.querySelectorAll('.copied')) note.textContent = ''
  find(button.closest('li') ?? document, '.copied', HTMLElement).textContent = `Link copied. ${lifetime}`
}

/** @param {string | undefined} expires */
function lifetimeOf(expires) {
  if (!expires) return 'It does not expire.'
  if (Date.parse(expires) < Date.now()) return 'It has expired: reload the page for a new one.'
  return `It expires on ${localTime(expires)}.`
}

/** @param {string} time */
function localTime(time) {
  return new Date(time).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' })
}

/** @param {HTMLFormElement} form */
async function remove(form) {
  try {
    replaceRecent(await request('POST', form.action))
    say('Upload deleted.')
    find(document, '#recent-title', HTMLElement).focus({ preventScroll: true })
  } catch (error) {
    say(/** @type {Error} */ (error).message, 'alert')
  }
}
