// The page works without this script, which only adds to its forms.
import { formatSize } from './labels.js'
import { Picker } from './picker.js'
import { enhanceRecent, replaceRecent } from './recent.js'
import { submit } from './transfer.js'
import { find, say } from './view.js'

const panel = document.querySelector('#send')
if (panel instanceof HTMLElement) {
  enhanceUpload(panel)
  enhanceRecent()
}

/** @param {HTMLElement} panel */
function enhanceUpload(panel) {
  const form = find(panel, 'form', HTMLFormElement)
  const input = find(form, '[type=file]', HTMLInputElement)
  const controls = find(panel, '#controls', HTMLFieldSetElement)
  const progress = find(panel, '#progress', HTMLElement)
  const cancel = find(progress, 'button', HTMLButtonElement)
  const maxBytes = Number(panel.dataset.maxBytes || Infinity)
  const picker = new Picker(input)

  /** @param {boolean} isBusy */
  function setBusy(isBusy) {
    controls.disabled = isBusy
    progress.hidden = !isBusy
    window.onbeforeunload = isBusy ? (event) => event.preventDefault() : null
    ;(isBusy ? cancel : input).focus()
  }

  form.onsubmit = async (event) => {
    event.preventDefault()
    const tooLarge = [...(input.files ?? [])].find((file) => file.size > maxBytes)
    if (tooLarge) return say(`${tooLarge.name} is larger than the limit of ${formatSize(maxBytes)}.`, 'alert')

    const stopper = new AbortController()
    cancel.onclick = () => stopper.abort()
    // Before the controls are disabled, which would leave them out.
    const sending = submit(form, { signal: stopper.signal, onProgress: startProgress(progress) })
    say()
    setBusy(true)
    try {
      replaceRecent(await sending.finally(() => setBusy(false)))
      history.replaceState(null, '', location.pathname)
      form.reset()
      picker.clear()
      say('Upload complete.')
      find(document, '.card.new', HTMLElement).focus()
    } catch (error) {
      if (stopper.signal.aborted) say('Upload cancelled.')
      else say(/** @type {Error} */ (error).message, 'alert')
    }
  }
}

/**
 * @param {HTMLElement} progress
 * @returns {(event: ProgressEvent) => void}
 */
function startProgress(progress) {
  const bar = find(progress, 'progress', HTMLProgressElement)
  const figures = find(progress, 'small', HTMLElement)
  const cancel = find(progress, 'button', HTMLButtonElement)
  const startedAt = performance.now()
  bar.value = 0
  figures.textContent = 'Starting…'
  cancel.disabled = false
  return ({ loaded, total }) => {
    const speed = (loaded * 1000) / (performance.now() - startedAt)
    bar.value = loaded / total
    figures.textContent =
      loaded < total ? `${formatSize(loaded)} of ${formatSize(total)} · ${formatSize(speed)}/s` : 'Storing…'
    // Once every byte has left, stopping would not undo the upload.
    cancel.disabled = loaded === total
  }
}
