import { errors, jwtVerify, SignJWT } from 'jose'
import { Problem } from '../http/problem.ts'
import { isTypePattern } from './type-patterns.ts'

const AUDIENCE = 'partwise:upload'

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
  return /^eyJ[\w-]*\.[\w-]+\.[\w-]*$/.test(credential)
}

/** Undefined if the ticket is not signed with our token. A genuine one that cannot be used throws. */
export async function readTicket(jwt: string, token: string | undefined): Promise<Ticket | undefined> {
  try {
    const options = { algorithms: ['HS256'], audience: AUDIENCE, requiredClaims: ['exp'] }
    return checkedClaims((await jwtVerify(jwt, keyOf(token), options)).payload)
  } catch (error) {
    if (error instanceof errors.JWTExpired) {
      throw new Problem(401, 'ticket_expired', 'The upload ticket has expired; ask for a new one')
    }
    if (error instanceof errors.JWTClaimValidationFailed) {
      throw badClaim(error.claim, error.claim === 'aud' ? `must be "${AUDIENCE}"` : 'is missing or wrong')
    }
    if (error instanceof errors.JOSEError) return undefined
    throw error
  }
}

/** Other back ends mint tickets too, and a cap that we cannot read must not become no cap. */
function checkedClaims({ maxBytes, accept }: Record<string, unknown>): Ticket {
  if (maxBytes !== undefined && !(Number.isSafeInteger(maxBytes) && Number(maxBytes) >= 0)) {
    throw badClaim('maxBytes', 'must be a whole number')
  }
  if (accept !== undefined && !(Array.isArray(accept) && accept.length > 0 && accept.every(isTypePattern))) {
    throw badClaim('accept', 'must be a list of media types, such as ["image/*"]')
  }
  return { maxBytes, accept } as Ticket
}

function badClaim(claim: string, fault: string): Problem {
  return new Problem(401, 'bad_ticket', `The upload ticket's "${claim}" claim ${fault}`)
}

function keyOf(token: string | undefined): Uint8Array {
  return new TextEncoder().encode(token ?? OPEN_SERVER_SECRET)
}
