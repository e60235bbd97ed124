import { localSize } from '../html/local-size.ts'
import { failureOf, type Text } from './enhance-text.ts'
import { request, type UploadError } from './request.js'
import { abandonUpload, sendResumable } from './resumable.js'

/** What is known of a file after a reload. */
export interface FileNote {
  field: string
  name: string
  size: number
  url?: string
}

/** What the files of one form share. */
export interface FormContext {
  endpoint: string
  sender: string | undefined
  lang: string | undefined
  text: Text
  /** Runs one transfer at a time, so that each file is safe as early as it can be. */
  inTurn(transfer: () => Promise<void>): void
  onChange(file: EarlyFile): void
}

export function create<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]>,
): HTMLElementTagNameMap[Tag] {
  return Object.assign(document.createElement(tag), properties)
}

/** A file that goes ahead of its form, and the list item that shows it. */
export class EarlyFile {
  state: 'sending' | 'sent' | 'failed' | 'removed' = 'sending'
  isRefused = false
  readonly item = create('li', {})
  readonly input: HTMLInputElement
  readonly note: FileNote
  readonly #form: FormContext
  readonly #stop = new AbortController()
  readonly #progress: HTMLProgressElement
  readonly #status = create('p', { role: 'status', tabIndex: -1 })

  constructor(input: HTMLInputElement, note: FileNote, form: FormContext) {
    const { name, size } = note
    const { remove } = form.text
    this.input = input
    this.note = note
    this.#form = form
    this.#progress = create('progress', { max: size, value: 0, ariaLabel: name })
    const button = create('button', { type: 'button', textContent: remove, ariaLabel: `${remove}: ${name}` })
    button.onclick = () => {
      input.focus()
      this.remove()
    }
    const title = create('span', { textContent: `${name} (${localSize(size, form.lang)})` })
    this.item.append(title, button, this.#progress, this.#status)
  }

  send(file: File): void {
    const { endpoint, sender, text, lang, inTurn } = this.#form
    const maxBytes = Number(this.input.dataset.maxBytes ?? Infinity)
    this.isRefused = file.size > maxBytes
    if (this.isRefused) {
      this.#show('failed', text.overLimit.replace('{size}', localSize(maxBytes, lang)))
      return
    }
    this.#show('sending', text.sending)
    const transfer = {
      endpoint,
      // One file in two fields is two drafts, as each can be taken once.
      sender: [sender, location.pathname, this.note.field],
      signal: this.#stop.signal,
      onUrl: (url: string) => {
        this.note.url = url
        this.#form.onChange(this)
      },
      onProgress: (sent: number) => {
        this.#progress.value = sent
        this.#show('sending', text.sending)
      },
      onInterrupted: () => this.#show('sending', text.interrupted),
    }
    inTurn(() =>
      sendResumable(file, transfer).then(
        (url) => this.#finish(url),
        (error) => this.#fail(error, file),
      ),
    )
  }

  /** A page cannot open a file again by itself, so only one that had all arrived is restored. */
  async restore(): Promise<void> {
    const { url, size } = this.note
    const headers = { 'tus-resumable': '1.0.0' }
    const answer = url ? await request('HEAD', url, { headers }).catch(() => {}) : undefined
    this.#progress.value = Number(answer?.header('upload-offset') ?? 0)
    if (url && this.#progress.value === size) this.#finish(url)
    else this.#show('failed', this.#form.text.chooseAgain)
  }

  /** `keepsUpload` leaves what has been sent on the server, for the same file to go on from. */
  remove(keepsUpload = false): void {
    this.state = 'removed'
    this.#stop.abort()
    this.item.remove()
    if (this.note.url && !keepsUpload) abandonUpload(this.note.url)
    this.#form.onChange(this)
  }

  focus(): void {
    this.item.closest('details')?.setAttribute('open', '')
    this.#status.focus()
  }

  #finish(url: string): void {
    this.item.append(create('input', { type: 'hidden', name: this.input.name, value: url }))
    this.#show('sent', this.#form.text.sent)
  }

  #fail(error: UploadError, file: File): void {
    const { message, mayPass } = failureOf(error, this.#form.text)
    this.isRefused = !mayPass
    this.#show('failed', message)
    if (!mayPass) return
    const retry = create('button', { type: 'button', textContent: this.#form.text.retry })
    retry.onclick = () => {
      this.focus()
      this.send(file)
    }
    this.#status.append(' ', retry)
  }

  #show(state: EarlyFile['state'], message: string): void {
    if (this.state === 'removed' || (this.state === state && this.#status.textContent === message)) return
    this.state = state
    this.#progress.hidden = state !== 'sending'
    this.#status.className = state === 'failed' ? 'pw-error' : 'pw-help'
    this.#status.role = state === 'failed' ? 'alert' : 'status'
    this.#status.textContent = message
    this.#form.onChange(this)
  }
}
