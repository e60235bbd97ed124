import { errors, type JWTPayload, jwtVerify, SignJWT } from 'jose'
import { Problem } from '../http/problem.ts'
import { nowInSeconds } from './signing.ts'
import { isTypePattern } from './type-patterns.ts'

const AUDIENCE = 'partwise:upload'

/** Many libraries set `nbf` to now, by a clock that may be ahead of ours. Expiry gets no such allowance. */
const CLOCK_SKEW_SECONDS = 60

/** As seconds this is in the year 5138, so a larger `exp` is milliseconds, and would never come. */
const MAX_EXPIRY = 1e11

/** Lets an app try tickets against an open server, where they grant less than having none. */
const OPEN_SERVER_SECRET = 'open development server'

/** What a ticket lets one request upload. */
export interface Ticket {
  /** All its files together. */
  maxBytes?: number
  accept?: string[]
}

export function mintTicket(ticket: Ticket, expires: number, token: string | undefined): Promise<string> {
  return new SignJWT({ ...ticket })
    .setProtectedHeader({ alg: 'HS256', typ: 'JWT' })
    .setAudience(AUDIENCE)
    .setExpirationTime(expires)
    .sign(keyOf(token))
}

export function looksLikeTicket(credential: string): boolean {
  return /^e[\w-]+\.[\w-]+\.[\w-]*$/.test(credential)
}

/** Undefined if the ticket is not signed with our token. A genuine one that cannot be used throws. */
export async function readTicket(jwt: string, token: string | undefined): Promise<Ticket | undefined> {
  try {
    const options = { algorithms: ['HS256'], audience: AUDIENCE, clockTolerance: CLOCK_SKEW_SECONDS }
    return checkedClaims((await jwtVerify(jwt, keyOf(token), options)).payload)
  } catch (error) {
    if (error instanceof errors.JWTExpired) throw expired()
    if (error instanceof errors.JWTClaimValidationFailed) {
      throw badClaim(error.claim, error.claim === 'aud' ? `must be "${AUDIENCE}"` : 'is missing or wrong')
    }
    if (error instanceof errors.JOSEError) return undefined
    throw error
  }
}

/** Other back ends mint tickets too, and a cap that we cannot read must not become no cap. */
function checkedClaims({ exp, maxBytes, accept }: JWTPayload): Ticket {
  if (exp === undefined || exp > MAX_EXPIRY) throw badClaim('exp', 'must be a time in seconds since 1970')
  if (exp <= nowInSeconds()) throw expired()
  if (maxBytes !== undefined && !(Number.isSafeInteger(maxBytes) && Number(maxBytes) >= 0)) {
    throw badClaim('maxBytes', 'must be a whole number')
  }
  if (accept !== undefined && !(Array.isArray(accept) && accept.length > 0 && accept.every(isTypePattern))) {
    throw badClaim('accept', 'must be a list of media types, such as ["image/*"]')
  }
  return { maxBytes, accept } as Ticket
}

function expired(): Problem {
  return new Problem(401, 'ticket_expired', 'The upload ticket has expired; ask for a new one')
}

function badClaim(claim: string, fault: string): Problem {
  return new Problem(401, 'bad_ticket', `The upload ticket's "${claim}" claim ${fault}`)
}

function keyOf(token: string | undefined): Uint8Array {
  return new TextEncoder().encode(token ?? OPEN_SERVER_SECRET)
}
