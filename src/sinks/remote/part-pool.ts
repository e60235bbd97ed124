// Memory for parts is freed or used again at once, as garbage of this size soon fills an isolate.
import { MIB } from '../../limits.ts'
import { IS_WORKERD } from '../../runtime.ts'
import { partBudget } from './part-budget.ts'
import { streamed } from './part-stream.ts'

/** Whether a buffer may be taken back after its put. Outside Workers a bucket is often a test's, which keeps it. */
export const MAY_TAKE_BACK: boolean = IS_WORKERD

const RESTING_BYTES = 16 * MIB

type Transferable = ArrayBuffer & { transfer(length?: number): ArrayBuffer }

/** Each is a view of what its last user left in it. */
const idle: Uint8Array[] = []

/** A buffer of a whole part's size, which may hold another request's bytes until `show` has wiped them. */
export class WholePart {
  readonly bytes: Uint8Array
  #dirtyBytes: number
  readonly #shown: Uint8Array[] = []

  constructor(partBytes: number) {
    const last = idle.pop()
    const used = last?.buffer.byteLength === partBytes ? last : undefined
    this.bytes = new Uint8Array(used?.buffer ?? new ArrayBuffer(partBytes))
    this.#dirtyBytes = used?.length ?? 0
  }

  /** The first `length` bytes, which the caller has written, with only zeros behind them. */
  show(length: number): Uint8Array {
    const view = this.bytes.subarray(0, length)
    this.bytes.fill(0, length, this.#dirtyBytes)
    this.#dirtyBytes = length
    this.#shown.push(view)
    return view
  }

  /** For when no call reads it any more. */
  recycle(length: number): void {
    if (!MAY_TAKE_BACK) return
    const buffer = this.bytes.buffer as Transferable
    // A transfer empties the views that a wrapper may have kept, but it also sets off garbage collections.
    const unseen = this.#shown.every((view) => streamed.has(view)) ? buffer : buffer.transfer()
    idle.push(new Uint8Array(unseen, 0, Math.max(length, this.#dirtyBytes)))
    trimPool()
  }
}

/** Idle buffers must fit in what is left of the budget, and only a few outlast a crowd. */
export function trimPool(): void {
  const { maxBytes, usedBytes } = partBudget
  let excess = idle.reduce((sum, { buffer }) => sum + buffer.byteLength, 0)
  excess -= Math.min(maxBytes - usedBytes, Math.max(usedBytes, RESTING_BYTES))
  while (excess > 0 && idle.length > 0) {
    const dropped = idle.pop() as Uint8Array
    excess -= dropped.buffer.byteLength
    free(dropped)
  }
}

/** Frees a buffer now, where the runtime can, and not at some later garbage collection. */
export function free({ buffer }: Uint8Array): void {
  ;(buffer as Partial<Transferable>).transfer?.(0)
}
