// Lets only one submission have something, such as a `once` ticket. An upload that is about to finish takes the `claim`
// key with a conditional write, which only one of several can win. Success adds the `used` key, and failure gives the
// claim back. These are two keys because R2 takes one write a second to each.
import type { R2Bucket, R2Object } from '@cloudflare/workers-types'
import { BodyError } from '../../errors.ts'
import { ignore, sleep } from '../../promises.ts'
import { withRetries } from '../../retry.ts'
import { hasSubmission } from './submissions.ts'
import { keptTime, keptUntil } from './sweep.ts'

/** A claim this old, with no submission, was left by a Worker that was stopped. A live one renews it. */
const LEASE_MS = 15_000
const RENEW_MS = LEASE_MS / 5

/** How long an upload waits to see whether the holder succeeds. It outlasts a dead holder's lease. */
const WAIT_MS = LEASE_MS + 5000
const POLL_MS = 250

export interface Prize {
  /** Where its two keys are. */
  folder: string
  /** When the sweep may remove them. Never, if this is missing. */
  forgetAt?: number
  /** Deleting the submission that has it sets it free. */
  endsWithSubmission?: boolean
  /** How a message names it. */
  name: string
  /** What to throw at all but the submission that has it. */
  refusal(winner: string): Error
}

/** Throws the prize's refusal if a submission has had it. */
export async function requireUnwon(bucket: R2Bucket, { folder, refusal }: Prize): Promise<void> {
  const winner = await withRetries(async () => (await bucket.get(`${folder}/used`))?.text())
  if (winner !== undefined) throw refusal(winner)
}

/** One submission's claim to a prize. After `take`, it must be ended by `release` or `markUsed`. */
export class Claim {
  readonly #bucket: R2Bucket
  readonly #prize: Prize
  readonly #submission: string
  readonly #key: string
  readonly #kept: Record<string, string>
  #timer: ReturnType<typeof setInterval> | undefined
  #renewal: Promise<unknown> | undefined

  constructor(bucket: R2Bucket, prize: Prize, submission: string) {
    this.#bucket = bucket
    this.#prize = prize
    this.#submission = submission
    this.#key = `${prize.folder}/claim`
    this.#kept = prize.forgetAt === undefined ? {} : keptUntil(prize.forgetAt)
  }

  /** Call it again after slow work, to be sure that the claim has not passed to another upload. */
  async take(): Promise<void> {
    for (let waited = 0; !(await this.#tryToTake()); waited += POLL_MS) {
      if (waited >= WAIT_MS)
        throw new BodyError(
          'busy',
          `Another upload with this ${this.#prize.name} is being finished; try again`,
        )
      await sleep(POLL_MS)
    }
    this.#timer ??= setInterval(() => {
      this.#renewal = Promise.all([this.#renewal, this.#tryToTake().catch(ignore)])
    }, RENEW_MS)
  }

  // These two never throw. If they fail, the lease and the submission's record still tell the truth.

  async release(): Promise<void> {
    await this.#stopRenewing()
    await withRetries(async () => {
      if (holderOf(await this.#bucket.head(this.#key)) === this.#submission)
        await this.#bucket.delete(this.#key)
    }).catch(ignore)
  }

  async markUsed(): Promise<void> {
    await this.#stopRenewing()
    const options = { customMetadata: this.#kept }
    await withRetries(() => this.#bucket.put(`${this.#prize.folder}/used`, this.#submission, options)).catch(
      ignore,
    )
  }

  async #tryToTake(): Promise<boolean> {
    const claim = await withRetries(() => this.#bucket.head(this.#key))
    if (claim === null) return this.#replace(null)
    const holder = holderOf(claim)
    const age = Date.now() - claim.uploaded.getTime()
    if (holder === this.#submission) return age < RENEW_MS || this.#replace(claim)
    if (await hasSubmission(this.#bucket, holder)) throw this.#prize.refusal(holder)
    await requireUnwon(this.#bucket, this.#prize)
    return age > LEASE_MS && this.#replace(claim)
  }

  /** A write that fails, as one of two in a second does, may have landed. The next look at the claim tells. */
  async #replace(claim: R2Object | null): Promise<boolean> {
    const onlyIf = claim ? { etagMatches: claim.etag } : { etagDoesNotMatch: '*' }
    const customMetadata = { submission: this.#submission, ...this.#kept }
    // The random body gives each claim an ETag of its own.
    const written = this.#bucket.put(this.#key, crypto.randomUUID(), { onlyIf, customMetadata })
    return (await written.catch(() => null)) !== null
  }

  async #stopRenewing(): Promise<void> {
    clearInterval(this.#timer)
    await this.#renewal
  }
}

/** The submission that has the prize, if there is one yet. It may have been deleted since. */
export async function winnerOf(bucket: R2Bucket, folder: string): Promise<string | undefined> {
  const claim = await withRetries(() => bucket.head(`${folder}/claim`))
  // Its time is up, though no sweep may have come by.
  if (claim === null || keptTime(claim) <= Date.now()) return undefined
  const holder = holderOf(claim)
  const isUsed = async (): Promise<boolean> =>
    (await withRetries(() => bucket.head(`${folder}/used`))) !== null
  return (await hasSubmission(bucket, holder)) || (await isUsed()) ? holder : undefined
}

function holderOf(claim: R2Object | null): string {
  return claim?.customMetadata?.submission ?? ''
}
