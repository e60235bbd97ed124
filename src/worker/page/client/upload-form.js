// Joins the form to the queue, and tells the user how the upload went.
import { FileList } from './file-list.js'
import { countFiles } from './labels.js'
import { askForFiles, enhancePicker } from './picker.js'
import { Progress } from './progress.js'
import { isStoring, Queue } from './queue.js'
import { showUploaded } from './recent.js'
import { addressOf } from './transfer.js'
import { findUnfinished } from './unfinished.js'
import { create, find, say } from './view.js'

/** @import { Chosen } from './folders.js' */
/** @import { Item } from './queue.js' */

/** @param {HTMLElement} panel */
export function enhanceUploadForm(panel) {
  const form = find(panel, 'form', HTMLFormElement)
  const input = find(form, '[type=file]', HTMLInputElement)
  const submit = find(form, '[type=submit]', HTMLButtonElement)
  /** @type {NodeListOf<HTMLInputElement | HTMLTextAreaElement>} */
  const textControls = form.querySelectorAll('input:not([type=file]), textarea')
  const service = {
    maxFileBytes: Number(panel.dataset.maxBytes),
    hasTypeRules: 'typeRules' in panel.dataset,
    isResumable: 'resumable' in panel.dataset,
    isSingleUse: 'singleUse' in panel.dataset,
  }
  const queue = new Queue(service, { onChange: drawSoon, onFinished: report })
  const list = new FileList({ remove, retry })
  const progress = new Progress(cancel)
  let isDrawDue = false
  let wasReconnecting = false

  input.after(list.element)
  form.append(
    create('div', { className: 'actions' }, find(panel, '.messages', HTMLElement), progress.element, submit),
  )
  enhancePicker(input, add)
  draw()
  form.onsubmit = (event) => {
    event.preventDefault()
    if (!queue.isBusy) send(queue.items.filter(({ file }) => file))
  }
  if (service.isResumable) {
    findUnfinished((upload, sent) => {
      queue.addUnfinished(upload, sent)
      if (queue.isBusy) return
      for (const control of textControls) control.value ||= upload.fields[control.name] ?? ''
      draw()
      say('An earlier upload was not finished.')
      list.reveal()
    })
  }

  function drawSoon() {
    if (!isDrawDue) requestAnimationFrame(draw)
    isDrawDue = true
  }

  function draw() {
    const { items, isBusy } = queue
    isDrawDue = false
    list.draw(items)
    progress.draw(items)
    progress.element.hidden = !isBusy
    submit.hidden = isBusy
    input.required = !items.some(({ file }) => file)
    for (const control of textControls) control.readOnly = isBusy
    window.onbeforeunload = isBusy ? (event) => event.preventDefault() : null

    const isReconnecting = items.some(({ state }) => state === 'reconnecting')
    if (isReconnecting !== wasReconnecting)
      say(isReconnecting ? 'The connection was lost. The upload will go on when it is back.' : '')
    wasReconnecting = isReconnecting
  }

  /** @param {Chosen[]} chosen */
  function add(chosen) {
    queue.add(chosen)
    draw()
    if (chosen.length === 0) say('That folder has no files in it.', 'alert')
    else say(`${countFiles(chosen.length)} added.`)
  }

  /** @param {Item[]} items */
  function remove(items) {
    queue.remove(items)
    draw()
    say()
    input.focus({ preventScroll: true })
  }

  /** @param {Item} item */
  async function retry(item) {
    // Files that failed together go again together, so that they stay one submission.
    if (item.file) return send(queue.items.filter(({ error }) => error === item.error))
    const chosen = await askForFiles()
    queue.add(chosen)
    if (item.file) send([item])
    else
      say(
        `That is not the same file as ${item.path}, or it has changed. It was added as a new file.`,
        'alert',
      )
  }

  /** @param {Item[]} items */
  function send(items) {
    queue.send(items, currentFields())
    draw()
    say()
    list.reveal()
    progress.cancel.focus({ preventScroll: true })
  }

  function cancel() {
    if (!isStoring(queue.items)) queue.cancel()
  }

  function currentFields() {
    return Object.fromEntries([...textControls].map(({ name, value }) => [name, value]))
  }

  /** @param {Item[]} uploaded */
  async function report(uploaded) {
    const outcome = outcomeOf(uploaded, queue.items, currentFields())
    if (uploaded.length > 0 && !queue.items.some(({ file }) => file)) form.reset()
    draw()
    if (service.isSingleUse && uploaded.length > 0) return location.replace(addressOf('/?sent'))
    submit.focus({ preventScroll: true })
    const card = uploaded.length > 0 ? await showUploaded(uploaded.flatMap(({ id }) => id ?? [])) : undefined
    if (queue.isBusy) return
    const failed = queue.items.find(({ error }) => error)
    say(outcome, failed ? 'alert' : 'status')
    if (failed) list.focus(failed)
    else card?.focus()
  }
}

/**
 * @param {Item[]} uploaded
 * @param {Item[]} remaining
 * @param {Record<string, string>} fields
 */
function outcomeOf(uploaded, remaining, fields) {
  const failed = remaining.filter(({ error }) => error)
  const done = uploaded.length > 0 ? `${countFiles(uploaded.length)} uploaded. ` : ''
  if (failed.length > 0) {
    const reasons = [...new Set(failed.map(({ error }) => error?.message))]
    return `${done}${countFiles(failed.length)} failed. ${reasons.length === 1 ? reasons[0] : 'The list says why.'}`
  }
  if (uploaded.length === 0) return 'Upload cancelled.'
  if (remaining.some(({ file }) => file)) return done
  // A resumable upload's fields are fixed when it begins.
  const stale = uploaded.find(({ upload }) =>
    Object.entries(upload?.fields ?? {}).some(([name, value]) => value !== fields[name]),
  )
  return `Upload complete.${stale ? ` ${stale.path} kept the title and note that it began with.` : ''}`
}
