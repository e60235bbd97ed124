import { BodyError, overLimit } from '../../errors.ts'
import type { Limits } from '../../limits.ts'
import { ignore, isPromise, type MaybePromise } from '../../promises.ts'
import { streamFailure } from '../sources/web-source.ts'
import type { Consumer } from './consumer.ts'
import { IdleTimer } from './idle-timer.ts'
import { StreamReader } from './stream-reader.ts'

type Chunk = Uint8Array | undefined
export type Chunks = { read(): MaybePromise<Chunk> }

/** Pulls a stream's chunks on demand, within `totalBytes` and `idleMs`, until it is stopped. */
export class ChunkReader {
  received = 0
  #failure: Error | undefined
  #resolve: (chunk: Chunk) => void = ignore
  #reject: (error: unknown) => void = ignore
  readonly #reader: StreamReader
  readonly #idle: IdleTimer
  readonly #limits: Limits

  constructor(stream: ReadableStream<Uint8Array>, limits: Limits) {
    this.#reader = StreamReader.of(stream)
    this.#limits = limits
    this.#idle = new IdleTimer(limits.idleMs, () => {
      const message = `No bytes came for ${limits.idleMs} ms (limits.idleMs)`
      this.fail(new BodyError('timeout', message, { limit: 'idleMs' }))
    })
  }

  /** The next chunk, or `undefined` at the end. */
  read(): Promise<Chunk> {
    return new Promise((resolve, reject) => this.#startRead(resolve, reject))
  }

  /** Hands each chunk to `use`, and `undefined` at the end, until it gives a result. No promise for each chunk. */
  consume<T>(use: Consumer<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      const proceed = (result: T | undefined): void => {
        if (result === undefined) this.#startRead(onChunk, reject)
        else resolve(result)
      }
      const onChunk = (chunk: Chunk): void => {
        try {
          const result = use(chunk)
          if (isPromise(result)) result.then(proceed).catch(reject)
          else proceed(result)
        } catch (error) {
          reject(error)
        }
      }
      proceed(undefined)
    })
  }

  /** Makes the waiting read, and every later one, fail. */
  fail(error: Error): void {
    this.#failure ??= error
    if (this.#idle.isWaiting) this.#reject(this.#failure)
    this.#idle.isWaiting = false
  }

  /** Gives up the rest of the stream, for the runtime to pipe. No read may be waiting. */
  release(): ReadableStream<Uint8Array> {
    this.#idle.stop()
    return this.#reader.release()
  }

  /** Stops the timer, and cancels what is left of the stream. */
  close(reason?: unknown): void {
    this.#idle.stop()
    if (this.#reader.hasEnded) return
    if (this.#idle.isWaiting) this.fail(new BodyError('aborted', 'Reading of the body was stopped'))
    this.#reader.cancel(reason)
  }

  #startRead(resolve: (chunk: Chunk) => void, reject: (error: unknown) => void): void {
    if (this.#failure) throw this.#failure
    this.#resolve = resolve
    this.#reject = reject
    this.#idle.startWait()
    this.#pull()
  }

  #pull(): void {
    this.#reader.read().then(this.#onResult, this.#onError)
  }

  readonly #onResult = ({ done, value }: ReadableStreamReadResult<Uint8Array>): void => {
    if (!this.#idle.isWaiting) return
    if (done) {
      this.#reader.hasEnded = true
      this.#idle.stop()
      this.#deliver(undefined)
    } else if (!ArrayBuffer.isView(value)) {
      this.fail(new TypeError(`The body must be a stream of Uint8Array, but gave ${typeof value}`))
    } else if (value.byteLength === 0) this.#pull()
    else this.#deliver(this.#withinLimit(this.#reader.take(value)))
  }

  readonly #onError = (cause: unknown): void => {
    this.fail(streamFailure(cause))
  }

  #deliver(chunk: Chunk): void {
    this.#idle.isWaiting = false
    this.#resolve(chunk)
  }

  // The bytes up to the limit are still read, so that no chunking changes which error comes first.
  #withinLimit(chunk: Uint8Array): Uint8Array {
    const room = this.#limits.totalBytes - this.received
    this.received += chunk.length
    if (chunk.length <= room) return chunk
    this.#failure = overLimit('The body', 'totalBytes', this.#limits)
    return chunk.subarray(0, room)
  }
}
