// The ways to add files: choosing, dropping and pasting.
import { filesInInput, filesInTransfer } from './folders.js'
import { create, quietButton, say } from './view.js'

/** @import { Chosen } from './folders.js' */

/**
 * Turns the form's file input into a drop zone.
 * @param {HTMLInputElement} input
 * @param {(files: Chosen[]) => void} onChosen
 */
export function enhancePicker(input, onChosen) {
  const zone = create('div', { className: 'drop-zone' })
  input.before(zone)
  zone.append(
    input,
    create('strong', {}, 'Choose files'),
    create('span', {}, 'or drop or paste them here'),
    quietButton('Choose a folder', async () => onChosen(await askForFiles({ isFolder: true }))),
  )

  function takeFromInput() {
    if (input.files?.length) onChosen(filesInInput(input))
    input.value = ''
  }

  /**
   * @param {Event} event
   * @param {DataTransfer | null} transfer
   */
  function takeFromTransfer(event, transfer) {
    if (!transfer?.types.includes('Files')) return
    event.preventDefault()
    filesInTransfer(transfer).then(onChosen, (error) => say(error.message, 'alert'))
  }

  // Files may have been chosen before this script ran.
  takeFromInput()
  input.addEventListener('change', takeFromInput)
  document.addEventListener('paste', (event) => {
    // Office programs copy text together with a picture of it.
    const isTyping = document.activeElement?.matches(':read-write')
    if (!(isTyping && event.clipboardData?.getData('text/plain')))
      takeFromTransfer(event, event.clipboardData)
  })
  document.addEventListener('drop', (event) => {
    zone.classList.remove('over')
    takeFromTransfer(event, event.dataTransfer)
  })
  document.addEventListener('dragleave', () => zone.classList.remove('over'))
  document.addEventListener('dragover', (event) => {
    if (!event.dataTransfer?.types.includes('Files')) return
    event.preventDefault()
    zone.classList.add('over')
  })
}

/**
 * Opens the browser's file dialog. The promise stays pending if the user closes it.
 * @returns {Promise<Chosen[]>}
 */
export function askForFiles({ isFolder = false } = {}) {
  const input = create('input', { type: 'file', hidden: true, webkitdirectory: isFolder })
  // Safari reports no choice from an input that is outside the document.
  document.body.append(input)
  return new Promise((resolve) => {
    input.oncancel = () => input.remove()
    input.onchange = () => {
      resolve(filesInInput(input))
      input.remove()
    }
    input.click()
  })
}
