// Memory for parts is freed or used again at once, as garbage of this size soon fills an isolate.
import { MIB } from '../../limits.ts'
import { IS_WORKERD } from '../../runtime.ts'

const MOST_IDLE_BYTES = 16 * MIB

type Transferable = ArrayBuffer & { transfer(length?: number): ArrayBuffer }

/** Each is a view of what its last user left in it. */
const idle: Uint8Array[] = []

/** A buffer of a whole part's size, which may hold another request's bytes until `show` has wiped them. */
export class WholePart {
  readonly bytes: Uint8Array
  #dirtyBytes: number

  constructor(partBytes: number) {
    const last = idle.pop()
    const used = last?.buffer.byteLength === partBytes ? last : undefined
    this.bytes = new Uint8Array(used?.buffer ?? new ArrayBuffer(partBytes))
    this.#dirtyBytes = used?.length ?? 0
  }

  /** The first `length` bytes, which the caller has written, with only zeros behind them. */
  show(length: number): Uint8Array {
    this.bytes.fill(0, length, this.#dirtyBytes)
    this.#dirtyBytes = length
    return this.bytes.subarray(0, length)
  }

  /** For when nothing reads it any more. Elsewhere than on Workers, a bucket is often a test's, which keeps the bytes. */
  recycle(length: number): void {
    if (!IS_WORKERD) return
    const { bytes } = this
    if ((idle.length + 1) * bytes.length > MOST_IDLE_BYTES) free(bytes)
    // The transfer empties every earlier view, so that none can show the next user's bytes.
    else
      idle.push(
        new Uint8Array((bytes.buffer as Transferable).transfer(), 0, Math.max(length, this.#dirtyBytes)),
      )
  }
}

/** Frees a buffer now, where the runtime can, and not at some later garbage collection. */
export function free({ buffer }: Uint8Array): void {
  ;(buffer as Partial<Transferable>).transfer?.(0)
}
