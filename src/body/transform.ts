import { concat, pullStream } from '../bytes.ts'
import { BodyError, overLimit, quote } from '../errors.ts'
import type { Limits } from '../limits.ts'
import { ignore, type MaybePromise } from '../promises.ts'
import { identify } from '../sniff/detect-type.ts'
import { SNIFF_BYTES } from '../sniff/sniff.ts'
import type { FileInfo } from '../values/value.ts'
import { IdleTimer } from '../wire/stream/idle-timer.ts'

type Output = ReadableStream<Uint8Array> | undefined

/** Gives what to store in place of an accepted file. `undefined` leaves it as it is, and a `BodyError` refuses it. */
export type Transform = (stream: ReadableStream<Uint8Array>, file: FileInfo) => Output | Promise<Output>

/** Gives a file's next chunk, or `undefined` at its end. */
export type NextChunk = () => MaybePromise<Uint8Array | undefined>

export interface TransformJob {
  file: FileInfo
  /** What the client sent. A transform may leave any of it unread. */
  input: NextChunk
  /** `fileBytes` bounds the output, and `idleMs` the time that the transform may neither read nor write. */
  limits: Limits
  /** Ends the job with the signal's reason. */
  signal?: AbortSignal
}

/**
 * Runs a transform, and hands `store` the file as it has become. Gives `undefined`, without calling `store`, for
 * a file that is to stay as it is. Whatever the transform does, this ends, and leaves neither stream open.
 */
export async function applyTransform<T>(
  transform: Transform,
  job: TransformJob,
  store: (file: FileInfo, output: NextChunk) => Promise<T>,
): Promise<T | undefined> {
  const run = new TransformRun(job)
  try {
    const file = await run.start(transform)
    return file && (await store(file, () => run.next()))
  } finally {
    run.stop(new Error('The file is no longer being read'))
  }
}

class TransformRun {
  #reader: ReadableStreamDefaultReader<Uint8Array> | undefined
  /** The first bytes of the output, from when they are sniffed until they are passed on. */
  #head: Uint8Array | undefined
  readonly #sentHead: Uint8Array[] = []
  /** Infinite once the input has ended. */
  #sentBytes = 0
  #outputBytes = 0
  #isReadingInput = false
  /** Ends the wait for the transform, while there is one. */
  #interrupt: ((error: unknown) => void) | undefined
  #stopped: { error: unknown } | undefined
  readonly #idle: IdleTimer
  readonly #job: TransformJob

  constructor(job: TransformJob) {
    this.#job = job
    const { idleMs } = job.limits
    this.#idle = new IdleTimer(idleMs, () =>
      this.stop(this.#failure(new Error(`The transform did nothing for ${idleMs} ms (limits.idleMs)`))),
    )
    job.signal?.addEventListener('abort', this)
  }

  /** What the file has become, once enough of the output is here to tell its type. */
  async start(transform: Transform): Promise<FileInfo | undefined> {
    const { file, signal } = this.#job
    signal?.throwIfAborted()
    await this.#waitFor(async () => {
      const output = await transform(
        pullStream(() => this.#nextSent()),
        file,
      )
      if (output === undefined) return
      if (!output?.getReader) throw new TypeError('transform must return a web ReadableStream, or undefined')
      this.#reader = output.getReader()
      if (this.#stopped) this.stop(this.#stopped.error)
    })
    if (!this.#reader) return undefined
    const chunks: Uint8Array[] = []
    for (let chunk = await this.next(); chunk; chunk = await this.next()) {
      chunks.push(chunk)
      if (this.#outputBytes >= SNIFF_BYTES) break
    }
    this.#head = chunks.length === 1 ? chunks[0] : concat(chunks)
    const changed = identified(file, this.#head)
    // While the bytes are of the same kind, so is a type that a rule has granted, such as that of a 3D model.
    const isSameKind = this.#hasSentHead && changed.type === identified(file, concat(this.#sentHead)).type
    return isSameKind ? file : changed
  }

  async next(): Promise<Uint8Array | undefined> {
    const head = this.#head
    this.#head = undefined
    if (head?.length) return head
    const reader = this.#reader as ReadableStreamDefaultReader<unknown>
    const { done, value } = await this.#waitFor(() => reader.read())
    if (done) return undefined
    if (!ArrayBuffer.isView(value)) {
      throw this.#failure(
        new TypeError(`transform must give a stream of Uint8Array, but gave ${typeof value}`),
      )
    }
    const { file, limits } = this.#job
    this.#outputBytes += value.byteLength
    if (this.#outputBytes > limits.fileBytes) {
      throw overLimit(`Once transformed, file ${quote(file.field)}`, 'fileBytes', limits, file)
    }
    // A copy, as a sink may keep the chunk and an encoder may fill its buffer again.
    return new Uint8Array(value.buffer, value.byteOffset, value.byteLength).slice()
  }

  stop(error: unknown): void {
    this.#stopped ??= { error }
    this.#idle.stop()
    this.#job.signal?.removeEventListener('abort', this)
    this.#interrupt?.(this.#stopped.error)
    this.#reader?.cancel(this.#stopped.error).catch(ignore)
  }

  /** Called by the signal. */
  handleEvent(): void {
    this.stop(this.#job.signal?.reason)
  }

  async #nextSent(): Promise<Uint8Array | undefined> {
    this.#setReadingInput(true)
    try {
      const chunk = this.#stopped ? undefined : await this.#job.input()
      if (this.#stopped) throw this.#stopped.error
      if (chunk && !this.#hasSentHead) this.#sentHead.push(new Uint8Array(chunk.subarray(0, SNIFF_BYTES)))
      this.#sentBytes += chunk?.length ?? Infinity
      // A copy, which the transform may change or transfer.
      return chunk && new Uint8Array(chunk)
    } catch (error) {
      // Even if the transform carries on, its output is not that of the whole file.
      this.stop(error)
      throw error
    } finally {
      this.#setReadingInput(false)
    }
  }

  get #hasSentHead(): boolean {
    return this.#sentBytes >= SNIFF_BYTES
  }

  /** Time that the transform spends waiting for its input is not held against it. */
  #setReadingInput(isReading: boolean): void {
    this.#isReadingInput = isReading
    this.#timeTheWait()
  }

  #timeTheWait(): void {
    if (this.#interrupt && !this.#isReadingInput) this.#idle.startWait()
    else this.#idle.isWaiting = false
  }

  #waitFor<T>(step: () => Promise<T>): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      if (this.#stopped) throw this.#stopped.error
      this.#interrupt = reject
      this.#timeTheWait()
      step().then(resolve, (cause) => reject(this.#failure(cause)))
    }).finally(() => {
      this.#interrupt = undefined
      this.#timeTheWait()
    })
  }

  #failure(cause: unknown): BodyError {
    if (cause instanceof BodyError) return cause
    const { field, filename } = this.#job.file
    return new BodyError('sink_failed', `File ${quote(field)} could not be transformed`, {
      field,
      filename,
      cause,
    })
  }
}

function identified({ field, filename, rawFilename, declaredType }: FileInfo, head: Uint8Array): FileInfo {
  const file = { field, filename, rawFilename, declaredType, type: '' }
  identify(file, head)
  return file
}
