import { BodyError } from '../../errors.ts'
import { KIB, MIB } from '../../limits.ts'
import { IS_WORKERD } from '../../runtime.ts'

/** The memory for the part buffers of all R2 and S3 uploads in this isolate or process. */
export interface PartBudget {
  /** Default 64 MiB on Workers, and 512 MiB elsewhere. */
  maxBytes: number
  /** An upload fails as `busy` once it has waited this long with no waiting upload getting room. Default 30,000. */
  waitMs: number
  readonly usedBytes: number
  /** The most that was in use at once. Set it to 0 to measure afresh. */
  peakBytes: number
}

const DEFAULT_BYTES = (IS_WORKERD ? 64 : 512) * MIB
// A request that the platform kills runs no cleanup, so a lease that is not renewed runs out.
const LEASE_MS = 90_000
/** A client is quick while it sends 5 MiB a second, give or take `PACE_SLACK_MS`. */
const QUICK_BYTES_PER_MS = (5 * MIB) / 1000
const PACE_SLACK_MS = 60
export const OVERDRAFT_BYTES = 256 * KIB
/** Fewer bytes than this are not worth a call to set them aside. */
export const SMALLEST_PIECE = 32 * KIB

/** What one request may hold beyond the budget when that is used up, so that small files wait for no other. */
export class Overdraft {
  bytesLeft = OVERDRAFT_BYTES
  /** Whether the budget has ever had room for this request. */
  isAdmitted = false
}

const leases = new Set<Lease>()
/** Those of quick or waiting clients. */
const urgent = new Set<Lease>()
/** Sums over `leases`, so that no question takes longer in a crowd. */
const sum = { used: 0, overdrawn: 0, filling: 0, fillers: 0, inHand: 0, waiters: 0 }
/** When a waiting part last got room, and what the last one to ask lacked. */
const queue = { movedAt: 0, lacking: 0 }
let expiredAt = 0
let leasesMade = 0

export const partBudget: PartBudget = {
  maxBytes: DEFAULT_BYTES,
  waitMs: 30_000,
  peakBytes: 0,
  get usedBytes() {
    Lease.expire(Date.now())
    return sum.used
  },
}

/**
 * One part's share of the budget, which grows as its bytes arrive. It does not hold the bytes, so a killed
 * request's memory is freed.
 *
 * A part may grow only while all that it still lacks is free. So the last one to grow can always be filled,
 * sent and released, and half-filled parts cannot deadlock. It also leaves room for the fuller parts of clients
 * that are quick or waiting, which keeps memory in parts that are being sent. A slow client has only its bytes.
 */
export class Lease {
  /** What the part is expected to hold in the end. */
  goal: number
  #bytes = 0
  #overdrawn = 0
  /** While it waits, the size of the chunk that it has read and has no room for. */
  #inHand: number | undefined
  #isFilling = true
  #isReleased = false
  #renewedAt = 0
  #quickUntil = 0
  #waitingUntil = 0
  readonly #number = leasesMade++
  readonly #overdraft: Overdraft

  constructor(goal: number, overdraft: Overdraft) {
    this.goal = goal
    this.#overdraft = overdraft
  }

  static expire(now: number): void {
    if (Math.abs(now - expiredAt) < 1000) return
    expiredAt = now
    for (const lease of leases) if (lease.hasRunOut) lease.#leave()
  }

  get hasRunOut(): boolean {
    return Date.now() - this.#renewedAt > LEASE_MS
  }

  get isQuick(): boolean {
    return this.#quickUntil > Date.now()
  }

  /** Whether uploads wait for memory that half-filled parts hold, of which this is one of the larger. */
  get isInTheWay(): boolean {
    const isCrowded = sum.waiters > 0 && sum.filling + queue.lacking > partBudget.maxBytes * 0.75
    return isCrowded && this.#bytes >= Math.max(SMALLEST_PIECE, sum.filling / sum.fillers / 2)
  }

