import { after, type MaybePromise } from '../../promises.ts'
import type { Consumer } from './consumer.ts'

/** Stands in for a `ChunkReader` when all of a body is here, and is as long as Content-Length says. */
export class WholeBody {
  received = 0
  #failure: Error | undefined
  readonly #bytes: Uint8Array

  constructor(buffer: ArrayBuffer) {
    this.#bytes = new Uint8Array(buffer)
  }

  read(): Uint8Array | undefined {
    if (this.#failure) throw this.#failure
    if (this.received > 0) return undefined
    this.received = this.#bytes.length
    return this.#bytes
  }

  consume<T>(use: Consumer<T>): MaybePromise<T> {
    return after(use(this.read()), (result) => result ?? this.consume(use))
  }

  fail(error: Error): void {
    this.#failure ??= error
  }

  close(): void {}
}
