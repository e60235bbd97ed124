// Decides who may do what. Every guard looks at headers only, so a refused body is never parsed or stored.

import { Problem } from '../../http/problem.ts'
import { isSameSecret } from '../../http/signing.ts'
import type { Context } from '../context.ts'
import { wantsSubmission } from '../http/clients.ts'
import { isAllowedOrigin, originRefused } from '../http/cors.ts'
import { AppAnswer } from '../http/refusals.ts'
import type { Terms } from '../options.ts'
import { type Action, linkProblem } from './links.ts'
import { countFailedSignIn, isBarred, refuseIfBarred } from './rate-limits.ts'
import { hasSession } from './session.ts'
import { type Admission, termsOfApp } from './terms.ts'
import { looksLikeTicket, readTicket, requireUnexpired, ticketIn } from './tickets.ts'

export async function requireOwner(request: Request, context: Context): Promise<void> {
  refuseOtherSitesIfOpen(request, context)
  if (await ticketTerms(request, context)) {
    throw new Problem(403, 'upload_only', 'A ticket allows uploading and nothing else')
  }
  await requireTokenOrCookie(request, context)
}

export async function requireUploader(request: Request, context: Context): Promise<Admission> {
  refuseOtherSitesIfOpen(request, context)
  const terms = (await ticketTerms(request, context)) ?? (await appTerms(request, context))
  if (terms) return terms
  await requireTokenOrCookie(request, context)
  return noteUploader('owner', { isOwner: true }, request, context)
}

/** Lets in whoever has a link that was signed for this action on `id`, and the owner. */
export async function requireLinkOrOwner(
  request: Request,
  action: Action,
  id: string,
  context: Context,
): Promise<void> {
  const { url, settings, log } = context
  if (settings.token !== undefined && url.searchParams.has('signature')) {
    const problem = await linkProblem(action, id, url, settings.token)
    if (problem === undefined) {
      log.auth = 'link'
      return
    }
    // The owner needs no link, so an old one does them no harm.
    if (!request.headers.has('authorization') && !(await isSignedIn(request, context))) throw problem
  }
  await requireOwner(request, context)
}

export async function isSignedIn(request: Request, { settings }: Context): Promise<boolean> {
  return settings.token === undefined || hasSession(request, settings.token)
}

export async function requireToken(request: Request, given: string, context: Context): Promise<void> {
  const { token } = context.settings
  refuseIfBarred(request)
  if (token !== undefined && !(await isSameSecret(given, token)))
    await refuseCredential(request, given, context)
  context.log.auth = 'token'
}

/** The CSRF guard. Browsers name the origin of every request that writes, and a page cannot change it. */
export function requireOwnPage(request: Request, url: URL): void {
  if (isRead(request) || request.headers.get('origin') === url.origin) return
  throw new Problem(403, 'cross_origin', "This request must come from the service's own page")
}

async function ticketTerms(request: Request, context: Context): Promise<Admission | undefined> {
  const { url, settings, log } = context
  const bearer = bearerOf(request)
  const jwt = bearer ?? ticketIn(url)
  if (jwt === undefined || !looksLikeTicket(jwt)) return undefined
  const ticket = await readTicket(jwt, settings.token)
  if (ticket === undefined) {
    // In the header it may be the token, or a JWT of the app's own. In the URL it can only be a ticket.
    if (bearer === undefined) await refuseCredential(request, jwt, context)
    return undefined
  }
  log.auth = 'ticket'
  const terms = noteUploader(jwt, { ...ticket.terms, expires: ticket.expires }, request, context)
  requireUnexpired(ticket)
  return terms
}

/** Comes before the page's cookie, so that an owner who also uses the app uploads as its user. */
async function appTerms(request: Request, context: Context): Promise<Terms | undefined> {
  const { hooks, env, url, log } = context
  if (hooks.authorize === undefined || (await bearsToken(request, context))) return undefined
  const given = await hooks.authorize(request, env)
  if (!given) return undefined
  if (given instanceof Response) throw new AppAnswer(given)
  if (typeof given !== 'object') throw new TypeError('authorize must return terms, a Response or undefined')
  requireTrustedPage(request, context)
  const terms = termsOfApp(given, url)
  log.auth = 'app'
  // Cookies change from one request to the next, so they stand for the user only if the app names none.
  const user = terms.sub ?? [
    request.headers.get('authorization'),
    request.headers.get('cookie'),
    terms.metadata,
  ]
  return noteUploader(JSON.stringify([url.origin, user]), terms, request, context)
}

function noteUploader(credential: string, given: Admission, request: Request, context: Context): Admission {
  const terms = wantsSubmission(request) ? { ...given, redirect: undefined, successUrl: undefined } : given
  context.uploader = { credential, terms }
  return terms
}

async function requireTokenOrCookie(request: Request, context: Context): Promise<void> {
  const { url, settings, log } = context
  const bearer = bearerOf(request)
  if (settings.token === undefined) {
    log.auth = 'open'
  } else if (bearer !== undefined) {
    await requireToken(request, bearer, context)
  } else if (await isSignedIn(request, context)) {
    requireOwnPage(request, url)
    log.auth = 'cookie'
  } else {
    const message = url.searchParams.has('ticket')
      ? 'The "ticket" in the URL is not an upload ticket. The token goes in "Authorization: Bearer".'
      : 'Sign in, or send "Authorization: Bearer" with the token or a ticket'
    throw new Problem(401, 'unauthorized', message)
  }
}

async function bearsToken(request: Request, { settings: { token } }: Context): Promise<boolean> {
  const bearer = bearerOf(request)
  return bearer !== undefined && token !== undefined && !isBarred(request) && isSameSecret(bearer, token)
}

async function refuseCredential(request: Request, given: string, { settings }: Context): Promise<never> {
  await countFailedSignIn(request, settings)
  throw looksLikeTicket(given)
    ? new Problem(401, 'bad_ticket', 'The upload ticket is not signed with the current token by HS256')
    : new Problem(401, 'bad_token', 'The token is wrong')
}

/** Any site that a developer visits can post a form to 127.0.0.1. */
function refuseOtherSitesIfOpen(request: Request, { url, settings }: Context): void {
  if (settings.token === undefined) refuseOtherSites(request, url, settings.allowedOrigins)
}

/** A browser adds the app's cookies to a form that any site posts, so "*" does not vouch for such a request. */
function requireTrustedPage(request: Request, { url, settings: { allowedOrigins } }: Context): void {
  const mayBeForged = request.headers.has('cookie') && bearerOf(request) === undefined
  refuseOtherSites(request, url, mayBeForged ? allowedOrigins.filter((item) => item !== '*') : allowedOrigins)
}

/** Programs such as curl name no origin, and a page with "no-referrer" calls its own "null". */
function refuseOtherSites(request: Request, url: URL, allowedOrigins: string[]): void {
  const origin = request.headers.get('origin') ?? url.origin
  const isOwn = origin === url.origin || request.headers.get('sec-fetch-site') === 'same-origin'
  if (!isOwn && !isRead(request) && !isAllowedOrigin(request, allowedOrigins)) throw originRefused(origin)
}

function bearerOf(request: Request): string | undefined {
  return /^Bearer +(.+)$/i.exec(request.headers.get('authorization') ?? '')?.[1]
}

function isRead(request: Request): boolean {
  return request.method === 'GET' || request.method === 'HEAD'
}
