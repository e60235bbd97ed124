import { NO_BYTES } from '../../bytes.ts'
import { KIB } from '../../limits.ts'
import { ignore } from '../../promises.ts'
import { IS_WORKERD } from '../../runtime.ts'
import { takeSpent } from './spent-chunks.ts'

const SMALLEST_READ = 16 * KIB
const USUAL_READ = 64 * KIB
const LARGEST_READ = 256 * KIB
/** So many reads by others between two of a stream's own show a crowd, in which memory counts for more than speed. */
const CROWD_READS = 64

type Result = ReadableStreamReadResult<Uint8Array>

const keptOpen = new WeakMap<ReadableStream, StreamReader>()
let readsByAll = 0

/**
 * Reads a stream with the quickest reader. workerd's default one cuts a request into chunks of 4 or 16 KiB,
 * which take three times as long as a BYOB reader does. Elsewhere the default one is the quick one.
 */
export class StreamReader {
  /** Whether a read has found the end. */
  hasEnded = false
  readonly #stream: ReadableStream<Uint8Array>
  #reader: ReadableStreamDefaultReader<Uint8Array> | undefined
  #byobReader: ReadableStreamBYOBReader | undefined
  /** It follows the client's pace, as a waiting read holds twice this much memory. */
  #readBytes = USUAL_READ
  #mostBytes = LARGEST_READ
  #lastTurn = 0
  /** What the last BYOB read filled, and what was given out, which is that or a copy. */
  #filled: Uint8Array | undefined
  #given = NO_BYTES
  #wasSpent = false
  #lastRead: Promise<Result> | undefined
  /** A small body is not worth the change of reader. */
  #smallChunksBeforeByob = IS_WORKERD ? 4 : 0

  private constructor(stream: ReadableStream<Uint8Array>) {
    this.#stream = stream
  }

  /** Locks the stream. */
  static of(stream: ReadableStream<Uint8Array>): StreamReader {
    const reader = keptOpen.get(stream) ?? new StreamReader(stream)
    reader.#reader ??= stream.getReader()
    return reader
  }

  /**
   * Makes all who read `stream` share one reader that does not cancel it, so that the caller can `skip` what
   * they leave. The stream is not locked until it is read.
   */
  static keepOpen(stream: ReadableStream<Uint8Array>): StreamReader {
    const reader = keptOpen.get(stream) ?? new StreamReader(stream)
    keptOpen.set(stream, reader)
    return reader
  }

  /** The next chunk, which may be kept, or `undefined` at the end. */
  async next(): Promise<Uint8Array | undefined> {
    const { done, value } = await this.read()
    this.hasEnded = done
    return done ? undefined : this.take(value)
  }

  /** Drops a chunk. False at the end, and if the stream has failed or something else has locked it. */
  async skip(): Promise<boolean> {
    try {
      // A read that its caller gave up on is still waiting, and workerd allows only one.
      await this.#lastRead
      return (await this.next()) !== undefined
    } catch {
      return false
    }
  }

  /** With `take`, this is `next` without its promise. */
  read(): Promise<Result> {
    this.#reader ??= this.#stream.getReader()
    // No minimum is asked for: that is no quicker, and it would hold back the parts of a slow client.
    this.#lastRead = this.#byobReader?.read(new Uint8Array(this.#buffer())) ?? this.#reader.read()
    return this.#lastRead
  }

  /** What was read, as a chunk that may be kept. */
  take(view: ArrayBufferView): Uint8Array {
    // Node's Buffer is a Uint8Array too, but its subarray is slower and its slice does not copy.
    const chunk =
      view.constructor === Uint8Array
        ? (view as Uint8Array)
        : new Uint8Array(view.buffer, view.byteOffset, view.byteLength)
    if (this.#byobReader) {
      this.#filled = chunk
      // Whoever keeps a chunk keeps its whole buffer, so a short read is copied out, unless chunks are not being kept.
      const isCopied = chunk.length < this.#readBytes / 2 && !this.#wasSpent
      this.#given = isCopied ? chunk.slice() : chunk
      return this.#given
    }
    const isSmall = chunk.length === 4 * KIB || chunk.length === 16 * KIB
    if (isSmall && --this.#smallChunksBeforeByob === 0) this.#changeToByob()
    return chunk
  }

  cancel(reason?: unknown): void {
    if (keptOpen.has(this.#stream)) return
    const reader = this.#byobReader ?? this.#reader
    // Not awaited: one branch of a cloned request is cancelled only when the other is too.
    reader?.cancel(reason).catch(ignore)
  }

  /** Unlocks the stream, so that the runtime can pipe the rest. No read may be waiting. */
  release(): ReadableStream<Uint8Array> {
    const reader = this.#byobReader ?? this.#reader
    reader?.releaseLock()
    this.#reader = this.#byobReader = undefined
    return this.#stream
  }

  #buffer(): ArrayBuffer {
    const filled = this.#filled
    const size = this.#readBytes
    const readsByOthers = readsByAll++ - this.#lastTurn
    this.#lastTurn = readsByAll
    this.#filled = undefined
    if (!filled) return new ArrayBuffer(size)
    this.#wasSpent = takeSpent(this.#given)
    if (readsByOthers > CROWD_READS) this.#mostBytes = USUAL_READ
    const factor = filled.length === size ? 4 : filled.length < size / 32 ? 1 / 4 : 1
    this.#readBytes = Math.max(SMALLEST_READ, Math.min(size * factor, this.#mostBytes))
    const isFree = this.#readBytes === size && (this.#given !== filled || this.#wasSpent)
    return isFree ? (filled.buffer as ArrayBuffer) : new ArrayBuffer(this.#readBytes)
  }

  #changeToByob(): void {
    this.#reader?.releaseLock()
    try {
      this.#byobReader = this.#stream.getReader({ mode: 'byob' })
    } catch {
      this.#reader = this.#stream.getReader()
    }
  }
}

/** A stream's chunks, in sizes that are cheap on every runtime. Leaving early cancels it. */
export async function* chunksOf(stream: ReadableStream<Uint8Array>): AsyncGenerator<Uint8Array> {
  const reader = StreamReader.of(stream)
  try {
    for (let chunk = await reader.next(); chunk; chunk = await reader.next()) yield chunk
  } finally {
    if (!reader.hasEnded) reader.cancel()
  }
}
