// Joins the form to the queue, and tells the user how the upload went.
import { fileList } from './file-list.js'
import { isInFlight, isUnderWay } from './item.js'
import { countFiles, formatSize } from './labels.js'
import { addFiles, dropItems, inState, list, restoreLists } from './list.js'
import { leftOutOf, outcomeOf } from './outcome.js'
import { askForFiles, enhancePicker } from './picker.js'
import { drawProgress, progress } from './progress.js'
import { isBusy, recheck, sendItems, withdraw } from './queue.js'
import { showUploaded } from './recent.js'
import { endpoint, rules } from './service.js'
import { create, find, quietButton, say } from './view.js'

/** @import { Item } from './item.js' */

const DRAW_EVERY_MS = 100

/** @param {HTMLElement} panel */
export function enhanceUploadForm(panel) {
  const form = find(panel, 'form', HTMLFormElement)
  const input = find(form, '[type=file]', HTMLInputElement)
  const submit = find(form, '[type=submit]', HTMLButtonElement)
  /** @type {(HTMLInputElement | HTMLTextAreaElement)[]} */
  const textControls = [...form.querySelectorAll('input:not([type=file]), textarea')].map(Object)
  const rows = fileList({ remove, retry })
  // Beside Upload, which keeps its place and the focus, so that a second tap or key press lands on nothing.
  const cancel = quietButton('Cancel', () => stop(list.items.filter(isUnderWay)))
  let saidTrouble = ''
  let isUsedUp = false

  input.after(rows.element)
  const messages = find(panel, '.messages', HTMLElement)
  form.append(create('div', { className: 'actions' }, messages, progress, submit, cancel))
  enhancePicker(input, add)
  draw()
  form.onsubmit = (event) => {
    event.preventDefault()
    if (!isBusy) send(list.items)
  }
  addEventListener('beforeunload', (event) => {
    const hasWork = list.items.some(({ file }) => file) || textControls.some(({ value }) => value !== '')
    if (hasWork && !isUsedUp) event.preventDefault()
  })
  restoreLists((fields) => {
    if (isBusy) return
    for (const control of textControls) control.value ||= fields[control.name] ?? ''
    draw()
    say(
      'An earlier upload was not finished. Choose its files or its folder again: what has arrived is left out.',
    )
    rows.element.scrollIntoView({ block: 'nearest' })
    reportArrived()
  })

  function draw() {
    const { items } = list
    rows.draw(items)
    drawProgress(items)
    progress.hidden = cancel.hidden = !isBusy
    // `disabled` would take the keyboard's focus away.
    submit.ariaDisabled = String(isBusy || isUsedUp)
    input.required = !items.some(({ file }) => file)
    for (const control of textControls) control.readOnly = isBusy

    const [stuck] = inState('reconnecting')
    const trouble = stuck
      ? `${stuck.isOffline ? 'The connection was lost' : 'The server had a problem'}. Trying again…`
      : ''
    if (trouble !== saidTrouble) say(trouble)
    saidTrouble = trouble
  }

  /** @param {import('./folders.js').Chosen[]} chosen */
  function add(chosen) {
    if (isUsedUp) return
    if (chosen.length === 0) return say('That folder has no files in it.', 'alert')
    const skipped = addFiles(chosen)
    draw()
    if (rules.isSingleUse && list.items.some(isInFlight) && inState('ready').length > 0)
      return say('This link works once. To send the added files too, press Cancel and then Upload.', 'alert')
    const rest = skipped > 0 ? ` ${countFiles(skipped)} had arrived already.` : ''
    say(`${countFiles(chosen.length - skipped)} added.${rest}`)
  }

  /** @param {Item[]} items */
  function stop(items) {
    const begun = items.filter(({ url, sent, size }) => url && sent < size)
    const lost = begun.reduce((sum, { sent }) => sum + sent, 0)
    if (lost > 0 && !confirm(`Stop, and throw away the ${formatSize(lost)} that have been sent?`))
      return false
    withdraw(items)
    return true
  }

  /** @param {Item[]} items */
  function remove(items) {
    if (!stop(items)) return
    dropItems(items)
    draw()
    say()
    input.focus({ preventScroll: true })
  }

  /** @param {Item} item */
  async function retry(item) {
    // Files that failed together go again together, so that they stay one submission.
    if (item.file)
      return send(rules.isSingleUse ? list.items : list.items.filter(({ error }) => error === item.error))
    addFiles(await askForFiles())
    draw()
    if (item.file) send([item])
    else say(`That is not the same file as ${item.path}, or it has changed.`, 'alert')
  }

  /** @param {Item[]} items */
  async function send(items) {
    if (isUsedUp) return
    if (!isBusy) list.fields = currentFields()
    const sending = sendItems(items.filter(({ file }) => file))
    const drawing = setInterval(draw, DRAW_EVERY_MS)
    draw()
    say()
    rows.element.scrollIntoView({ block: 'nearest' })
    submit.focus({ preventScroll: true })
    const result = await sending.finally(() => clearInterval(drawing))
    if (result) report(result.uploaded, result.objection)
  }

  function currentFields() {
    return Object.fromEntries(textControls.map(({ name, value }) => [name, value]))
  }

  async function reportArrived() {
    const arrived = await recheck()
    draw()
    if (arrived.length > 0) report(arrived)
  }

  /**
   * @param {Item[]} uploaded
   * @param {import('../../../client/request.js').UploadError} [objection]
   */
  async function report(uploaded, objection) {
    const outcome = outcomeOf(uploaded, list.items, currentFields(), objection)
    if (uploaded.length > 0 && list.items.length === 0) for (const control of textControls) control.value = ''
    isUsedUp = rules.isSingleUse && uploaded.length > 0
    draw()
    if (isUsedUp && list.items.length === 0) return location.replace(`${endpoint}?sent`)
    if (isUsedUp) return say(leftOutOf(uploaded, list.items), 'alert')
    submit.focus({ preventScroll: true })
    const card = uploaded.length > 0 ? await showUploaded(uploaded.flatMap(({ id }) => id ?? [])) : undefined
    if (isBusy) return
    say(...outcome)
    const failed = list.items.find(({ error }) => error)
    if (failed) rows.focus(failed)
    else if (uploaded.length === 0) reportArrived()
    else card?.focus()
  }
}
