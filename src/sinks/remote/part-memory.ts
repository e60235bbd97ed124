import { KIB, MIB } from '../../limits.ts'
import { type Lease, partBudget } from './part-budget.ts'
import { free, MAY_TAKE_BACK, trimPool, WholePart } from './part-pool.ts'

const SMALLEST_BLOCK = KIB
const LARGEST_BLOCK = 256 * KIB

/**
 * The bytes of a part that are in memory, within what its lease allows. They are gathered in blocks, which are
 * joined in the end. A quick client with much to send gets a whole part's buffer instead, which saves that copy.
 */
export class PartMemory {
  length = 0
  capacity = 0
  #blocks: Uint8Array[] = []
  /** If set, it is the first block. */
  #whole: WholePart | undefined
  /** Calls that were given the first block and have not succeeded, and so may still use it. */
  #borrowers = 0
  #wasLent = false
  readonly #lease: Lease
  readonly #partBytes: number

  constructor(lease: Lease, partBytes: number) {
    this.#lease = lease
    this.#partBytes = partBytes
  }

  /** Copies all of `bytes` or, for want of room, none. `expected` is how many should come in all, if that is known. */
  tryAppend(bytes: Uint8Array, expected: number | undefined): boolean {
    const unfilled = this.capacity - this.length
    if (bytes.length > unfilled && !this.#tryGrow(this.length + bytes.length, expected)) return false
    const blocks = this.#blocks
    const last = blocks[blocks.length - 1]
    // Negative when the bytes begin in the block before.
    const at = this.length - this.capacity + last.length
    if (at >= 0) last.set(bytes, at)
    else {
      blocks[blocks.length - 2].subarray(at).set(bytes.subarray(0, -at))
      last.set(bytes.subarray(-at))
    }
    this.length += bytes.length
    this.#lease.renew(bytes.length)
    return true
  }

  /** Makes room for `gap` bytes before the others, which the caller must fill. */
  tryPrepend(gap: number): boolean {
    const length = this.length + gap
    this.#lease.goal = length
    if (length > this.capacity && this.#lease.ask(length, length) === 0) return false
    this.#move(length, gap)
    return true
  }

  /** The bytes in one piece. */
  join(): Uint8Array {
    if (this.#blocks.length !== 1) this.#move(this.length)
    this.#lease.keep(this.capacity, false)
    return this.#whole?.show(this.length) ?? this.#blocks[0].subarray(0, this.length)
  }

  /** Runs a call that uses what `join` gave. Unless it succeeds, that memory is never freed or used again. */
  async lend<T>(call: () => Promise<T>): Promise<T> {
    this.#wasLent = true
    this.#borrowers++
    const result = await call()
    this.#borrowers--
    return result
  }

  /** Gives back a whole part's buffer that is far from full. */
  shrink(): void {
    if (!this.#whole || this.#nearlyFills(this.length)) return
    this.#move(this.length)
    this.#lease.keep(this.capacity, true)
  }

  clear(): void {
    const blocks = this.#blocks.splice(0)
    const isReturned = this.#borrowers === 0 && (!this.#wasLent || (MAY_TAKE_BACK && this.length >= MIB))
    if (this.#whole || !isReturned) blocks.shift()
    if (isReturned) this.#whole?.recycle(this.length)
    blocks.forEach(free)
    this.#whole = undefined
    this.length = this.capacity = 0
  }

  #tryGrow(needed: number, expected = 0): boolean {
    const lease = this.#lease
    const partBytes = this.#partBytes
    // A file that will not fill it gets one only while the budget is far from used up.
    const isAffordable =
      this.#nearlyFills(expected) || partBudget.usedBytes + partBytes <= partBudget.maxBytes / 2
    const isQuick = lease.isQuick || needed - this.length > LARGEST_BLOCK / 2
    const isWorthIt = isQuick && this.length < MIB && expected - needed >= MIB
    if (isWorthIt && isAffordable && lease.ask(partBytes, partBytes) > 0) {
      this.#move(partBytes)
      return true
    }
    // An eighth more each time keeps both the blocks few and their unused room small.
    const step = Math.min(Math.max(this.length && SMALLEST_BLOCK, this.length >> 3), LARGEST_BLOCK)
    if (needed > lease.goal) lease.goal = partBytes
    const capacity = lease.ask(needed, Math.max(needed, Math.min(this.capacity + step, lease.goal)))
    if (capacity === 0) return false
    trimPool()
    this.#blocks.push(new Uint8Array(capacity - this.capacity))
    this.capacity = capacity
    return true
  }

  /** Copies the bytes into one block, behind a gap. */
  #move(capacity: number, gap = 0): void {
    const { length } = this
    const whole = this.#nearlyFills(capacity) ? new WholePart(this.#partBytes) : undefined
    const target = whole?.bytes.subarray(0, capacity) ?? new Uint8Array(capacity)
    let at = 0
    for (const block of this.#blocks) {
      target.set(block.subarray(0, length - at), gap + at)
      at += block.length
    }
    this.clear()
    this.#blocks.push(target)
    this.#whole = whole
    this.capacity = capacity
    this.length = gap + length
  }

  #nearlyFills(byteCount: number): boolean {
    return byteCount > this.#partBytes * 0.9
  }
}
