// Signatures that expire, for links and the page's cookie.
import { isSigned, sign } from '../../http/signing.ts'

/** Signs that `subject` holds until `expires` (Unix seconds). */
export function signUntil(token: string, subject: string, expires: number): Promise<string> {
  // What a JWT signs has no spaces, so none of these signatures is ever a ticket's.
  return sign(token, `${expires} ${subject}`)
}

export async function verify(
  token: string,
  subject: string,
  expires: string,
  signature: string,
): Promise<'valid' | 'expired' | 'forged'> {
  if (!/^\d+$/.test(expires) || !(await isSigned(token, `${expires} ${subject}`, signature))) return 'forged'
  return Number(expires) > nowInSeconds() ? 'valid' : 'expired'
}

export function nowInSeconds(): number {
  return Math.floor(Date.now() / 1000)
}
