import { KIB } from '../../limits.ts'
import { ignore } from '../../promises.ts'

const BYOB_BYTES = 64 * KIB
const IS_WORKERD = 'readAtLeast' in (globalThis.ReadableStreamBYOBReader?.prototype ?? {})

/**
 * Reads a stream with the quickest reader. workerd's default one cuts a request into chunks of 4 or 16 KiB,
 * which take three times as long as a BYOB reader does. Elsewhere the default one is the quick one.
 */
export class StreamReader {
  readonly #stream: ReadableStream<Uint8Array>
  #reader: ReadableStreamDefaultReader<Uint8Array>
  #byobReader: ReadableStreamBYOBReader | undefined
  #spareBuffer: ArrayBuffer | undefined
  /** A small body is not worth the change of reader. */
  #smallChunksBeforeByob = IS_WORKERD ? 4 : 0

  constructor(stream: ReadableStream<Uint8Array>) {
    this.#stream = stream
    this.#reader = stream.getReader()
  }

  /** Pass what this gives through `take`. */
  read(): Promise<ReadableStreamReadResult<Uint8Array>> {
    // No minimum is asked for: that is no quicker, and it would hold back the parts of a slow client.
    const byob = this.#byobReader
    return byob
      ? byob.read(new Uint8Array(this.#spareBuffer ?? new ArrayBuffer(BYOB_BYTES)))
      : this.#reader.read()
  }

  /** What was read, as a chunk that may be kept. */
  take(view: ArrayBufferView): Uint8Array {
    // Node's Buffer is a Uint8Array too, but its subarray is slower and its slice does not copy.
    const chunk =
      view.constructor === Uint8Array
        ? (view as Uint8Array)
        : new Uint8Array(view.buffer, view.byteOffset, view.byteLength)
    if (this.#byobReader) {
      // Whoever keeps a chunk keeps its whole buffer, so a short read is copied out and the buffer used again.
      this.#spareBuffer = chunk.length < BYOB_BYTES / 2 ? (chunk.buffer as ArrayBuffer) : undefined
      return this.#spareBuffer ? chunk.slice() : chunk
    }
    const isSmall = chunk.length === 4 * KIB || chunk.length === 16 * KIB
    if (isSmall && --this.#smallChunksBeforeByob === 0) this.#changeToByob()
    return chunk
  }

  cancel(reason: unknown): void {
    const reader = this.#byobReader ?? this.#reader
    // Not awaited: one branch of a cloned request is cancelled only when the other is too.
    reader.cancel(reason).catch(ignore)
  }

  #changeToByob(): void {
    this.#reader.releaseLock()
    try {
      this.#byobReader = this.#stream.getReader({ mode: 'byob' })
    } catch {
      this.#reader = this.#stream.getReader()
    }
  }
}
