// Draws the files to upload, each with its own progress, error and buttons.
import { isInFlight, isRefused, isStoring, isUnderWay } from './item.js'
import { countFiles, extensionOf, formatSize, totalSize } from './labels.js'
import { reasonOf } from './service.js'
import { create, quietButton } from './view.js'

/** @import { Item } from './item.js' */

/** @typedef {{ remove(items: Item[]): void, retry(item: Item): void }} Actions */

/** @param {Actions} actions */
export function fileList(actions) {
  /** @type {Map<Item, ReturnType<typeof rowOf>>} */
  const rows = new Map()
  const list = create('ul', { className: 'rows', ariaLabel: 'Files to upload' })
  const count = create('span', {})
  const removeAll = quietButton('Remove all', () => actions.remove([...rows.keys()]))
  const element = create('div', { id: 'queue' }, create('header', {}, count, removeAll), list)

  /** @param {Item[]} items */
  function draw(items) {
    const listed = new Set(items)
    for (const [item, row] of rows) if (!listed.has(item) && rows.delete(item)) discard(row.element)
    const isLocked = isStoring(items)
    for (const item of items) {
      const row = rows.get(item) ?? rowOf(item, actions)
      if (!rows.has(item)) list.append(row.element)
      rows.set(item, row)
      row.draw(isLocked && isInFlight(item))
    }
    element.hidden = items.length === 0
    count.textContent = `${countFiles(items.length)} · ${formatSize(totalSize(items))}`
    removeAll.hidden = items.length < 2 || items.some(isUnderWay)
  }
  return { element, draw, focus: (/** @type {Item} */ item) => rows.get(item)?.focus() }
}

/**
 * @param {Item} item
 * @param {Actions} actions
 */
function rowOf(item, actions) {
  const { path } = item
  const nameStart = path.lastIndexOf('/') + 1
  const folder = create('span', { className: 'folder' }, path.slice(0, nameStart))
  const name = create('span', { className: 'name' }, folder, create('bdi', {}, path.slice(nameStart)))
  const note = create('small', {})
  const bar = create('progress', { ariaLabel: `Progress of ${path}` })
  const retry = create('button', {
    type: 'button',
    className: 'quiet retry',
    onclick: () => actions.retry(item),
  })
  const remove = quietButton('', () => actions.remove([item]))
  Object.assign(remove, { ariaLabel: `Remove ${path}`, title: 'Remove', className: 'quiet cross' })
  const element = create('li', {}, previewOf(item), create('div', {}, name, note, bar), retry, remove)
  let previewed = item.file

  /** @param {boolean} isLocked */
  function draw(isLocked) {
    const { state, sent, size, file } = item
    if (file !== previewed) {
      discard(element.children[0])
      element.prepend(previewOf(item))
      previewed = file
    }
    const text = noteOf(item, isLocked)
    if (element.className === state && note.textContent === text) return
    element.className = state
    note.textContent = text
    bar.hidden = !isInFlight(item) && !(state === 'ready' && sent > 0)
    bar.value = size === 0 ? 1 : sent / size
    retry.hidden = file !== undefined && (state !== 'failed' || isRefused(item))
    retry.textContent = file ? 'Retry' : 'Resume'
    retry.ariaLabel = `${retry.textContent} ${path}`
    remove.disabled = isLocked || state === 'done'
  }

  function focus() {
    const button = retry.hidden ? remove : retry
    button.focus({ preventScroll: true })
    element.scrollIntoView({ block: 'nearest' })
  }
  return { element, draw, focus }
}

/** @param {Element} element A preview, or a row that has one. */
function discard(element) {
  URL.revokeObjectURL((element.querySelector('img') ?? element).getAttribute('src') ?? '')
  element.remove()
}

/**
 * @param {Item} item
 * @param {boolean} isStoring
 */
function noteOf({ state, sent, size, file, error, mayBeStored }, isStoring) {
  const total = formatSize(size)
  const progress = `${formatSize(sent)} of ${total}`
  if (!file && state !== 'done')
    return `${sent > 0 ? `Stopped at ${progress}` : 'Not finished'}. Choose the file again to resume.`
  if (mayBeStored && (state === 'ready' || state === 'failed'))
    return `Not confirmed. ${error ? reasonOf(error) : ''}`
  return {
    ready: sent > 0 ? `${progress} uploaded already` : total,
    checking: `${total} · Waiting`,
    waiting: `${total} · Waiting`,
    sending: isStoring ? `${total} · Storing…` : progress,
    reconnecting: `${progress} · Reconnecting…`,
    done: `${total} · Uploaded`,
    failed: error ? reasonOf(error) : '',
  }[state]
}

/** @param {Item} item */
function previewOf({ path, file }) {
  const label = create('span', { className: 'preview', ariaHidden: 'true' }, extensionOf(path))
  // An SVG at a blob: URL of ours would run its scripts as us, if it were opened in a tab.
  if (!file || !/^image\/[\w-]+$/.test(file.type)) return label
  const src = URL.createObjectURL(file)
  const image = create('img', { className: 'preview', alt: '', loading: 'lazy', src })
  image.onerror = () => {
    URL.revokeObjectURL(src)
    image.replaceWith(label)
  }
  return image
}
