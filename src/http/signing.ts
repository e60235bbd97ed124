// HMAC-SHA-256 for links, cookies, form tokens and webhooks. A signed text names its purpose, so that no
// signature serves another.
import { base64UrlOf } from '../base64.ts'

const encoder = new TextEncoder()

export async function hmac(secret: string | Uint8Array<ArrayBuffer>, text: string): Promise<Uint8Array> {
  const bytes = typeof secret === 'string' ? encoder.encode(secret) : secret
  const key = await crypto.subtle.importKey('raw', bytes, { name: 'HMAC', hash: 'SHA-256' }, false, ['sign'])
  return new Uint8Array(await crypto.subtle.sign('HMAC', key, encoder.encode(text)))
}

export async function sign(secret: string, text: string): Promise<string> {
  return base64UrlOf(await hmac(secret, text))
}

export async function isSigned(secret: string, text: string, signature: string): Promise<boolean> {
  return isSameSecret(signature, await sign(secret, text))
}

/** Constant time. Comparing digests hides the secret's length too. */
export async function isSameSecret(given: string, secret: string): Promise<boolean> {
  const [one, other] = await Promise.all([sha256(given), sha256(secret)])
  return one.reduce((difference, byte, index) => difference | (byte ^ other[index]), 0) === 0
}

/** A name of fixed length for any text, safe in a key or a URL. */
export async function fingerprintOf(text: string): Promise<string> {
  return base64UrlOf(await sha256(text))
}

async function sha256(text: string): Promise<Uint8Array> {
  return new Uint8Array(await crypto.subtle.digest('SHA-256', encoder.encode(text)))
}
