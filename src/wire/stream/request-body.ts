import { BodyError, overLimit } from '../../errors.ts'
import type { Limits } from '../../limits.ts'
import { ignore, type MaybePromise } from '../../promises.ts'
import type { ReadySource } from '../sources/web-source.ts'
import { ChunkReader } from './chunk-reader.ts'
import type { Consumer } from './consumer.ts'
import { decompress } from './decompress.ts'
import { WholeBody } from './whole-body.ts'

/** A request's bytes, inflated, for as long as `signal` allows. Whoever makes one must close it. */
export class RequestBody {
  /** What Content-Length says. */
  readonly total: number | undefined
  readonly #encoding: string | undefined
  readonly #limits: Limits
  readonly #signal: AbortSignal | undefined
  readonly #wire: ChunkReader | WholeBody | undefined
  #content: ChunkReader | WholeBody | undefined
  #interrupt: (error: Error) => void = ignore

  constructor({ headers, body }: ReadySource, limits: Limits, signal: AbortSignal | undefined) {
    const length = headers.get('content-length')
    this.total = length && /^\d+$/.test(length) ? Number(length) : undefined
    this.#encoding = headers.get('content-encoding')?.toLowerCase()
    this.#limits = limits
    this.#signal = signal
    this.#wire = this.#content =
      body instanceof WholeBody ? body : body ? new ChunkReader(body, limits) : undefined
    signal?.addEventListener('abort', this)
  }

  get exists(): boolean {
    return this.#wire !== undefined
  }

  /** Bytes as sent, which is what `total` counts. */
  get received(): number {
    return this.#wire?.received ?? 0
  }

  /** Refuses what the headers alone rule out. Comes before the first read. */
  begin(): void {
    this.throwIfAborted()
    this.refuseLongerThan('totalBytes')
    // Some clients put a charset, "none" or a word from mail here, meaning that the bytes are as they are.
    if (
      !this.#wire ||
      !this.#encoding ||
      /^(identity|none|binary|[78]bit|utf-?8|(us-)?ascii|iso-8859-1)$/.test(this.#encoding)
    )
      return
    this.#content = new ChunkReader(decompress(this.#wire, this.#encoding), {
      ...this.#limits,
      idleMs: Infinity,
    })
  }

  refuseLongerThan(limit: 'totalBytes' | 'textBytes' | 'fileBytes'): void {
    if ((this.total ?? 0) > this.#limits[limit]) throw overLimit('The body', limit, this.#limits)
  }

  /** The next chunk, or `undefined` at the end. */
  read(): MaybePromise<Uint8Array | undefined> {
    return this.#content?.read()
  }

  /** Hands each chunk to `use`, and `undefined` at the end, until it gives a result. */
  consume<T>(use: Consumer<T>): MaybePromise<T> {
    return this.#content ? this.#content.consume(use) : (use(undefined) as MaybePromise<T>)
  }

  /** For formats that have no end mark of their own. */
  throwIfCutShort(): void {
    if (this.received >= (this.total ?? 0)) return
    throw new BodyError('truncated_body', `The body ended after ${this.received} of its ${this.total} bytes`)
  }

  throwIfAborted(): void {
    if (this.#signal?.aborted) throw this.#abortError()
  }

  /** Waits for `work`, but no longer than the signal allows. */
  unlessAborted<T>(work: Promise<T>): Promise<T> {
    if (!this.#signal) return work
    return new Promise((resolve, reject) => {
      this.#interrupt = reject
      work.then(resolve, reject)
      this.throwIfAborted()
    })
  }

  /** Called by the signal. */
  handleEvent(): void {
    this.fail(this.#abortError())
  }

  /** Makes the wait that is under way, and every later read, fail. */
  fail(error: Error): void {
    this.#content?.fail(error)
    this.#interrupt(error)
  }

  /** The rest of a body that needs no decoding, taken out of this reader's hands. */
  release(): ReadableStream<Uint8Array> | undefined {
    return this.#wire === this.#content && this.#wire instanceof ChunkReader
      ? this.#wire.release()
      : undefined
  }

  /** Cancels what is left of the body. */
  close(reason?: unknown): void {
    this.#signal?.removeEventListener('abort', this)
    this.#content?.close(reason)
    if (this.#wire !== this.#content) this.#wire?.close(reason)
  }

  #abortError(): BodyError {
    return new BodyError('aborted', 'The request was aborted', { cause: this.#signal?.reason })
  }
}
