// Draws the files to upload, each with its own progress, error and buttons.
import { isInFlight, isRefused, isStoring, isUnderWay } from './item.js'
import { countFiles, explain, extensionOf, formatSize, totalSize } from './labels.js'
import { create, quietButton } from './view.js'

/** @import { Item } from './item.js' */

/**
 * @typedef {object} Actions
 * @property {(items: Item[]) => void} remove
 * @property {(item: Item) => void} retry
 */

export class FileList {
  /** @type {Map<Item, Row>} */
  #rows = new Map()
  #list = create('ul', { className: 'files', ariaLabel: 'Files to upload' })
  #count = create('span', {})
  #removeAll = quietButton('Remove all', () => this.#actions.remove([...this.#rows.keys()]))
  #actions
  element = create('div', { id: 'queue' }, create('header', {}, this.#count, this.#removeAll), this.#list)

  /** @param {Actions} actions */
  constructor(actions) {
    this.#actions = actions
  }

  /** @param {Item[]} items */
  draw(items) {
    const listed = new Set(items)
    for (const [item, row] of this.#rows) {
      if (listed.has(item)) continue
      row.remove()
      this.#rows.delete(item)
    }
    const isLocked = isStoring(items)
    for (const item of items) this.#rowOf(item).draw(isLocked && isInFlight(item))
    this.element.hidden = items.length === 0
    this.#count.textContent = `${countFiles(items.length)} · ${formatSize(totalSize(items))}`
    this.#removeAll.hidden = items.length < 2 || items.some(isUnderWay)
  }

  /** @param {Item} item */
  focus(item) {
    this.#rowOf(item).focus()
  }

  reveal() {
    this.element.scrollIntoView({ block: 'nearest' })
  }

  /** @param {Item} item */
  #rowOf(item) {
    let row = this.#rows.get(item)
    if (row === undefined) {
      row = new Row(item, this.#actions)
      this.#rows.set(item, row)
      this.#list.append(row.element)
    }
    return row
  }
}

class Row {
  #drawn = ''
  /** @type {File | null | undefined} */
  #previewed = null
  #note = create('small', {})
  #item
  #bar
  #retry
  #remove

  /**
   * @param {Item} item
   * @param {Actions} actions
   */
  constructor(item, actions) {
    const { path } = item
    const nameStart = path.lastIndexOf('/') + 1
    this.#item = item
    this.#bar = create('progress', { ariaLabel: `Progress of ${path}` })
    this.#retry = quietButton('', () => actions.retry(item))
    this.#retry.classList.add('retry')
    this.#remove = quietButton('', () => actions.remove([item]))
    Object.assign(this.#remove, { ariaLabel: `Remove ${path}`, title: 'Remove' }).classList.add('cross')
    const folder = create('span', { className: 'folder' }, path.slice(0, nameStart))
    const name = create('span', { className: 'name' }, folder, create('bdi', {}, path.slice(nameStart)))
    const text = create('div', {}, name, this.#note, this.#bar)
    this.element = create('li', {}, create('span', {}), text, this.#retry, this.#remove)
  }

  /** @param {boolean} isLocked */
  draw(isLocked) {
    const { state, sent, size, path, file } = this.#item
    if (file !== this.#previewed) this.#drawPreview()
    const note = noteOf(this.#item, isLocked)
    if (this.#drawn === `${state} ${note}`) return
    this.#drawn = `${state} ${note}`
    this.element.className = state
    this.#note.textContent = note
    this.#bar.hidden = !isInFlight(this.#item) && !(state === 'ready' && sent > 0)
    this.#bar.value = size === 0 ? 1 : sent / size
    this.#retry.hidden = file !== undefined && (state !== 'failed' || isRefused(this.#item))
    this.#retry.textContent = file ? 'Retry' : 'Resume'
    this.#retry.ariaLabel = `${this.#retry.textContent} ${path}`
    this.#remove.disabled = isLocked || state === 'done'
  }

  #drawPreview() {
    const preview = this.element.firstElementChild
    URL.revokeObjectURL(preview?.getAttribute('src') ?? '')
    preview?.replaceWith(previewOf(this.#item))
    this.#previewed = this.#item.file
  }

  focus() {
    const button = this.#retry.hidden ? this.#remove : this.#retry
    button.focus({ preventScroll: true })
    this.element.scrollIntoView({ block: 'nearest' })
  }

  remove() {
    URL.revokeObjectURL(this.element.querySelector('img')?.src ?? '')
    this.element.remove()
  }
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
    return `Not confirmed. ${error ? explain(error) : ''}`
  return {
    ready: sent > 0 ? `${progress} uploaded already` : total,
    checking: `${total} · Waiting`,
    waiting: `${total} · Waiting`,
    sending: isStoring ? `${total} · Storing…` : progress,
    reconnecting: `${progress} · Reconnecting…`,
    done: `${total} · Uploaded`,
    failed: error ? explain(error) : '',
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
