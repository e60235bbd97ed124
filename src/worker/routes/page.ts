import { BodyError, type FileInfo, parseBody, requireAccepted } from 'partwise'
import { Problem } from '../../http/problem.ts'
import { isSignedIn, requireOwnPage, requireToken, requireUploader } from '../access/guards.ts'
import { endedSessionCookie, sessionCookie } from '../access/session.ts'
import { ticketIn } from '../access/tickets.ts'
import type { Context } from '../context.ts'
import { receive } from '../intake/receive.ts'
import { noteFailure } from '../log.ts'
import { pageResponse } from '../page/document.ts'
import { accessNote, SENT_PANEL, signInPanel, uploadPanel } from '../page/forms.ts'
import { cursorBefore, cursorUntil } from '../page/paging.ts'
import { deleteQuestion, recentUploads } from '../page/recent-uploads.ts'
import { requireUnused } from '../storage/single-use.ts'
import { readSubmission } from '../storage/submissions.ts'
import { replyOf } from './reply.ts'
import { deleteUpload, readListing } from './submissions.ts'

const UPLOADS_PER_PAGE = 10

/** Anyone may post to this route. A secret holds at most 5 KB, which percent-encoding can triple. */
const MAX_SIGN_IN_BYTES = 16 * 1024

/** A thousand files, each with its first kilobyte and its headers. */
const MAX_CHECK_BYTES = 4 * 1024 * 1024

/** The page, and what its forms post to. */
export const PAGE_ROUTES = {
  '/': { GET: getPage, POST: uploadFromPage },
  '/uploads/:id/delete': { POST: deleteFromPage },
  '/page/check': { POST: checkFiles },
  '/sign-in': { POST: signIn },
  '/sign-out': { POST: signOut },
}

async function getPage(request: Request, context: Context): Promise<Response> {
  const { url, basePath, settings, log } = context
  if (url.searchParams.has('sent')) return pageResponse(basePath, SENT_PANEL)
  if (ticketIn(url) !== undefined) return ticketPage(request, context)
  const isOwner = await isSignedIn(request, context)
  // A guest whose link was cut short cannot sign in.
  if (!isOwner && url.searchParams.has('ticket'))
    throw new Problem(401, 'bad_ticket', 'The upload ticket is not whole')
  if (!isOwner) return pageResponse(basePath, signInPanel(basePath))
  log.auth = settings.token === undefined ? 'open' : 'cookie'

  const query = url.searchParams
  const [newer, until] = [query.get('newer'), query.get('until')]
  if (newer || until) {
    const cursor = newer
      ? await cursorBefore(settings.bucket, newer, UPLOADS_PER_PAGE)
      : cursorUntil(until ?? '')
    return seeOther(`${basePath}/${cursor ? `?cursor=${cursor}` : ''}`)
  }
  const newIds = [...new Set(query.getAll('uploaded'))].slice(0, UPLOADS_PER_PAGE)
  const doomed = await readSubmission(settings.bucket, query.get('delete') ?? '')
  const hasDeleted = query.has('deleted') || query.has('delete')
  const view = { basePath, cursor: query.get('cursor') || undefined, newIds, hasDeleted }
  if (doomed) return pageResponse(basePath, deleteQuestion(await replyOf(doomed, context), view))

  const listing = await readListing(UPLOADS_PER_PAGE, context)
  // The list is in order of starting, so a slow upload may have been pushed off its first page.
  for (const newId of newIds.filter((newId) => !listing.uploads.some(({ id }) => id === newId))) {
    const record = await readSubmission(settings.bucket, newId)
    if (record !== undefined) listing.uploads.unshift(await replyOf(record, context))
  }
  const recent = recentUploads(listing, view)
  return pageResponse(basePath, [uploadPanel(context), recent], {}, accessNote(context))
}

/** A ticket allows uploading and nothing else, so its holder gets the form without the list. */
async function ticketPage(request: Request, context: Context): Promise<Response> {
  const terms = await requireUploader(request, context)
  await requireUnused(context.settings.bucket, terms)
  const { maxFiles = 1, maxBytes = 1 } = terms
  if (maxFiles === 0 || maxBytes <= 0)
    throw new BodyError('limit_exceeded', 'The ticket allows no files', {
      limit: maxFiles === 0 ? 'files' : 'totalBytes',
      max: 0,
    })
  return pageResponse(context.basePath, uploadPanel(context, terms))
}

/** The page shows the outcome itself, so unlike `/upload` this route does not follow a `redirect` term. */
async function uploadFromPage(request: Request, context: Context): Promise<Response> {
  const { url, basePath } = context
  const { id } = await receive(request, context)
  if (request.headers.get('accept') === 'application/json') return Response.json({ id }, { status: 201 })
  return seeOther(ticketIn(url) ? `${basePath}/?sent` : `${basePath}/?uploaded=${id}#upload-${id}`)
}

/**
 * Takes the first bytes of each file, stores nothing, and answers with the reason for each one that would be
 * refused, by field. An upload stops at its first refusal, so it could name only one.
 */
async function checkFiles(request: Request, context: Context): Promise<Response> {
  const terms = await requireUploader(request, context)
  const refusals = new Map<string, string>()
  const judge = (file: FileInfo): null => {
    try {
      requireAccepted(file, context.settings.accept, terms.accept)
    } catch (error) {
      if (!(error instanceof BodyError)) throw error
      refusals.set(file.field, error.message)
    }
    return null
  }
  await parseBody(request, { sink: judge, limits: { totalBytes: MAX_CHECK_BYTES } })
  return Response.json(Object.fromEntries(refusals))
}

async function deleteFromPage(request: Request, context: Context, id: string): Promise<Response> {
  await deleteUpload(request, context, id).catch((error) => {
    // Already deleted, from another tab or by a second click.
    if (!(error instanceof Problem && error.code === 'not_found')) throw error
  })
  const cursor = context.url.searchParams.get('cursor')
  return seeOther(
    `${context.basePath}/?${new URLSearchParams({ ...(cursor && { cursor }), deleted: '' })}#deleted`,
  )
}

async function signIn(request: Request, context: Context): Promise<Response> {
  const { url, basePath, settings, log } = context
  requireOwnPage(request, url)
  const body = await parseBody(request, { files: {}, limits: { totalBytes: MAX_SIGN_IN_BYTES } })
  try {
    await requireToken(request, body.field('token').string({ default: '' }).trim(), context)
  } catch (error) {
    if (!(error instanceof Problem)) throw error
    noteFailure(log, error)
    return pageResponse(basePath, signInPanel(basePath, error.message), error.toResponse())
  }
  return seeOther(`${basePath}/`, settings.token && (await sessionCookie(url, settings.token)))
}

function signOut(request: Request, { url, basePath }: Context): Response {
  requireOwnPage(request, url)
  return seeOther(`${basePath}/`, endedSessionCookie(url))
}

function seeOther(location: string, cookie?: string): Response {
  return new Response(null, { status: 303, headers: { location, ...(cookie && { 'set-cookie': cookie }) } })
}
