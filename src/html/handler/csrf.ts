import { Cookie } from '../../http/cookie.ts'
import { isSigned, sign } from '../../http/signing.ts'
import { CSRF_FIELD } from '../../schema/form-hints.ts'
import { memberOf } from '../../schema/tree.ts'
import { type Fields, sentValue } from '../../values/fields.ts'

/** Whether a browser says that another site sent this request. Other clients say nothing, and need the token. */
export function isCrossOrigin({ headers, url }: Request, trusted: readonly string[] = []): boolean {
  const origin = headers.get('origin')
  const site = headers.get('sec-fetch-site')
  if (origin !== null && trusted.includes(origin)) return false
  if (site !== null) return site !== 'same-origin' && site !== 'none'
  // Under `Referrer-Policy: no-referrer`, our own form sends this too.
  if (origin === null || origin === 'null') return false
  // Behind a proxy that ends TLS, our own URL has the wrong scheme.
  const { host, origin: own } = new URL(url)
  return origin !== own && origin !== `https://${host}`
}

/** The token is the signature of a random cookie, so it works only in the browser that it was given to. */
export class CsrfToken {
  readonly #request: Request
  readonly #secret: string
  readonly #cookie: Cookie
  #isValid: Promise<boolean> | undefined

  constructor(request: Request, secret: string) {
    this.#request = request
    this.#secret = secret
    this.#cookie = new Cookie(request, 'pw_csrf')
  }

  /** Sets the cookie on `headers` if the browser has none yet. */
  issue(headers: Headers): Promise<string> {
    const visitor = this.#cookie.value ?? crypto.randomUUID()
    if (visitor !== this.#cookie.value) headers.append('set-cookie', this.#cookie.header(visitor))
    return sign(this.#secret, signedText(visitor))
  }

  /** The first call decides, so a token that comes after a file is too late. */
  isIn(fields: Fields): Promise<boolean> {
    this.#isValid ??= this.#verify(
      this.#request.headers.get('x-csrf-token') ?? memberOf(sentValue(fields), CSRF_FIELD),
    )
    return this.#isValid
  }

  async #verify(token: unknown): Promise<boolean> {
    const visitor = this.#cookie.value
    return (
      visitor !== undefined && typeof token === 'string' && isSigned(this.#secret, signedText(visitor), token)
    )
  }
}

function signedText(visitor: string): string {
  return JSON.stringify(['csrf', visitor])
}
