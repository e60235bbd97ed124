import { Problem } from '../../http/problem.ts'
import { addressOf, type Site } from '../context.ts'
import { nowInSeconds, signUntil, verify } from './signing.ts'

/** Expiry is rounded up to a 24th of the lifetime, so that a file keeps one URL long enough to be cached. */
const STEPS_PER_LIFETIME = 24

export const UNDO_SECONDS = 3600

/** What a link allows: reading a file, or deleting a submission. */
export type Action = 'file' | 'delete'

const EXPIRED: Record<Action, string> = {
  file: 'This link has expired; ask for a new one',
  delete: 'This link has expired; an upload can be undone for an hour only',
}

export async function fileUrl(id: string, isPublic: boolean, site: Site): Promise<string> {
  const { publicFiles, linkSeconds } = site.settings
  const address = addressOf(`/files/${id}`, site)
  if (isPublic || publicFiles) return address
  const step = Math.ceil(linkSeconds / STEPS_PER_LIFETIME)
  const expires = Math.ceil((nowInSeconds() + linkSeconds) / step) * step
  return address + (await signedQuery('file', id, expires, site))
}

export function submissionUrl(id: string, site: Site): string {
  return addressOf(`/uploads/${id}`, site)
}

export async function deleteUrl(id: string, finishedAt: number, site: Site): Promise<string> {
  const expires = Math.ceil(finishedAt / 1000) + UNDO_SECONDS
  return submissionUrl(id, site) + (await signedQuery('delete', id, expires, site))
}

/** Why the request's URL does not allow the action, if it does not. */
export async function linkProblem(
  action: Action,
  id: string,
  url: URL,
  token: string,
): Promise<Problem | undefined> {
  const query = url.searchParams
  const verdict = await verify(
    token,
    `${action} ${id}`,
    query.get('expires') ?? '',
    query.get('signature') ?? '',
  )
  if (verdict === 'expired') return new Problem(403, 'link_expired', EXPIRED[action])
  if (verdict === 'forged')
    return new Problem(403, 'bad_link', 'This link is not valid; check that it is whole')
}

async function signedQuery(
  action: Action,
  id: string,
  expires: number,
  { settings: { token } }: Site,
): Promise<string> {
  return token === undefined
    ? ''
    : `?expires=${expires}&signature=${await signUntil(token, `${action} ${id}`, expires)}`
}
