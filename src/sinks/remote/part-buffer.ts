import { concat, NO_BYTES } from '../../bytes.ts'
import { BodyError } from '../../errors.ts'
import { formatBytes, KIB } from '../../limits.ts'
import { type MaybePromise, sleep } from '../../promises.ts'
import { Lease, partBudget } from './part-budget.ts'

const SMALLEST_BLOCK = KIB
const LARGEST_BLOCK = 256 * KIB
const OVERDRAFT_BYTES = 256 * KIB
// Waiting is polling, because workerd kills a request that waits only for another request's promise.
const POLL_MS = 10

/** What one request may hold beyond the budget when that is used up, so that small files wait for no other. */
export class Overdraft {
  bytesLeft = OVERDRAFT_BYTES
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
  append(bytes: Uint8Array, waitingSince?: number): MaybePromise<void> {
    this.#lease.renew()
    for (let rest = bytes; rest.length > 0; ) {
      if (this.#unfilled.length === 0 && !this.#addBlock(rest.length)) {
        return this.#appendLater(rest, rest === bytes ? waitingSince : undefined)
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
    const whole = blocks.length === 1 ? blocks.splice(0)[0] : concat(blocks)
    // Frees the blocks now, where the runtime can, and not at some later garbage collection.
    for (const { buffer } of blocks) (buffer as { transfer?(length: number): unknown }).transfer?.(0)
    return whole.subarray(0, this.length)
  }

  release(): void {
    this.#lease.release()
    this.#overdraft.bytesLeft += this.#overdrawn
    this.#overdrawn = 0
    this.#blocks = []
    this.#unfilled = NO_BYTES
  }

  async #appendLater(bytes: Uint8Array, since = Date.now()): Promise<void> {
    const { maxBytes, waitMs } = partBudget
    if (this.#partBytes > maxBytes && this.length >= OVERDRAFT_BYTES) {
      throw new RangeError(`A whole part can never fit in partBudget.maxBytes, of ${formatBytes(maxBytes)}`)
    }
    if (Date.now() - since >= waitMs) {
      throw new BodyError('busy', 'Too many large uploads are under way; try again shortly')
    }
    await sleep(POLL_MS)
    this.#check()
    return this.append(bytes, since)
  }

  /** Takes a block from the budget, or else from the overdraft. Whether there was any room. */
  #addBlock(wanted: number): boolean {
    // An eighth more each time keeps both the blocks few and their unused room small.
    const roomy = Math.max(wanted, this.length && SMALLEST_BLOCK, this.length >> 3)
    let size = Math.min(roomy, LARGEST_BLOCK, this.room)
    if (!this.#lease.tryGrow(size)) {
      size = Math.min(size, this.#overdraft.bytesLeft)
      if (size === 0) return false
      this.#overdraft.bytesLeft -= size
      this.#overdrawn += size
    }
    this.#unfilled = new Uint8Array(size)
    this.#blocks.push(this.#unfilled)
    return true
  }
}
