import { BodyError } from '../errors.ts'
import { KIB, type Limits, overLimit } from '../limits.ts'
import { ignore, isPromise, type MaybePromise } from '../promises.ts'

export type Consumer<T> = (chunk: Uint8Array | undefined) => MaybePromise<T | undefined>

type ReadResult = ReadableStreamReadResult<Uint8Array>

const BYOB_BYTES = 64 * KIB
const LONGEST_TIMER_MS = 2 ** 31 - 1
const TURNS_BEFORE_TIMER = 24

// workerd's default reader cuts a request into chunks of 4 or 16 KiB, and reading them takes three times as
// long as with a BYOB reader. Elsewhere the default reader is the quick one.
const PREFERS_BYOB = 'readAtLeast' in (globalThis.ReadableStreamBYOBReader?.prototype ?? {})
const isCutByWorkerd = (chunk: Uint8Array): boolean => chunk.length === 4 * KIB || chunk.length === 16 * KIB

/** Pulls a stream's chunks on demand, within `totalBytes` and `idleMs`, until it is stopped. */
export class ChunkReader {
  received = 0
  readonly #stream: ReadableStream<Uint8Array>
  readonly #limits: Limits
  #reader: ReadableStreamDefaultReader<Uint8Array>
  #byobReader: ReadableStreamBYOBReader | undefined
  #byobBuffer: ArrayBuffer | undefined
  #mayUseByob = PREFERS_BYOB
  #hasEnded = false
  #failure: Error | undefined
  #resolve: (chunk: Uint8Array | undefined) => void = ignore
  /** Set while a read is waiting. */
  #reject: ((error: unknown) => void) | undefined
  #turnsLeft = TURNS_BEFORE_TIMER
  #waitingSince = 0
  #timer: ReturnType<typeof setTimeout> | undefined

  constructor(stream: ReadableStream<Uint8Array>, limits: Limits) {
    this.#stream = stream
    this.#limits = limits
    this.#reader = stream.getReader()
  }

  /** The next chunk, or `undefined` at the end. */
  read(): Promise<Uint8Array | undefined> {
    return new Promise(this.#startRead)
  }

  /** Hands each chunk to `use`, and `undefined` at the end, until it gives a result. No promise for each chunk. */
  consume<T>(use: Consumer<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      const proceed = (result: T | undefined): void => {
        if (result === undefined) this.#startRead(onChunk, reject)
        else resolve(result)
      }
      const onChunk = (chunk: Uint8Array | undefined): void => {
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
    this.#reject?.(this.#failure)
    this.#reject = undefined
  }

  /** Stops the timer, and cancels what is left of the stream. */
  close(reason?: unknown): void {
    clearTimeout(this.#timer)
    if (this.#hasEnded) return
    this.#hasEnded = true
    if (this.#reject)
      this.fail(new BodyError('aborted', 'Reading of the body was stopped'))
      // Not awaited: one branch of a cloned request is cancelled only when the other is too.
    ;(this.#byobReader ?? this.#reader).cancel(reason).catch(ignore)
  }

  readonly #startRead = (
    resolve: (chunk: Uint8Array | undefined) => void,
    reject: (error: unknown) => void,
  ): void => {
    if (this.#failure) throw this.#failure
    this.#resolve = resolve
    this.#reject = reject
    this.#waitingSince = this.#turnsLeft > 0 ? 0 : Date.now()
    if (this.#turnsLeft === TURNS_BEFORE_TIMER) this.#countTurn()
    else if (this.#turnsLeft === 0 && this.#timer === undefined) this.#checkIdleIn(this.#limits.idleMs)
    this.#pull()
  }

  // A timer costs as much as parsing a small body, which if it is already here ends within a few microtasks.
  readonly #countTurn = (): void => {
    if (this.#hasEnded) return
    if (--this.#turnsLeft > 0) Promise.resolve().then(this.#countTurn)
    else {
      this.#waitingSince = Date.now()
      this.#checkIdleIn(this.#limits.idleMs)
    }
  }

  #pull(): void {
    // No minimum is asked for: that is no quicker, and it would hold back the parts of a slow client.
    const reading = this.#byobReader?.read(new Uint8Array(this.#byobBuffer ?? new ArrayBuffer(BYOB_BYTES)))
    ;(reading ?? this.#reader.read()).then(this.#onResult, this.#onError)
  }

  readonly #onResult = ({ done, value }: ReadResult): void => {
    if (this.#reject === undefined) return
    if (done) {
      this.#hasEnded = true
      this.#deliver(undefined)
    } else if (!ArrayBuffer.isView(value)) {
      this.fail(new TypeError(`The body must be a stream of Uint8Array, but gave ${typeof value}`))
    } else if (value.byteLength === 0) this.#pull()
    else this.#deliver(this.#withinLimit(this.#byobReader ? this.#outOfByobBuffer(value) : asBytes(value)))
  }

  readonly #onError = (cause: unknown): void => {
    const message = 'The connection was lost before the body ended'
    this.fail(cause instanceof BodyError ? cause : new BodyError('aborted', message, { cause }))
  }

  #deliver(chunk: Uint8Array | undefined): void {
    // For a small body the change would cost more than it saves.
    if (chunk && this.#mayUseByob && this.received > 16 * KIB && isCutByWorkerd(chunk)) this.#switchToByob()
    this.#reject = undefined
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

  // Whoever keeps a chunk keeps its whole buffer, so a short read is copied out and the buffer used again.
  #outOfByobBuffer(view: Uint8Array): Uint8Array {
    const isShort = view.length < BYOB_BYTES / 2
    this.#byobBuffer = isShort ? (view.buffer as ArrayBuffer) : undefined
    return isShort ? view.slice() : view
  }

  #switchToByob(): void {
    this.#mayUseByob = false
    this.#reader.releaseLock()
    try {
      this.#byobReader = this.#stream.getReader({ mode: 'byob' })
    } catch {
      this.#reader = this.#stream.getReader()
    }
  }

  // One timer serves all reads: when it fires early for the read that is waiting, it is set for the rest.
  #checkIdleIn(ms: number): void {
    if (ms === Infinity) return
    this.#timer = setTimeout(this.#checkIdle, Math.min(ms, LONGEST_TIMER_MS))
  }

  readonly #checkIdle = (): void => {
    this.#timer = undefined
    if (this.#reject === undefined) return
    const { idleMs } = this.#limits
    const left = this.#waitingSince + idleMs - Date.now()
    if (left > 0) this.#checkIdleIn(left)
    else
      this.fail(
        new BodyError('timeout', `No bytes came for ${idleMs} ms (limits.idleMs)`, { limit: 'idleMs' }),
      )
  }
}

// Node's Buffer is a Uint8Array too, but its subarray is slower and its slice does not copy.
function asBytes(view: ArrayBufferView): Uint8Array {
  if (view.constructor === Uint8Array) return view as Uint8Array
  return new Uint8Array(view.buffer, view.byteOffset, view.byteLength)
}
