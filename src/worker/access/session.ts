import { nowInSeconds, sign, verify } from './signing.ts'

const SESSION_SECONDS = 7 * 86_400

/** The cookie holds a signed expiry, never the token. A new token ends every session. */
export async function sessionCookie(url: URL, token: string): Promise<string> {
  const expires = nowInSeconds() + SESSION_SECONDS
  return cookie(url, `${expires}.${await sign(token, 'session', expires)}`, SESSION_SECONDS)
}

export function endedSessionCookie(url: URL): string {
  return cookie(url, '', 0)
}

export async function hasSession(request: Request, url: URL, token: string): Promise<boolean> {
  const pattern = new RegExp(`(?:^|;)\\s*${cookieName(url)}=(\\d+)\\.([\\w-]+)`)
  const match = pattern.exec(request.headers.get('cookie') ?? '')
  return match !== null && (await verify(token, 'session', match[1], match[2])) === 'valid'
}

function cookie(url: URL, value: string, seconds: number): string {
  const secure = url.protocol === 'https:' ? '; Secure' : ''
  return `${cookieName(url)}=${value}; Max-Age=${seconds}; Path=/; HttpOnly; SameSite=Lax${secure}`
}

/** The prefix keeps sibling subdomains from setting the cookie. Browsers allow it only over HTTPS. */
function cookieName(url: URL): string {
  return url.protocol === 'https:' ? '__Host-partwise' : 'partwise'
}
