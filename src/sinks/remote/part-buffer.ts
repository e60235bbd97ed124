import { NO_BYTES } from '../../bytes.ts'
import { KIB } from '../../limits.ts'
import type { MaybePromise } from '../../promises.ts'
import { Lease } from './part-budget.ts'

const SMALLEST_BLOCK = KIB
const LARGEST_BLOCK = 256 * KIB

/** What one request may hold beyond the budget when that is used up, so that small uploads never wait. */
export class Overdraft {
  bytesLeft = 256 * KIB
}

/** Gathers one part, in blocks that it takes from the budget as the bytes arrive. */
export class PartBuffer {
  length = 0
  #blocks: Uint8Array[] = []
  /** The rest of the last block. */
  #unfilled = NO_BYTES
  #overdrawn = 0
  readonly #partBytes: number
  readonly #lease: Lease
  readonly #overdraft: Overdraft
  readonly #check: () => void

  /** `check` throws to end a wait for the budget. */
  constructor(partBytes: number, overdraft: Overdraft, check: () => void) {
    this.#partBytes = partBytes
    this.#lease = new Lease(partBytes)
    this.#overdraft = overdraft
    this.#check = check
  }

  get room(): number {
    return this.#partBytes - this.length
  }

  /** Copies `bytes`, which must fit in `room`. */
  append(bytes: Uint8Array): MaybePromise<void> {
    this.#lease.renew()
    for (let rest = bytes; rest.length > 0; ) {
      if (this.#unfilled.length === 0) {
        // An eighth more each time keeps both the blocks few and their unused room small.
        const wanted = Math.max(rest.length, this.length && SMALLEST_BLOCK, this.length >> 3)
        const size = Math.min(wanted, LARGEST_BLOCK, this.room)
        if (this.#lease.tryGrow(size) || this.#tryOverdraw(size)) this.#addBlock(size)
        else return this.#appendLater(size, rest)
      }
      const count = Math.min(rest.length, this.#unfilled.length)
      this.#unfilled.set(rest.subarray(0, count))
      this.#unfilled = this.#unfilled.subarray(count)
      this.length += count
      rest = rest.subarray(count)
    }
  }

  /** Ends the part and gives it in one piece, which counts against the budget until `release`. */
  seal(): Uint8Array {
    this.#lease.renew()
    this.#lease.lacking = 0
    const blocks = this.#blocks.splice(0)
    if (blocks.length === 1) return blocks[0].subarray(0, this.length)
    const whole = new Uint8Array(this.length)
    let at = 0
    for (const block of blocks) {
      whole.set(block.subarray(0, this.length - at), at)
      at += block.length
      // Frees the block now, where the runtime can, and not at some later garbage collection.
      ;(block.buffer as { transfer?(length: number): unknown }).transfer?.(0)
    }
    return whole
  }

  release(): void {
    this.#lease.release()
    this.#overdraft.bytesLeft += this.#overdrawn
    this.#overdrawn = 0
    this.#blocks = []
    this.#unfilled = NO_BYTES
  }

  async #appendLater(blockBytes: number, bytes: Uint8Array): Promise<void> {
    await this.#lease.grow(blockBytes, this.#check)
    this.#addBlock(blockBytes)
    return this.append(bytes)
  }

  #tryOverdraw(byteCount: number): boolean {
    if (byteCount > this.#overdraft.bytesLeft) return false
    this.#overdraft.bytesLeft -= byteCount
    this.#overdrawn += byteCount
    return true
  }

  #addBlock(size: number): void {
    this.#unfilled = new Uint8Array(size)
    this.#blocks.push(this.#unfilled)
  }
}
