import { BodyError } from '../errors.ts'
import { formatBytes, MIB } from '../limits.ts'
import { sleep } from '../promises.ts'

/** The memory for the part buffers of all R2 and S3 uploads in this isolate or process. */
export interface PartBudget {
  /** Default 64 MiB. */
  maxBytes: number
  /** How long an upload waits for room before it fails as `busy`. Default 30,000. */
  waitMs: number
  readonly usedBytes: number
  /** The most that was in use at once. Set it to 0 to measure afresh. */
  peakBytes: number
}

// A request that the platform kills runs no cleanup, so a lease that is not renewed runs out.
const LEASE_MS = 90_000
// Waiting is polling, because workerd kills a request that waits only for another request's promise.
const POLL_MS = 20

const leases = new Set<Lease>()
/** Buffers whose parts have been sent. Anyone may take or drop them. */
let spares: Uint8Array[] = []
let lastWaitAt = -Infinity

export const partBudget: PartBudget = {
  maxBytes: 64 * MIB,
  waitMs: 30_000,
  peakBytes: 0,
  get usedBytes() {
    return spares.reduce((sum, spare) => sum + spare.length, leasedBytes())
  },
}

/** The right to hold one part buffer. It does not hold the buffer, so a killed request's memory is freed. */
export class Lease {
  readonly bytes: number
  renewedAt = 0
  #isReleased = false

  constructor(bytes: number) {
    this.bytes = bytes
    this.renew()
  }

  /** Also brings back a lease that ran out while its upload was alive but stalled. */
  renew(): void {
    this.renewedAt = Date.now()
    if (this.#isReleased || leases.has(this)) return
    leases.add(this)
    while (spares.length > 0 && partBudget.usedBytes > partBudget.maxBytes) spares.pop()
    partBudget.peakBytes = Math.max(partBudget.peakBytes, partBudget.usedBytes)
  }

  /** `spare` is the lease's buffer, if nothing reads it any more. */
  release(spare?: Uint8Array): void {
    this.#isReleased = true
    if (leases.delete(this) && spare) spares.push(spare)
    if (leases.size === 0) spares = []
  }
}

/** A lease for an upload's first buffer, for which it waits. */
export async function awaitLease(bytes: number, isStillWanted: () => boolean): Promise<Lease | undefined> {
  if (bytes > partBudget.maxBytes) {
    throw new RangeError(`A part of ${formatBytes(bytes)} can never fit in partBudget.maxBytes`)
  }
  for (const start = Date.now(); isStillWanted(); await sleep(POLL_MS)) {
    if (hasRoom(bytes)) return new Lease(bytes)
    lastWaitAt = Date.now()
    if (lastWaitAt - start >= partBudget.waitMs) {
      throw new BodyError('busy', 'Too many large uploads are under way; try again shortly')
    }
  }
}

/** A second buffer, to fill while the first is sent, but only if no other upload needs the room. */
export function tryOverlap(bytes: number): { lease: Lease; buffer: Uint8Array } | undefined {
  if (Math.abs(Date.now() - lastWaitAt) < 5 * POLL_MS || !hasRoom(bytes)) return undefined
  const spare = spares.pop()
  return { lease: new Lease(bytes), buffer: spare?.length === bytes ? spare : new Uint8Array(bytes) }
}

function hasRoom(bytes: number): boolean {
  return leasedBytes() + bytes <= partBudget.maxBytes
}

function leasedBytes(): number {
  let sum = 0
  for (const lease of leases) {
    if (Date.now() - lease.renewedAt > LEASE_MS) leases.delete(lease)
    else sum += lease.bytes
  }
  return sum
}
