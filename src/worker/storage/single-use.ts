// The two things that only one submission can have: a `once` ticket, and an idempotency key.

import type { R2Bucket } from '@cloudflare/workers-types'
import { Problem } from '../../http/problem.ts'
import { fingerprintOf } from '../../http/signing.ts'
import type { Admission } from '../access/terms.ts'
import { type Prize, requireUnwon } from './claims.ts'
import { MARKERS_PREFIX } from './layout.ts'

const DAY_MS = 86_400_000

/** How long markers outlast their ticket. An upload that began in time can go on for days after it has expired. */
const TICKET_MS = 30 * DAY_MS

/** A key holds for a day after its upload, which can itself take up to a day. */
const KEY_MS = 2 * DAY_MS

/** Another request with the same key has made the submission. */
export class Repeat extends Error {
  readonly submission: string

  constructor(submission: string) {
    super('The idempotency key has been used')
    this.submission = submission
  }
}

/** Undefined if the terms are not `once`. */
export async function onceTicket({ once, jti = '', expires }: Admission): Promise<Prize | undefined> {
  if (!once) return undefined
  return {
    name: 'ticket',
    folder: MARKERS_PREFIX + (await fingerprintOf(jti)),
    // Terms that the app gave have no expiry, so their markers stay.
    forgetAt: expires === undefined ? undefined : expires * 1000 + TICKET_MS,
    refusal: () =>
      new Problem(401, 'ticket_used', 'The upload ticket has been used already; ask for a new one'),
  }
}

export async function requireUnused(bucket: R2Bucket, terms: Admission): Promise<void> {
  const ticket = await onceTicket(terms)
  if (ticket) await requireUnwon(bucket, ticket)
}

/** Requests share a key if all of `parts` are the same. */
export async function idempotencyKey(parts: unknown[]): Promise<Prize> {
  return {
    name: 'idempotency key',
    folder: `${MARKERS_PREFIX}key-${await fingerprintOf(JSON.stringify(parts))}`,
    forgetAt: Date.now() + KEY_MS,
    refusal: (winner) => new Repeat(winner),
  }
}
