import { MIB } from '../../limits.ts'

/** The memory for the part buffers of all R2 and S3 uploads in this isolate or process. */
export interface PartBudget {
  /** Default 64 MiB on Workers, and 512 MiB elsewhere. */
  maxBytes: number
  /** How long an upload waits for room before it fails as `busy`. Default 30,000. */
  waitMs: number
  readonly usedBytes: number
  /** The most that was in use at once. Set it to 0 to measure afresh. */
  peakBytes: number
}

// A request that the platform kills runs no cleanup, so a lease that is not renewed runs out.
const LEASE_MS = 90_000
/** A client is quick while it sends 5 MiB a second, give or take `PACE_SLACK_MS`. */
const QUICK_BYTES_PER_MS = (5 * MIB) / 1000
const PACE_SLACK_MS = 60

const leases = new Set<Lease>()

export const partBudget: PartBudget = {
  maxBytes: ('WebSocketPair' in globalThis ? 64 : 512) * MIB,
  waitMs: 30_000,
  peakBytes: 0,
  get usedBytes() {
    const now = Date.now()
    let sum = 0
    for (const lease of leases) {
      if (now - lease.renewedAt > LEASE_MS) leases.delete(lease)
      else sum += lease.bytes
    }
    return sum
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
  bytes = 0
  renewedAt = 0
  /** What the part may still ask for. */
  lacking: number
  #quickUntil = 0
  #isReleased = false

  constructor(partBytes: number) {
    this.lacking = partBytes
  }

  tryGrow(byteCount: number): boolean {
    this.renew()
    const now = this.renewedAt
    let wanted = this.lacking
    // Among equals the older goes first, which is the order of the set.
    let isOlder = true
    for (const other of leases) {
      if (other === this) isOlder = false
      const isAhead = other.lacking < this.lacking || (other.lacking === this.lacking && isOlder)
      if (isAhead && other.#quickUntil > now) wanted += other.lacking
    }
    const used = partBudget.usedBytes
    if (used + wanted > partBudget.maxBytes) {
      // It counts as quick while it waits, so that emptier parts do not overtake it.
      this.#quickUntil = now + PACE_SLACK_MS
      return false
    }
    this.bytes += byteCount
    this.lacking -= byteCount
    const earned = Math.max(this.#quickUntil, now - PACE_SLACK_MS) + byteCount / QUICK_BYTES_PER_MS
    this.#quickUntil = Math.min(earned, now + PACE_SLACK_MS)
    partBudget.peakBytes = Math.max(partBudget.peakBytes, used + byteCount)
    return true
  }

  /** Also brings back a lease that ran out while its upload was alive but stalled. */
  renew(): void {
    this.renewedAt = Date.now()
    if (!this.#isReleased) leases.add(this)
  }

  release(): void {
    this.#isReleased = true
    leases.delete(this)
  }
}
