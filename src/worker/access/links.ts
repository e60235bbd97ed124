import { addressOf, type Context } from '../context.ts'
import { Problem } from '../http/problem.ts'
import { nowInSeconds, sign, verify } from './signing.ts'

/** Expiry is rounded up to a 24th of the lifetime, so that a file keeps one URL long enough to be cached. */
const STEPS_PER_LIFETIME = 24

export async function fileUrl(id: string, context: Context): Promise<string> {
  const { token, publicFiles, linkSeconds } = context.settings
  const address = addressOf(`/files/${id}`, context)
  if (token === undefined || publicFiles) return address
  const step = Math.ceil(linkSeconds / STEPS_PER_LIFETIME)
  const expires = Math.ceil((nowInSeconds() + linkSeconds) / step) * step
  return `${address}?expires=${expires}&signature=${await sign(token, `file ${id}`, expires)}`
}

/** Why the request's URL does not open the file, if it does not. */
export async function linkProblem(id: string, url: URL, token: string): Promise<Problem | undefined> {
  const query = url.searchParams
  const verdict = await verify(token, `file ${id}`, query.get('expires') ?? '', query.get('signature') ?? '')
  if (verdict === 'expired')
    return new Problem(403, 'link_expired', 'This link has expired; ask for a new one')
  if (verdict === 'forged')
    return new Problem(403, 'bad_link', 'This link is not valid; check that it is whole')
}
