import { create, EarlyFile, type FileNote, type FormContext } from './enhance-file.ts'
import { TEXT, type Text } from './enhance-text.ts'
import { randomId } from './fingerprint.js'
import { forgetUpload } from './resumable.js'

export interface EnhanceOptions {
  /** The `basePath` of the `resumableHandler` that keeps the form's drafts. */
  endpoint: string
  /** Files stay in the form's own request while together they are no larger than this. Default 5 MB. */
  inlineBytes?: number
  /** Who is signed in, so that nobody resumes another's upload. `formHandler` writes it into its forms. */
  sender?: string
  /** The fixed words, for translation. */
  text?: Partial<Text>
}

/** `HTMLFormElement`, for a program that is also checked without the DOM's types. */
type Form = typeof globalThis extends { HTMLFormElement: { prototype: infer Element } } ? Element : unknown

const enhanced = new WeakSet<Form>()

/** Sends a form's large files ahead as drafts when they are chosen, and holds its submit until they are in. */
export function enhanceForm(form: Form, options: EnhanceOptions): void {
  if (!(form instanceof HTMLFormElement)) throw new TypeError('enhanceForm needs a <form> element')
  if (typeof options?.endpoint !== 'string') throw new TypeError('enhanceForm needs an endpoint')
  if (enhanced.has(form)) return
  enhanced.add(form)
  new Enhancement(form, options).start()
}

class Enhancement {
  readonly #form: HTMLFormElement
  readonly #inlineBytes: number
  readonly #context: FormContext
  readonly #notesKey: string
  readonly #lists = new Map<HTMLInputElement, { list: HTMLElement; isRequired: boolean }>()
  readonly #notice = create('p', { role: 'status', className: 'pw-notice' })
  #files: EarlyFile[] = []
  #queue = Promise.resolve()
  /** The submit that waits for the files. */
  #held: SubmitEvent | undefined

