// The `once` term. An upload that is about to finish takes the ticket's `claim` key with a conditional write, which
// only one of several can win. Success adds the `used` key, and failure gives the claim back. These are two keys
// because R2 takes one write a second to each.
import type { R2Bucket, R2Object } from '@cloudflare/workers-types'
import { base64url } from 'jose'
import { BodyError } from 'partwise'
import type { Admission } from '../access/terms.ts'
import { Problem } from '../http/problem.ts'
import type { Terms } from '../options.ts'
import { pause, retrying } from '../retry.ts'
import { TICKETS_PREFIX } from './layout.ts'
import { hasSubmission } from './submissions.ts'
import { keptUntil } from './sweep.ts'

/** A claim this old, with no submission, was left by a Worker that was stopped. */
const LEASE_MS = 60_000

/** How long markers outlast their ticket. An upload that began in time can go on for days after it has expired. */
const KEEP_MS = 30 * 86_400_000

/** How long an upload waits to see whether the one that holds the claim succeeds. */
const WAIT_MS = 15_000
const POLL_MS = 250

export interface Claim {
  /** Throws if the claim has passed to another upload, as it can after slow work. */
  renew(): Promise<void>
  // These two never throw. If they fail, the lease and the submission's record still tell the truth.
  release(): Promise<unknown>
  markUsed(): Promise<unknown>
}

export async function requireUnused(bucket: R2Bucket, terms: Terms): Promise<void> {
  if (!terms.once) return
  const { usedKey } = await keysOf(terms)
  if (await retrying(() => bucket.head(usedKey))) throw ticketUsed()
}

/** Makes this submission the only one that may use the ticket. Undefined if the terms are not `once`. */
export async function claimTicket(
  bucket: R2Bucket,
  terms: Admission,
  submission: string,
): Promise<Claim | undefined> {
  if (!terms.once) return undefined
  const { claimKey, usedKey } = await keysOf(terms)
  // Terms that the app gave have no expiry, so their markers stay.
  const kept = terms.expires === undefined ? {} : keptUntil(terms.expires * 1000 + KEEP_MS)
  const readClaim = (): Promise<R2Object | null> => retrying(() => bucket.head(claimKey))

  async function replace(claim: R2Object | null): Promise<boolean> {
    const onlyIf = claim ? { etagMatches: claim.etag } : { etagDoesNotMatch: '*' }
    // The random body gives each claim an ETag of its own.
    const put = (): Promise<R2Object | null> =>
      bucket.put(claimKey, crypto.randomUUID(), { onlyIf, customMetadata: { submission, ...kept } })
    return (await retrying(put)) !== null
  }

  async function tryToTake(): Promise<boolean> {
    const claim = await readClaim()
    if (claim === null) return replace(null)
    const holder = claim.customMetadata?.submission ?? ''
    const age = Date.now() - claim.uploaded.getTime()
    if (holder === submission) return age < LEASE_MS / 2 || replace(claim)
    if (await hasSubmission(bucket, holder)) throw ticketUsed()
    await requireUnused(bucket, terms)
    return age > LEASE_MS && replace(claim)
  }

  async function take(): Promise<void> {
    for (let waited = 0; !(await tryToTake()); waited += POLL_MS) {
      if (waited >= WAIT_MS)
        throw new BodyError('busy', 'Another upload with this ticket is being finished; try again')
      await pause(POLL_MS)
    }
  }

  async function release(): Promise<void> {
    if ((await readClaim())?.customMetadata?.submission === submission) await bucket.delete(claimKey)
  }

  await take()
  return {
    renew: take,
    release: () => retrying(release).catch(() => {}),
    markUsed: () => retrying(() => bucket.put(usedKey, submission, { customMetadata: kept })).catch(() => {}),
  }
}

/** A `jti` is the app's text, of any length, so its hash goes in the key. */
async function keysOf({ jti }: Terms): Promise<{ claimKey: string; usedKey: string }> {
  const hash = await crypto.subtle.digest('SHA-256', new TextEncoder().encode(jti))
  const folder = TICKETS_PREFIX + base64url.encode(new Uint8Array(hash))
  return { claimKey: `${folder}/claim`, usedKey: `${folder}/used` }
}

function ticketUsed(): Problem {
  return new Problem(401, 'ticket_used', 'The upload ticket has been used already; ask for a new one')
}
