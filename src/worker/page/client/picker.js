import { extensionOf, formatSize } from './labels.js'
import { create, say } from './view.js'

/** Gathers files that are chosen, dropped or pasted. They are kept in the input, so the form sends them. */
export class Picker {
  /** @type {Map<File, HTMLElement>} */
  #rows = new Map()
  #list = create('ul', { className: 'files', ariaLabel: 'Files to upload' })
  #input

  /** @param {HTMLInputElement} input */
  constructor(input) {
    this.#input = input
    const zone = create('div', { className: 'drop-zone' })
    input.before(zone, this.#list)
    zone.append(input, create('strong', {}, 'Choose files'), create('span', {}, 'or drop or paste them here'))

    const takeChosen = () => this.#add([...(input.files ?? [])])
    input.addEventListener('change', takeChosen)
    takeChosen()
    document.addEventListener('paste', (event) => {
      // Office programs copy text together with a picture of it.
      const isTyping = document.activeElement?.matches(':read-write')
      if (!(isTyping && event.clipboardData?.getData('text/plain'))) this.#take(event, event.clipboardData)
    })
    document.addEventListener('drop', (event) => {
      zone.classList.remove('over')
      this.#take(event, event.dataTransfer)
    })
    document.addEventListener('dragleave', () => zone.classList.remove('over'))
    document.addEventListener('dragover', (event) => {
      if (!event.dataTransfer?.types.includes('Files')) return
      event.preventDefault()
      zone.classList.add('over')
    })
  }

  clear() {
    for (const file of this.#rows.keys()) this.#remove(file)
  }

  /**
   * @param {Event} event
   * @param {DataTransfer | null} transfer
   */
  #take(event, transfer) {
    if (!transfer?.files.length) return
    event.preventDefault()
    if (this.#input.matches(':disabled')) return
    const folders = [...transfer.items]
      .map((item) => item.webkitGetAsEntry())
      .filter((entry) => entry?.isDirectory)
    this.#add([...transfer.files].filter((file) => !folders.some((folder) => folder?.name === file.name)))
    if (folders.length > 0) say('A folder cannot be uploaded. Drop the files that are in it.', 'alert')
  }

  /** @param {File[]} files */
  #add(files) {
    say()
    for (const file of files) {
      if (![...this.#rows.keys()].some((other) => isSameFile(file, other))) {
        this.#rows.set(file, this.#list.appendChild(this.#rowFor(file)))
      }
    }
    this.#fillInput()
  }

  /** @param {File} file */
  #remove(file) {
    const row = this.#rows.get(file)
    URL.revokeObjectURL(row?.querySelector('img')?.src ?? '')
    row?.remove()
    this.#rows.delete(file)
    this.#fillInput()
  }

  #fillInput() {
    const transfer = new DataTransfer()
    for (const file of this.#rows.keys()) transfer.items.add(file)
    this.#input.files = transfer.files
  }

  /** @param {File} file */
  #rowFor(file) {
    const onclick = () => {
      this.#remove(file)
      this.#input.focus()
    }
    return create(
      'li',
      {},
      previewOf(file),
      create('div', {}, create('span', {}, file.name), create('small', {}, formatSize(file.size))),
      create(
        'button',
        { type: 'button', className: 'quiet', ariaLabel: `Remove ${file.name}`, onclick },
        'Remove',
      ),
    )
  }
}

/** @param {File} file */
function previewOf(file) {
  const label = create('span', { className: 'preview', ariaHidden: 'true' }, extensionOf(file.name))
  // An SVG at a blob: URL of ours would run its scripts as us, if it were opened in a tab.
  if (!/^image\/[\w-]+$/.test(file.type)) return label
  const image = create('img', { className: 'preview', alt: '', src: URL.createObjectURL(file) })
  image.onerror = () => image.replaceWith(label)
  return image
}

/**
 * @param {File} a
 * @param {File} b
 */
function isSameFile(a, b) {
  return a.name === b.name && a.size === b.size && a.lastModified === b.lastModified
}