  /** Notes that bytes have come. Also brings back a lease that ran out while its upload was alive but stalled. */
  renew(byteCount = 0): void {
    const now = Date.now()
    const earned = Math.max(this.#quickUntil, now - PACE_SLACK_MS) + byteCount / QUICK_BYTES_PER_MS
    this.#renewedAt = now
    this.#quickUntil = Math.min(earned, now + PACE_SLACK_MS)
    if (this.#isReleased) return
    if (!leases.has(this)) this.#change(() => leases.add(this))
    if (this.#quickUntil > now) urgent.add(this)
  }

  /** Asks to hold `most` bytes in all. Gives how many it may hold, which is 0 if not even `least`. */
  ask(least: number, most: number): number {
    this.renew()
    Lease.expire(this.#renewedAt)
    this.goal = Math.max(this.goal, most)
    if (this.#hasRoom()) {
      if (this.#inHand !== undefined) queue.movedAt = this.#renewedAt
      this.#overdraft.isAdmitted = true
      this.#hold(most, 0)
      return most
    }
    // Half of all overdrafts is kept for requests that are known to be small.
    const allowed = Math.max(partBudget.maxBytes, DEFAULT_BYTES) / (this.goal > OVERDRAFT_BYTES ? 16 : 8)
    const spare = Math.min(this.#overdraft.bytesLeft, allowed - sum.overdrawn)
    const granted = Math.min(most, this.#bytes + this.#overdrawn + spare)
    if (granted < least) return 0
    this.#hold(this.#bytes, granted - this.#bytes)
    return granted
  }

  /** After `ask` has refused: how long to sleep before asking again. Throws if it is time to give up. */
  wait(since: number, chunkBytes: number): number {
    const now = Date.now()
    const isQueueFull = sum.inHand > Math.max(partBudget.maxBytes, DEFAULT_BYTES) / 2
    const isNewcomer = this.#inHand === undefined && !this.#overdraft.isAdmitted
    if ((isQueueFull && isNewcomer) || now - Math.max(since, queue.movedAt) >= partBudget.waitMs) {
      throw new BodyError('busy', 'Too many large uploads are under way; try again shortly')
    }
    this.#change(() => (this.#inHand = Math.min(chunkBytes, 256 * KIB)))
    queue.lacking = this.#lacking
    // Waiting is polling, because workerd kills a request that waits only for another request's promise.
    // The longer the queue, the more seldom each one asks.
    const pollMs = Math.min(10 + sum.waiters / 10, 500)
    // It is urgent while it waits and a moment longer, so that emptier parts do not overtake it.
    this.#waitingUntil = now + pollMs + PACE_SLACK_MS
    urgent.add(this)
    return pollMs
  }

  /** Gives back all but `byteCount`. A part that is not `isFilling` is on its way to storage. */
  keep(byteCount: number, isFilling: boolean): void {
    const bytes = Math.min(this.#bytes, byteCount)
    this.renew()
    this.#change(() => (this.#isFilling = isFilling))
    this.#hold(bytes, Math.min(this.#overdrawn, byteCount - bytes))
  }

  release(): void {
    this.#isReleased = true
    this.#leave()
    this.#hold(0, 0)
  }

  get #lacking(): number {
    return this.#isFilling ? Math.max(0, this.goal - this.#bytes) : 0
  }

  #hasRoom(): boolean {
    const lacking = this.#lacking
    let free = partBudget.maxBytes - sum.used - lacking
    for (const other of urgent) {
      if (free < 0) break
      const lead = lacking - other.#lacking || this.#number - other.#number
      if (Math.max(other.#quickUntil, other.#waitingUntil) <= this.#renewedAt) urgent.delete(other)
      else if (lead > 0) free -= other.#lacking
    }
    return free >= 0
  }

  #hold(bytes: number, overdrawn: number): void {
    this.#overdraft.bytesLeft += this.#overdrawn - overdrawn
    this.#change(() => {
      this.#bytes = bytes
      this.#overdrawn = overdrawn
      this.#inHand = undefined
    })
    partBudget.peakBytes = Math.max(partBudget.peakBytes, sum.used)
  }

  #leave(): void {
    this.#change(() => leases.delete(this))
    urgent.delete(this)
  }

  #change(change: () => unknown): void {
    this.#count(-1)
    change()
    this.#count(1)
  }

  #count(sign: number): void {
    if (!leases.has(this)) return
    sum.used += sign * this.#bytes
    sum.overdrawn += sign * this.#overdrawn
    if (this.#isFilling && this.#bytes > 0) {
      sum.filling += sign * this.#bytes
      sum.fillers += sign
    }
    if (this.#inHand === undefined) return
    sum.inHand += sign * this.#inHand
    sum.waiters += sign
  }
}
