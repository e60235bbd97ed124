import { Cookie } from '../../http/cookie.ts'
import { nowInSeconds, signUntil, verify } from './signing.ts'

const NAME = 'partwise'
const SESSION_SECONDS = 7 * 86_400

/** The cookie holds a signed expiry, never the token. A new token ends every session. */
export async function sessionCookie(url: URL, token: string): Promise<string> {
  const expires = nowInSeconds() + SESSION_SECONDS
  return cookieAt(url).header(`${expires}.${await signUntil(token, 'session', expires)}`, SESSION_SECONDS)
}

export function endedSessionCookie(url: URL): string {
  return cookieAt(url).header('', 0)
}

export async function hasSession(request: Request, token: string): Promise<boolean> {
  const [expires, signature] = new Cookie(request, NAME).value?.split('.') ?? []
  return signature !== undefined && (await verify(token, 'session', expires, signature)) === 'valid'
}

function cookieAt(url: URL): Cookie {
  return new Cookie(new Request(url), NAME)
}
