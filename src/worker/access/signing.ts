import { base64url } from 'jose'

const encoder = new TextEncoder()

/** Signs that `subject` holds until `expires` (Unix seconds). */
export async function sign(token: string, subject: string, expires: number | string): Promise<string> {
  // What a JWT signs has no spaces, so none of these signatures is ever a ticket's.
  return base64url.encode(await hmac(encoder.encode(token), `${expires} ${subject}`))
}

export async function hmac(secret: Uint8Array<ArrayBuffer>, text: string): Promise<Uint8Array> {
  const key = await crypto.subtle.importKey('raw', secret, { name: 'HMAC', hash: 'SHA-256' }, false, ['sign'])
  return new Uint8Array(await crypto.subtle.sign('HMAC', key, encoder.encode(text)))
}

export async function verify(
  token: string,
  subject: string,
  expires: string,
  signature: string,
): Promise<'valid' | 'expired' | 'forged'> {
  if (!/^\d+$/.test(expires) || !(await isSameSecret(signature, await sign(token, subject, expires)))) {
    return 'forged'
  }
  return Number(expires) > nowInSeconds() ? 'valid' : 'expired'
}

/** Constant time. Comparing digests hides the secret's length too. */
export async function isSameSecret(given: string, secret: string): Promise<boolean> {
  const digest = (text: string): Promise<ArrayBuffer> => crypto.subtle.digest('SHA-256', encoder.encode(text))
  const subtle = crypto.subtle as SubtleCrypto & { timingSafeEqual(a: ArrayBuffer, b: ArrayBuffer): boolean }
  return subtle.timingSafeEqual(await digest(given), await digest(secret))
}

export function nowInSeconds(): number {
  return Math.floor(Date.now() / 1000)
}
