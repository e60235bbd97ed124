import { errors, type JWTPayload, jwtVerify, SignJWT } from 'jose'
import { Problem } from '../../http/problem.ts'
import type { Terms } from '../options.ts'
import { nowInSeconds } from './signing.ts'
import { termsOf } from './terms.ts'

const AUDIENCE = 'partwise:upload'

/** Many libraries set `nbf` to now, by a clock that may be ahead of ours. Expiry gets no such allowance. */
const CLOCK_SKEW_SECONDS = 60

/** As seconds this is in the year 5138, so a larger `exp` is milliseconds, and would never come. */
const MAX_EXPIRY = 1e11

/** Lets an app try tickets against an open server, where they grant less than having none. */
const OPEN_SERVER_SECRET = 'open development server'

interface Ticket {
  terms: Terms
  /** In seconds since 1970. */
  expires: number
}

export function mintTicket({ terms, expires }: Ticket, token: string | undefined): Promise<string> {
  return new SignJWT({ ...terms })
    .setProtectedHeader({ alg: 'HS256', typ: 'JWT' })
    .setAudience(AUDIENCE)
    .setExpirationTime(expires)
    .sign(keyOf(token))
}

export function looksLikeTicket(credential: string): boolean {
  return /^e[\w-]{15,}\.[\w-]+\.[\w-]*$/.test(credential)
}

/** The ticket in a URL. Any other `ticket` there is an ordinary field, such as the number of a support ticket. */
export function ticketIn({ searchParams }: URL): string | undefined {
  return searchParams.getAll('ticket').find(looksLikeTicket)
}

/**
 * Undefined if the ticket is not signed with our token, and throws if its claims are wrong.
 * An expired one is returned, as its `redirect` still applies.
 */
export async function readTicket(jwt: string, token: string | undefined): Promise<Ticket | undefined> {
  try {
    const options = { algorithms: ['HS256'], audience: AUDIENCE, clockTolerance: CLOCK_SKEW_SECONDS }
    return ticketOf((await jwtVerify(jwt, keyOf(token), options)).payload)
  } catch (error) {
    if (error instanceof errors.JWTExpired) return ticketOf(error.payload)
    if (error instanceof errors.JWTClaimValidationFailed) {
      throw badClaim(error.claim, error.claim === 'aud' ? `must be "${AUDIENCE}"` : 'is missing or wrong')
    }
    if (error instanceof errors.JOSEError) return undefined
    throw error
  }
}

export function requireUnexpired({ expires }: Ticket): void {
  if (expires > nowInSeconds()) return
  throw new Problem(401, 'ticket_expired', 'The upload ticket has expired; ask for a new one')
}

function ticketOf(claims: JWTPayload): Ticket {
  const { exp } = claims
  if (exp === undefined || exp > MAX_EXPIRY) throw badClaim('exp', 'must be a time in seconds since 1970')
  return { terms: termsOf(claims, badClaim), expires: exp }
}

function badClaim(claim: string, fault: string): Problem {
  return new Problem(401, 'bad_ticket', `The upload ticket's "${claim}" claim ${fault}`)
}

function keyOf(token: string | undefined): Uint8Array {
  return new TextEncoder().encode(token ?? OPEN_SERVER_SECRET)
}
