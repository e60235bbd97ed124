import { formatBytes } from '../../limits.ts'
import { ignore, type MaybePromise, sleep } from '../../promises.ts'
import { Lease, OVERDRAFT_BYTES, type Overdraft, partBudget, SMALLEST_PIECE } from './part-budget.ts'
import { PartMemory } from './part-memory.ts'

/** How often a part that is filling looks whether it is in the way. Only its own request may store it. */
const WATCH_MS = 200
/** A part that has not filled in this time is a slow client's. */
const PATIENCE_MS = 1000

/** Some bytes of a part that wait in storage, as an object of their own. */
export interface Piece {
  readonly length: number
  readInto(target: Uint8Array): Promise<void>
}

/** One try of a call that reads a buffer's bytes must be made through this. */
export type Lend = <T>(call: () => Promise<T>) => Promise<T>

/** The upload that a part belongs to. */
export interface PartOwner<P extends Piece> {
  readonly partBytes: number
  readonly overdraft: Overdraft
  /** Throws to end a wait for the budget. */
  check(): void
  /** Stores the part's bytes from `offset` on. Without it, or once it has failed, they stay in memory. */
  setAside?(bytes: Uint8Array, lend: Lend, offset: number): Promise<P>
}

/** Gathers one part. While other uploads wait for the memory that it holds, a slow one goes to storage in pieces. */
export class PartBuffer<P extends Piece = Piece> {
  /** They come before the bytes in memory. */
  readonly pieces: P[]
  length: number
  /** Set while bytes are being set aside. It never rejects. */
  moving: Promise<void> | undefined
  isSealed = false
  #mayMove = true
  #timer: ReturnType<typeof setTimeout> | undefined
  #fillingSince = 0
  readonly #expected: number | undefined
  readonly #lease: Lease
  readonly #memory: PartMemory
  readonly #owner: PartOwner<P>

  /** `expected` is the most that the part should hold in memory, if anything tells. More is still taken. */
  constructor(owner: PartOwner<P>, expected: number, pieces: P[] = []) {
    const isKnown = expected >= 0 && expected < Infinity
    this.pieces = pieces
    this.length = lengthOf(pieces)
    this.#expected = isKnown ? Math.min(expected, owner.partBytes) : undefined
    this.#lease = new Lease(this.#expected ?? owner.partBytes, owner.overdraft)
    this.#memory = new PartMemory(this.#lease, owner.partBytes)
    this.#owner = owner
  }

  get room(): number {
    return this.#owner.partBytes - this.length
  }

  /** Copies `bytes`, which must fit in `room`. If it fails, it has taken none. */
  append(bytes: Uint8Array): MaybePromise<void> {
    if (bytes.length === 0) return
    return this.#whenRoom(bytes.length, () => {
      if (this.#memory.length === 0) this.#fillingSince = Date.now()
      if (!this.#memory.tryAppend(bytes, this.#expected)) return false
      this.length += bytes.length
      if (this.#memory.length >= SMALLEST_PIECE) this.#timer ??= setTimeout(this.#watch, WATCH_MS)
      return true
    })
  }

  /**
   * Ends the part and gives it in one piece, which counts against the budget until `release`. The first `skipped`
   * pieces are left out. If it fails before `isSealed`, which is for want of room, nothing has changed.
   */
  async seal(skipped = 0): Promise<Uint8Array> {
    await this.close()
    const pieces = this.pieces.slice(skipped)
    const gap = lengthOf(pieces)
    if (gap > 0) await this.#whenRoom(0, () => this.#memory.tryPrepend(gap))
    this.isSealed = true
    const bytes = this.#memory.join()
    let end = 0
    const read = (piece: P): Promise<void> => {
      end += piece.length
      const target = bytes.subarray(end - piece.length, end)
      return this.lend(() => piece.readInto(target))
    }
    if (gap > 0) await Promise.all(pieces.map(read))
    return bytes
  }

  readonly lend: Lend = (call) => this.#memory.lend(call)

  /** Ends the watch. After this, `pieces` no longer changes. */
  close(): MaybePromise<void> {
    clearTimeout(this.#timer)
    return this.moving
  }

  release(): void {
    this.close()
    this.#lease.release()
    this.#memory.clear()
  }

  #whenRoom(chunkBytes: number, tryIt: () => boolean): MaybePromise<void> {
    if (this.moving || !tryIt()) return this.#waitForRoom(chunkBytes, tryIt)
  }

  async #waitForRoom(chunkBytes: number, tryIt: () => boolean): Promise<void> {
    const since = Date.now()
    do {
      const { maxBytes } = partBudget
      if (this.#lease.goal > maxBytes && this.length + chunkBytes > OVERDRAFT_BYTES) {
        throw new RangeError(`A whole part can never fit in partBudget.maxBytes, of ${formatBytes(maxBytes)}`)
      }
      await (this.moving ?? sleep(this.#lease.wait(since, chunkBytes)))
      this.#owner.check()
    } while (this.moving || !tryIt())
  }

  readonly #watch = (): void => {
    const lease = this.#lease
    this.#timer = undefined
    if (lease.hasRunOut) return
    const isSlow = Date.now() - this.#fillingSince >= PATIENCE_MS
    if (isSlow || (lease.isInTheWay && !lease.isQuick)) this.#memory.shrink()
    if (isSlow && lease.isInTheWay && this.#mayMove) {
      this.moving = this.#setAside()
        .catch(ignore)
        .finally(() => (this.moving = undefined))
    } else this.#timer = setTimeout(this.#watch, WATCH_MS)
  }

  async #setAside(): Promise<void> {
    const memory = this.#memory
    const offset = this.length - memory.length
    const piece = await this.#owner.setAside?.(memory.join(), this.lend, offset).catch(ignore)
    if (piece) {
      this.pieces.push(piece)
      memory.clear()
    } else this.#mayMove = false
    this.#lease.keep(memory.capacity, true)
  }
}

function lengthOf(pieces: Piece[]): number {
  return pieces.reduce((sum, piece) => sum + piece.length, 0)
}
