// The list of uploads: local times, previews, copying links, and paging and deleting in place.
import { jsonIn, request } from '../../../client/request.js'
import { explain } from './labels.js'
import { endpoint } from './service.js'
import { create, find } from './view.js'

const COPIED_MS = 2000

export function enhanceRecent() {
  const recent = find(document, '#recent', HTMLElement)
  for (const time of recent.querySelectorAll('time')) time.textContent = localTime(time.dateTime)
  // Without scripts a browser ignores `loading`, and would fetch every picture whole.
  for (const label of recent.querySelectorAll('span[data-picture]')) {
    const src = label.getAttribute('data-picture') ?? ''
    label.replaceWith(create('img', { className: 'preview', alt: '', loading: 'lazy', src }))
  }
  for (const button of recent.querySelectorAll('button')) {
    button.hidden = false
    if (button.dataset.copy) button.onclick = () => copy(button)
  }
  for (const card of recent.querySelectorAll('article')) {
    find(card, 'form', HTMLFormElement).onsubmit = (event) => {
      event.preventDefault()
      const time = card.querySelector('time')?.textContent
      if (confirm(`Delete ${card.dataset.name}, uploaded ${time}, for good?`)) remove(card)
    }
  }
  for (const link of recent.querySelectorAll('nav a')) {
    link.addEventListener('click', (event) => {
      if (event instanceof MouseEvent && (event.ctrlKey || event.metaKey || event.shiftKey)) return
      event.preventDefault()
      turnTo(link.getAttribute('href') ?? '')
    })
  }
  recent.querySelector('nav form')?.addEventListener('submit', (event) => {
    event.preventDefault()
    const day = find(recent, '[type=date]', HTMLInputElement).value
    // Times are shown in the user's zone, so the day ends there too.
    turnTo(`${endpoint}?until=${new Date(`${day}T23:59:59.999`).toJSON()}`)
  })
  window.onpopstate = () => show(location.href).catch(() => location.reload())
}

/**
 * Shows the newest uploads with these submissions marked, and gives the card of the first. A ticket's page has no list.
 * @param {string[]} ids
 */
export async function showUploaded(ids) {
  if (!document.querySelector('#recent')) return undefined
  try {
    const query = new URLSearchParams([...new Set(ids)].slice(-10).map((id) => ['uploaded', id]))
    await show(`${endpoint}?${query}`)
    history.replaceState(null, '', location.pathname)
    return find(document, '.card.new', HTMLElement)
  } catch {
    // The files are stored all the same, and a reload will list them.
    return undefined
  }
}

/**
 * Takes the list from another copy of the page, so that the Worker alone renders uploads, and the form stays as it is.
 * @param {string} url
 */
async function show(url, method = 'GET') {
  const page = new DOMParser().parseFromString((await request(method, url)).text, 'text/html')
  find(document, '#recent', HTMLElement).replaceWith(find(page, '#recent', HTMLElement))
  enhanceRecent()
}

/** @param {string} url */
async function turnTo(url) {
  if (await show(url).catch(() => true)) return location.assign(url)
  history.pushState(null, '', url)
  find(document, '#recent-title', HTMLElement).focus()
}

/** @param {HTMLElement} card */
async function remove(card) {
  const position = [...document.querySelectorAll('article')].indexOf(card)
  try {
    await show(card.dataset.delete ?? '', 'POST')
    const notice = find(document, '#deleted', HTMLElement)
    notice.textContent = `Deleted ${card.dataset.name}.`
    const next = document.querySelectorAll('article')[position] ?? find(document, '#recent nav', HTMLElement)
    next.before(notice)
    notice.focus()
  } catch (error) {
    const { mayBeStored: isUnsure = true } = Object(error)
    const text = `${isUnsure ? 'This may not have been deleted.' : 'This was not deleted.'} ${explain(Object(error))}`
    card.querySelector('[role=alert]')?.remove()
    find(card, 'header', HTMLElement).after(create('p', { role: 'alert' }, text))
  }
}

/**
 * The page may have been open for days, so the link is asked for anew.
 * @param {HTMLButtonElement} button
 */
async function copy(button) {
  const note = find(button.closest('li') ?? document, '.copied', HTMLElement)
  for (const other of document.querySelectorAll('.copied')) other.textContent = ''
  const link = request('GET', `${endpoint}uploads/${button.dataset.upload}`).then(
    (answer) => jsonIn(answer, 'files').files[Number(button.dataset.copy)].url,
  )
  const [fresh, written] = await Promise.allSettled([link, write(link)])
  note.classList.toggle('danger', fresh.status === 'rejected')
  if (fresh.status === 'rejected') return note.append(`No link was copied. ${explain(fresh.reason)}`)
  const expires = Number(new URL(fresh.value).searchParams.get('expires') ?? NaN)
  const lifetime = new Date(expires * 1000).toJSON()
    ? `It expires on ${localTime(expires * 1000)}.`
    : 'It does not expire.'
  if (written.status === 'rejected') return prompt(`Copy this link. ${lifetime}`, fresh.value)
  button.textContent = 'Copied'
  setTimeout(() => button.replaceChildren('Copy link'), COPIED_MS)
  note.textContent = `Link copied. ${lifetime}`
}

/**
 * Safari lets a page write only during the click, but takes a promise.
 * @param {Promise<string>} text
 */
async function write(text) {
  const blob = text.then((text) => new Blob([text], { type: 'text/plain' }))
  blob.catch(() => {})
  await navigator.clipboard.write([new ClipboardItem({ 'text/plain': blob })])
}

/** @param {string | number} time */
function localTime(time) {
  return new Date(time).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' })
}