  // Attributes are read by name, as a field called `id` or `lang` hides the form's own property.
  constructor(form: HTMLFormElement, { endpoint, inlineBytes = 5_000_000, sender, text }: EnhanceOptions) {
    this.#form = form
    this.#inlineBytes = inlineBytes
    this.#context = {
      endpoint: new URL(endpoint, document.baseURI).href,
      sender: sender ?? form.getAttribute('data-sender') ?? undefined,
      lang: form.closest('[lang]')?.getAttribute('lang') || undefined,
      text: { ...TEXT, ...text },
      inTurn: (transfer) => {
        this.#queue = this.#queue.then(transfer)
      },
      onChange: (file) => this.#update(file),
    }
    const place = [location.pathname, location.search, form.getAttribute('id'), form.getAttribute('action')]
    this.#notesKey = `partwise:form:${JSON.stringify([...place, this.#context.sender])}`
  }

  start(): void {
    const form = this.#form
    form.addEventListener('change', ({ target }) => {
      const input = this.#inputs().find((one) => one === target)
      if (input) this.#choose(input)
    })
    // Before the page's own listeners, which must not see a submit that is held.
    form.addEventListener('submit', (event) => this.#submit(event), { capture: true })
    form.addEventListener('reset', () => {
      for (const file of this.#files) file.remove()
    })
    // A draft can be taken once, so a file that the form already lists must make another if it is chosen again.
    const base = this.#context.endpoint.replace(/\/?$/, '/')
    for (const { value } of form.querySelectorAll<HTMLInputElement>('input[type=hidden]'))
      forgetUpload(base + value)
    for (const note of notesIn(this.#notesKey)) {
      const input = this.#inputs().find(({ name }) => name === note.field)
      if (input) this.#add(input, note).restore()
    }
    // Files may have been chosen before this script ran.
    for (const input of this.#inputs()) this.#choose(input)
  }

  #inputs(): HTMLInputElement[] {
    return [...this.#form.querySelectorAll<HTMLInputElement>('input[type=file][name]:enabled')]
  }

  /** The page's own script may have removed or disabled an input since. */
  #wanted(): EarlyFile[] {
    return this.#files.filter(({ input }) => this.#inputs().includes(input))
  }

  #choose(input: HTMLInputElement): void {
    const chosen = [...(input.files ?? [])]
    if (chosen.length === 0) return
    for (const earlier of this.#files.filter((file) => file.input === input)) {
      const isSame = chosen.some(({ name, size }) => name === earlier.note.name && size === earlier.note.size)
      if (isSame || !input.multiple) earlier.remove(isSame)
    }
    const others = this.#inputs().flatMap((other) => (other === input ? [] : [...(other.files ?? [])]))
    let room = others.reduce((left, { size }) => left - size, this.#inlineBytes)
    const staying = new DataTransfer()
    for (const file of chosen) {
      const { name, size } = file
      if (size <= Math.min(Math.max(0, room), Number(input.dataset.maxBytes ?? Infinity))) {
        room -= size
        staying.items.add(file)
      } else this.#add(input, { field: input.name, name, size }).send(file)
    }
    if (staying.files.length < chosen.length) input.files = staying.files
  }

  #add(input: HTMLInputElement, note: FileNote): EarlyFile {
    if (!this.#lists.has(input)) {
      const list = create('ul', { id: `pw-${randomId()}`, className: 'pw-files' })
      ;(input.closest('label') ?? input).after(list)
      const describedBy = input.getAttribute('aria-describedby') ?? ''
      input.setAttribute('aria-describedby', `${describedBy} ${list.id}`.trim())
      this.#lists.set(input, { list, isRequired: input.required })
    }
    const file = new EarlyFile(input, note, this.#context)
    this.#lists.get(input)?.list.append(file.item)
    this.#files.push(file)
    this.#update(file)
    return file
  }

  #update(changed: EarlyFile): void {
    this.#files = this.#files.filter(({ item }) => this.#form.contains(item))
    for (const [input, { list, isRequired }] of this.#lists) {
      list.hidden = list.childElementCount === 0
      input.required = isRequired && list.hidden
    }
    saveNotes(this.#notesKey, this.#files)
    const held = this.#held
    // The person agreed to send the form with these files, and not without one of them.
    const isOff = changed.state === 'failed' || changed.state === 'removed'
    if (!held || (!isOff && this.#wanted().some(({ state }) => state !== 'sent'))) return
    this.#held = undefined
    this.#notice.remove()
    if (changed.state === 'failed') changed.focus()
    if (!isOff) this.#form.requestSubmit(held.submitter?.isConnected ? held.submitter : undefined)
  }

  #submit(event: SubmitEvent): void {
    // Such a button, as "Cancel" often is, sends no files.
    if (/^(get|dialog)$/i.test(event.submitter?.getAttribute('formmethod') ?? '')) return
    const files = this.#wanted()
    if (files.every(({ state }) => state === 'sent')) {
      // The server's answer will list them. If none comes, choosing one again finds its upload.
      saveNotes(this.#notesKey, [])
      return
    }
    event.preventDefault()
    event.stopImmediatePropagation()
    const failed = files.find(({ state }) => state === 'failed')
    if (failed) failed.focus()
    else this.#hold(event)
  }

  #hold(event: SubmitEvent): void {
    this.#held = event
    this.#notice.textContent = ''
    if (event.submitter?.checkVisibility?.()) event.submitter.after(this.#notice)
    else this.#form.append(this.#notice)
    // A screen reader announces a change in a status, but not always a new one.
    setTimeout(() => (this.#notice.textContent = this.#context.text.holding), 100)
  }
}

/** Notes are this tab's alone. Where storage is turned off there are none, and all else works. */
function notesIn(key: string): FileNote[] {
  try {
    return JSON.parse(sessionStorage[key])
  } catch {
    return []
  }
}

function saveNotes(key: string, files: EarlyFile[]): void {
  // A refused file is not worth asking for again.
  const notes = files.filter(({ isRefused }) => !isRefused).map(({ note }) => note)
  try {
    if (notes.length > 0) sessionStorage.setItem(key, JSON.stringify(notes))
    else sessionStorage.removeItem(key)
  } catch {}
}
