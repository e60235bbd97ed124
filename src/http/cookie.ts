/** One cookie of this host. Over HTTPS its name has the prefix that keeps other subdomains from setting it. */
export class Cookie {
  readonly value: string | undefined
  readonly #name: string
  readonly #isSecure: boolean

  constructor(request: Request, name: string) {
    this.#isSecure = request.url.startsWith('https:')
    this.#name = this.#isSecure ? `__Host-${name}` : name
    const pairs = (request.headers.get('cookie') ?? '').split(/;\s*/)
    this.value =
      pairs.find((pair) => pair.startsWith(`${this.#name}=`))?.slice(this.#name.length + 1) || undefined
  }

  /** The Set-Cookie header. Without `maxAge` the cookie lasts for the browser's session. */
  header(value: string, maxAge?: number): string {
    const age = maxAge === undefined ? '' : `; Max-Age=${maxAge}`
    return `${this.#name}=${value}; Path=/; HttpOnly; SameSite=Lax${age}${this.#isSecure ? '; Secure' : ''}`
  }
}
