import { submit } from './transfer.js'
import { find, say } from './view.js'

const COPIED_MS = 2000

/**
 * Takes the list from a newer copy of the page, so that the Worker alone renders uploads.
 * @param {string} html
 */
export function replaceRecent(html) {
  const page = new DOMParser().parseFromString(html, 'text/html')
  find(document, '#recent', HTMLElement).replaceWith(find(page, '#recent', HTMLElement))
  enhanceRecent()
}

export function enhanceRecent() {
  const recent = find(document, '#recent', HTMLElement)
  for (const time of recent.querySelectorAll('time')) {
    time.textContent = new Date(time.dateTime).toLocaleString(undefined, {
      dateStyle: 'medium',
      timeStyle: 'short',
    })
  }
  for (const button of recent.querySelectorAll('button')) {
    const url = button.dataset.copy
    if (url === undefined) continue
    button.hidden = false
    button.onclick = () => copy(url, button)
  }
  for (const form of recent.querySelectorAll('form')) {
    form.onsubmit = (event) => {
      event.preventDefault()
      if (confirm('Delete this upload and its files for good?')) remove(form)
    }
  }
}

/**
 * @param {string} url
 * @param {HTMLButtonElement} button
 */
async function copy(url, button) {
  try {
    await navigator.clipboard.writeText(url)
    button.textContent = 'Copied'
    say('Link copied.')
    setTimeout(() => button.replaceChildren('Copy link'), COPIED_MS)
  } catch {
    prompt('Copy this link:', url)
  }
}

/** @param {HTMLFormElement} form */
async function remove(form) {
  try {
    replaceRecent(await submit(form))
    say('Upload deleted.')
    find(document, '#recent-title', HTMLElement).focus({ preventScroll: true })
  } catch (error) {
    say(/** @type {Error} */ (error).message, 'alert')
    find(document, '.messages', HTMLElement).scrollIntoView({ block: 'nearest' })
  }
}
