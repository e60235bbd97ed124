import { BodyError } from '../errors.ts'
import { type Limits, resolveLimits } from '../limits.ts'
import type { MaybePromise } from '../promises.ts'
import { IS_WORKERD, keepAlive } from '../runtime.ts'
import { type Content, ContentFields, type Fields } from '../values/fields.ts'
import { Form } from '../values/form.ts'
import type { FileInfo, Upload } from '../values/value.ts'
import { type Source, toWebSource } from '../wire/sources/source.ts'
import type { ReadySource } from '../wire/sources/web-source.ts'
import { RequestBody } from '../wire/stream/request-body.ts'
import { TextRules } from '../wire/text/charsets.ts'
import { type FileGate, optionsGate } from './file-gate.ts'
import type { Options } from './options.ts'
import { readQuery, withQuery } from './query.ts'
import { type FileContext, RequestFiles } from './request-files.ts'
import { discard } from './upload.ts'

export interface Body extends Fields {
  /** Every stored file, in order. */
  files: Upload[]
  /** Removes them all. */
  discard(): Promise<void>
}

/** One request while it is read. It ends with all its values and files, or with everything undone. */
export class Reading implements FileContext {
  readonly headers: Headers
  readonly options: Options
  readonly limits: Limits
  readonly text: TextRules
  readonly gate: FileGate
  readonly form: Form
  readonly body: RequestBody
  /** Names the file in an error about the whole body. */
  latestFile: { filename: string } | undefined
  #files: RequestFiles | undefined
  /** Lasts until the request has ended and any cleanup is done. */
  #lifetime: Promise<unknown> | undefined
  #endLifetime: ((cleanups: unknown) => void) | undefined
  #query: Content | undefined
  readonly #url: string | undefined

  constructor(given: Source | ReadySource, options: Options, gate = optionsGate(options)) {
    const source = toWebSource(given)
    if ((options.checksum ?? 'sha256') !== 'sha256') throw new TypeError("checksum must be 'sha256'")
    this.headers = source.headers
    this.#url = options.query ? source.url : undefined
    this.options = options
    this.limits = resolveLimits(options.limits)
    this.text = new TextRules(options.fallbackCharset)
    this.gate = gate
    this.form = new Form(this.limits, options)
    this.body = new RequestBody(source, this.limits, options.signal)
  }

  async run(read: (reading: Reading) => MaybePromise<Content>): Promise<Body> {
    try {
      // Up front, as the platform may cancel the request before a catch block runs.
      this.options.waitUntil?.(this.#lasting())
      this.body.begin()
      if (this.#url) this.#query = readQuery(this.#url, this.limits, this.options)
      const content = await read(this)
      const files = this.#files
      const storing = files?.stored()
      if (storing) await this.body.unlessAborted(storing)
      const body = this.#fieldsOf(this.#withQuery(content)) as Body
      this.body.throwIfAborted()
      this.body.close()
      if (files && this.gate.holdCommit) this.gate.holdCommit(this.#heldCommit(files))
      else if (files?.scope.onSuccess.length) await files.scope.commit()
      const uploads = files?.uploads ?? []
      body.files = uploads.slice()
      body.discard = () => discard(uploads)
      return body
    } catch (thrown) {
      const error = this.#files?.failure ?? thrown
      if (this.latestFile && error instanceof BodyError && error.limit === 'totalBytes') {
        Object.assign(error, { filename: error.filename ?? this.latestFile.filename })
      }
      this.body.close(error)
      await this.#files?.undo(error)
      throw error
    } finally {
      this.#endLifetime?.(this.#files?.cleanupsDone())
    }
  }

  /** Made at the first file, which most requests never have. */
  get files(): RequestFiles {
    if (this.#files) return this.#files
    if (IS_WORKERD) keepAlive(this.#lasting())
    this.#files = new RequestFiles(this)
    if (!this.headers.has('content-encoding')) this.#files.scope.bodyBytes = this.body.total ?? Infinity
    return this.#files
  }

  fail(error: Error): void {
    this.body.fail(error)
  }

  fieldsSoFar(): Fields {
    const snapshot = this.form.snapshot()
    return this.#fieldsOf(() => this.#withQuery(snapshot()))
  }

  reportProgress(file?: FileInfo): void {
    this.options.onProgress?.({ received: this.body.received, total: this.body.total, file })
  }

  /** The request lasts until then, as its files may yet have to be removed. */
  #heldCommit(files: RequestFiles): () => Promise<void> {
    const end = this.#endLifetime
    this.#endLifetime = undefined
    return () => files.scope.commit().finally(() => end?.(files.cleanupsDone()))
  }

  #lasting(): Promise<unknown> {
    this.#lifetime ??= new Promise((resolve) => (this.#endLifetime = resolve))
    return this.#lifetime
  }

  #withQuery(content: Content): Content {
    return this.#query ? withQuery(content, this.#query, this.limits, this.options) : content
  }

  #fieldsOf(content: Content | (() => Content)): Fields {
    return new ContentFields(content, this.limits, this.options.nest !== false)
  }
}
