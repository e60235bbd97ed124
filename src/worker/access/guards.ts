import type { Context } from '../context.ts'
import { isAllowedOrigin, originRefused } from '../http/cors.ts'
import { Problem } from '../http/problem.ts'
import { linkProblem } from './links.ts'
import { countFailedSignIn, countUpload, refuseIfBarred } from './rate-limits.ts'
import { hasSession } from './session.ts'
import { isSameSecret } from './signing.ts'
import { looksLikeTicket, readTicket, type Ticket } from './tickets.ts'

// Every guard looks at headers only, so a refused body is never parsed or stored.

export async function requireOwner(request: Request, context: Context): Promise<void> {
  if ((await identify(request, context)) === 'owner') return
  throw new Problem(403, 'upload_only', 'A ticket allows uploading and nothing else')
}

/** Gives the caller's ticket; the owner has none. */
export async function requireUploader(request: Request, context: Context): Promise<Ticket | undefined> {
  const caller = await identify(request, context)
  if (context.settings.token !== undefined) await countUpload(request, context.settings)
  return caller === 'owner' ? undefined : caller
}

export async function requireReader(request: Request, fileId: string, context: Context): Promise<void> {
  const { url, settings, log } = context
  if (settings.publicFiles) {
    log.auth = 'public'
    return
  }
  if (settings.token !== undefined && url.searchParams.has('signature')) {
    const problem = await linkProblem(fileId, url, settings.token)
    if (problem === undefined) {
      log.auth = 'link'
      return
    }
    // The owner needs no link, so an old one does them no harm.
    if (!request.headers.has('authorization') && !(await isSignedIn(request, context))) throw problem
  }
  await requireOwner(request, context)
}

export async function isSignedIn(request: Request, { url, settings }: Context): Promise<boolean> {
  return settings.token === undefined || hasSession(request, url, settings.token)
}

export async function requireToken(
  request: Request,
  given: string,
  { settings, log }: Context,
): Promise<void> {
  refuseIfBarred(request)
  if (settings.token !== undefined && !(await isSameSecret(given, settings.token))) {
    await countFailedSignIn(request, settings)
    throw looksLikeTicket(given)
      ? new Problem(401, 'bad_ticket', 'The upload ticket is not signed with the current token by HS256')
      : new Problem(401, 'bad_token', 'The token is wrong')
  }
  log.auth = 'token'
}

/** The CSRF guard. Browsers name the origin of every request that writes, and a page cannot change it. */
export function requireOwnPage(request: Request, url: URL): void {
  if (isRead(request) || request.headers.get('origin') === url.origin) return
  throw new Problem(403, 'cross_origin', "This request must come from the service's own page")
}

async function identify(request: Request, context: Context): Promise<'owner' | Ticket> {
  const { url, settings, log } = context
  const bearer = /^Bearer +(.+)$/i.exec(request.headers.get('authorization') ?? '')?.[1]
  if (settings.token === undefined) refuseOtherSites(request, context)

  if (bearer !== undefined && looksLikeTicket(bearer)) {
    const ticket = await readTicket(bearer, settings.token)
    if (ticket !== undefined) {
      log.auth = 'ticket'
      return ticket
    }
  }
  if (settings.token === undefined) {
    log.auth = 'open'
  } else if (bearer !== undefined) {
    await requireToken(request, bearer, context)
  } else if (await isSignedIn(request, context)) {
    requireOwnPage(request, url)
    log.auth = 'cookie'
  } else {
    throw new Problem(
      401,
      'unauthorized',
      'Sign in, or send "Authorization: Bearer" with the token or a ticket',
    )
  }
  return 'owner'
}

/** Any site that a developer visits can post a form to 127.0.0.1. Programs such as curl name no origin. */
function refuseOtherSites(request: Request, { url, settings }: Context): void {
  const origin = request.headers.get('origin') ?? url.origin
  if (isRead(request) || origin === url.origin || isAllowedOrigin(request, settings.allowedOrigins)) return
  throw originRefused(origin)
}

function isRead(request: Request): boolean {
  return request.method === 'GET' || request.method === 'HEAD'
}
