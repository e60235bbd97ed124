import { base64UrlOf } from '../../base64.ts'
import { Cookie } from '../../http/cookie.ts'
import { isSigned, sign } from '../../http/signing.ts'
import { toBytes } from '../../values/convert.ts'
import type { FormOptions } from '../render/form-options.ts'

type FlashContent = Pick<FormOptions, 'values' | 'issues'>

const LIFE_SECONDS = 60
/** In base64, with name, signature and attributes, this stays within the 4,096 bytes that browsers keep. */
const MAX_JSON_BYTES = 2800

/** Carries a failed form across a redirect to the same path, once. It is signed, not encrypted. */
export class Flash {
  readonly #secret: string
  readonly #cookie: Cookie
  readonly #path: string

  constructor(request: Request, secret: string) {
    this.#secret = secret
    this.#cookie = new Cookie(request, 'pw_flash')
    this.#path = new URL(request.url).pathname
  }

  /** The Set-Cookie header, or undefined if the content does not fit in a cookie. */
  async header(content: FlashContent): Promise<string | undefined> {
    const expires = Date.now() + LIFE_SECONDS * 1000
    const json = new TextEncoder().encode(JSON.stringify({ ...content, expires }))
    if (json.length > MAX_JSON_BYTES) return undefined
    const payload = base64UrlOf(json)
    return this.#cookie.header(
      `${payload}.${await sign(this.#secret, this.#signedText(payload))}`,
      LIFE_SECONDS,
    )
  }

  /** Reads the cookie, and clears it on `headers`. */
  async take(headers: Headers): Promise<FlashContent | undefined> {
    const [payload, signature = ''] = (this.#cookie.value ?? '').split('.')
    if (!(await isSigned(this.#secret, this.#signedText(payload), signature))) return undefined
    headers.append('set-cookie', this.#cookie.header('', 0))
    const { expires, ...content } = JSON.parse(new TextDecoder().decode(toBytes(payload, 'base64')))
    return Date.now() < expires ? content : undefined
  }

  #signedText(payload: string): string {
    return JSON.stringify(['flash', this.#path, payload])
  }
}
