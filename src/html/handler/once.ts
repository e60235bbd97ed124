// A double click, or a reload of the confirmation page, sends a form again. The repeat gets the first answer.

import type { Body } from '../../body/reading.ts'
import { concat } from '../../bytes.ts'
import { Cookie } from '../../http/cookie.ts'
import { fingerprintOf } from '../../http/signing.ts'
import { ignore, sleep } from '../../promises.ts'
import { keepAlive } from '../../runtime.ts'
import { ONCE_FIELD } from '../../schema/form-hints.ts'
import { ByteSum } from './byte-sum.ts'

const MAX_PAGES = 256
const MAX_ANSWER_BYTES = 32 * 1024
const MEMORY_MS = 10 * 60_000
/** Where the form stays on the screen, a press that is no double click is meant. */
const DOUBLE_CLICK_MS = 3000
/** A runtime may end a request without a word, so one that has run this long is taken for dead. */
const PATIENCE_MS = 2 * 60_000
/** On Workers, a request cannot wait for another's promise. */
const POLL_MS = 25

interface Attempt {
  /** Two hashes: of the form without its files' content, and of the whole. */
  mark: string
  expires: number
  isRunning: boolean
  isAccepted: boolean
  answer?: { body: Uint8Array<ArrayBuffer> | null; status: number; headers: [string, string][] }
}

/** Only a page's latest counts, so that going back to undo an edit is no repeat. */
const attemptsByPage = new Map<string, Attempt>()

/** One request's part in that. A form is a repeat if it comes from the same rendered page with the same content. */
export class Once {
  /** The same for every repeat, in any process. */
  id: string = crypto.randomUUID()
  /** To be given the bytes of all files as they arrive. */
  readonly fileBytes = new ByteSum()
  readonly #url: string
  readonly #isFromScript: boolean
  /** Tells every other process of the browser's last submission. */
  readonly #cookie: Cookie
  #own: Attempt | undefined
  #earlier: Attempt | undefined

  constructor(request: Request) {
    const { pathname, search } = new URL(request.url)
    this.#url = pathname + search
    this.#isFromScript = request.headers.get('sec-fetch-dest') === 'empty'
    this.#cookie = new Cookie(request, 'pw_sent')
  }

  /** Waits for a twin that is still running. If none was accepted, twins wait for this request instead. */
  async isRepeat({ entries }: Body, owner: string | undefined): Promise<boolean> {
    const page = entries.find(([name]) => name === ONCE_FIELD)?.[1]
    if (typeof page !== 'string' || page.length > 64) return false
    const files = entries.flatMap(([, value]) => (typeof value === 'string' ? [] : value))
    const texts = entries.map(([name, value]) => [
      name,
      typeof value === 'string' ? value : value.rawFilename,
    ])
    const outline = await fingerprintOf(JSON.stringify([this.#url, owner, texts]))
    this.id = await fingerprintOf(
      JSON.stringify([outline, files.map(({ size }) => size), this.fileBytes.value]),
    )
    const mark = `${outline}.${this.id}`
    // On a reload, Chromium sends a file that a script has made, such as a pasted image, without its bytes.
    const wanted = files.some(({ size }) => size === 0) ? outline : mark
    const twin = (): Attempt | undefined => {
      const attempt = attemptsByPage.get(page)
      return attempt?.mark.startsWith(wanted) && Date.now() < attempt.expires ? attempt : undefined
    }
    while (twin()?.isRunning) await sleep(POLL_MS)
    this.#earlier = twin()
    if (this.#earlier?.isAccepted || this.#cookie.value?.startsWith(wanted)) return true

    this.#own = { mark, expires: Date.now() + PATIENCE_MS, isRunning: true, isAccepted: false }
    attemptsByPage.delete(page)
    attemptsByPage.set(page, this.#own)
    if (attemptsByPage.size > MAX_PAGES) attemptsByPage.delete(attemptsByPage.keys().next().value as string)
    return false
  }

  /** What the first request was told, if this process still has it. */
  firstAnswer(): Response | undefined {
    const answer = this.#earlier?.answer
    return answer && new Response(answer.body, answer)
  }

  accept(): void {
    if (this.#own) Object.assign(this.#own, { isAccepted: true, expires: Date.now() + MEMORY_MS })
  }

  /** Does a request's work, and keeps the answer to an accepted form for its repeats. */
  async run(work: () => Promise<Response>): Promise<Response> {
    let copying: Promise<Attempt['answer']> = Promise.resolve(undefined)
    try {
      const given = await work()
      if (!this.#own?.isAccepted) return given
      const response = this.#marked(given, this.#own)
      copying = copyOf(response.clone()).catch(() => undefined)
      return response
    } finally {
      const own = this.#own
      if (own) keepAlive(copying.then((answer) => Object.assign(own, { answer, isRunning: false })))
    }
  }

  #marked(given: Response, attempt: Attempt): Response {
    const { status, headers } = given
    const isDownload = /^attachment/i.test(headers.get('content-disposition') ?? '')
    if (this.#isFromScript || isDownload || status === 204) {
      attempt.expires = Date.now() + DOUBLE_CLICK_MS
      return given
    }
    const response = new Response(given.body, given)
    response.headers.append('set-cookie', this.#cookie.header(attempt.mark))
    return response
  }
}

async function copyOf({ body, status, headers }: Response): Promise<Attempt['answer']> {
  const head = { status, headers: [...headers] }
  const reader = body?.getReader()
  if (!reader) return { ...head, body: null }
  const chunks: Uint8Array[] = []
  let size = 0
  for (let next = await reader.read(); !next.done; next = await reader.read()) {
    size += next.value.length
    if (size > MAX_ANSWER_BYTES) return void reader.cancel().catch(ignore)
    chunks.push(next.value)
  }
  return { ...head, body: concat(chunks) }
}
