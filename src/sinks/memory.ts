import { ByteBuffer, pullStream } from '../bytes.ts'
import { overLimit, quote } from '../errors.ts'
import { KIB } from '../limits.ts'
import type { FileInfo } from '../values/value.ts'
import { type Scope, scopeOf } from './scope.ts'
import type { Sink, SinkWriter, Stored } from './sink.ts'

const SMALL_CHUNK = 4 * KIB

/** Keeps files in memory, within `limits.memoryBytes` for all the files of a request. */
export function memorySink(): Sink {
  return { open: (file, scope) => new MemoryWriter(file, scopeOf(file, scope)) }
}

export class MemoryWriter implements SinkWriter {
  size = 0
  readonly scope: Scope
  #chunks: Uint8Array[] = []
  /** Gathers small chunks, each of which would cost more than its bytes. */
  readonly #tail = new ByteBuffer()
  readonly #file: FileInfo

  constructor(file: FileInfo, scope: Scope = scopeOf(file)) {
    this.#file = file
    this.scope = scope
  }

  write(chunk: Uint8Array): void {
    const { scope } = this
    if (chunk.length > scope.memoryLeft) {
      throw overLimit(
        `With ${quote(this.#file.field)}, what is kept in memory`,
        'memoryBytes',
        scope.limits,
        this.#file,
      )
    }
    scope.memoryLeft -= chunk.length
    this.size += chunk.length
    if (chunk.length < SMALL_CHUNK) {
      this.#tail.append(chunk)
      if (this.#tail.length >= SMALL_CHUNK) this.#flushTail()
    } else {
      this.#flushTail()
      // A view keeps its whole buffer alive, so a small share of one is copied.
      this.#chunks.push(chunk.length * 2 < chunk.buffer.byteLength ? chunk.slice() : chunk)
    }
  }

  close(): Stored {
    this.#flushTail()
    let chunks: Uint8Array[] | undefined = this.#chunks
    return {
      key: crypto.randomUUID(),
      async read() {
        const unread = chunks?.values()
        if (!unread) throw new Error('The file has been removed')
        // Copies, because a reader may change or transfer what it gets.
        return pullStream(() => unread.next().value?.slice())
      },
      async remove() {
        chunks = undefined
      },
    }
  }

  abort(): void {
    this.release()
  }

  /** Hands over the bytes, which no longer count against the request. */
  release(): Uint8Array[] {
    this.#flushTail()
    this.scope.memoryLeft += this.size
    this.size = 0
    return this.#chunks.splice(0)
  }

  #flushTail(): void {
    if (this.#tail.length > 0) this.#chunks.push(this.#tail.take())
  }
}
