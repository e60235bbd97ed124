import { type Leftover, withLeftovers } from '../errors.ts'
import { type Limits, resolveLimits } from '../limits.ts'
import { ignore, type MaybePromise, settlesWithin } from '../promises.ts'
import { Scope } from '../sinks/scope.ts'
import { type Content, ContentFields, type Fields } from '../values/fields.ts'
import { Form } from '../values/form.ts'
import type { Upload } from '../values/value.ts'
import { RequestBody, type Source } from '../wire/stream/request-body.ts'
import { TextRules } from '../wire/text/charsets.ts'
import { type FileGate, optionsGate } from './file-gate.ts'
import type { IncomingFile } from './incoming-file.ts'
import type { Options } from './options.ts'
import { readQuery, withQuery } from './query.ts'
import { discard, removeAll } from './upload.ts'

export interface Body extends Fields {
  /** Every stored file, in order. */
  files: Upload[]
  /** Removes them all. */
  discard(): Promise<void>
}

/** How long an abort waits for the sink's current call before it cleans up around it. */
const GRACE_MS = 500

/** One request while it is read. It ends with all its values and files, or with everything undone. */
export class Reading {
  readonly headers: Headers
  readonly options: Options
  readonly limits: Limits
  readonly text: TextRules
  readonly gate: FileGate
  readonly scope: Scope
  readonly form: Form
  readonly body: RequestBody
  readonly files: Upload[] = []
  /** The latest file, finished or not. */
  incoming: IncomingFile | undefined
  #query: Content | undefined
  #sinkCall: Promise<unknown> | undefined
  readonly #url: string | undefined

  constructor(source: Source, options: Options, gate = optionsGate(options)) {
    if ((options.checksum ?? 'sha256') !== 'sha256') throw new TypeError("checksum must be 'sha256'")
    this.headers = source.headers
    this.#url = options.query ? source.url : undefined
    this.options = options
    this.limits = resolveLimits(options.limits)
    this.text = new TextRules(options.fallbackCharset)
    this.gate = gate
    this.scope = new Scope(this.limits)
    this.form = new Form(this.limits, options)
    this.body = new RequestBody(source, this.limits, options.signal)
  }

  async run(read: (reading: Reading) => MaybePromise<Content>): Promise<Body> {
    let finish: ((cleanups: unknown) => void) | undefined
    try {
      // Up front, as the platform may cancel the request before a catch block runs.
      this.options.waitUntil?.(new Promise((resolve) => (finish = resolve)))
      this.body.begin()
      if (this.#url) this.#query = readQuery(this.#url, this.limits, this.options)
      const body = this.#fieldsOf(this.#withQuery(await read(this))) as Body
      this.body.throwIfAborted()
      this.body.close()
      for (const settle of this.scope.onSuccess) await settle()
      const { files } = this
      body.files = files.slice()
      body.discard = () => discard(files)
      return body
    } catch (error) {
      this.body.close(error)
      throw withLeftovers(error, await this.#undo())
    } finally {
      finish?.(this.#cleanupsDone())
    }
  }

  /** Waits for a sink, but no longer than the signal allows. */
  waitFor(sinkCall: Promise<void>): Promise<void> {
    this.#sinkCall = sinkCall
    return this.body.unlessAborted(sinkCall)
  }

  fieldsSoFar(): Fields {
    const snapshot = this.form.snapshot()
    return this.#fieldsOf(() => this.#withQuery(snapshot()))
  }

  reportProgress(file?: IncomingFile): void {
    this.options.onProgress?.({ received: this.body.received, total: this.body.total, file: file?.info })
  }

  #withQuery(content: Content): Content {
    return this.#query ? withQuery(content, this.#query, this.limits, this.options) : content
  }

  #fieldsOf(content: Content | (() => Content)): Fields {
    return new ContentFields(content, this.limits, this.options.nest !== false)
  }

  async #cleanupsDone(): Promise<void> {
    // One by one, as each may add another.
    for (const cleanup of this.scope.lingering) await cleanup
  }

  async #undo(): Promise<Leftover[]> {
    const { incoming } = this
    if (!incoming) return []
    incoming.abandon()
    const removing = removeAll(this.files)
    if (this.#sinkCall && !(await settlesWithin(GRACE_MS, this.#sinkCall))) {
      this.scope.lingering.push(this.#sinkCall.catch(ignore).then(() => incoming.undo()))
    }
    return [...(await incoming.undo()), ...(await removing)]
  }
}
