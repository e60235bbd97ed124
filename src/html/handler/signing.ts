import { base64Of } from '../../base64.ts'
import { toBytes } from '../../values/convert.ts'

const HMAC = { name: 'HMAC', hash: 'SHA-256' }
const encoder = new TextEncoder()

export function toBase64Url(bytes: Uint8Array): string {
  return base64Of(bytes).replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '')
}

/** Signs lists of strings. The first names the purpose, so that no signature serves another. */
export class Signer {
  readonly #secret: string

  constructor(secret: string | undefined) {
    if (typeof secret !== 'string' || secret === '') {
      throw new TypeError('formHandler needs a secret, to sign its CSRF tokens and flash cookies')
    }
    this.#secret = secret
  }

  async sign(parts: string[]): Promise<string> {
    const signature = await crypto.subtle.sign(HMAC, await this.#key(), encoder.encode(JSON.stringify(parts)))
    return toBase64Url(new Uint8Array(signature))
  }

  async verify(parts: string[], signature: string): Promise<boolean> {
    const bytes = toBytes(signature, 'base64')
    return (
      !!bytes?.length &&
      crypto.subtle.verify(HMAC, await this.#key(), bytes, encoder.encode(JSON.stringify(parts)))
    )
  }

  #key(): Promise<CryptoKey> {
    return crypto.subtle.importKey('raw', encoder.encode(this.#secret), HMAC, false, ['sign', 'verify'])
  }
}
