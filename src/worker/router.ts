import type { Context } from './context.ts'
import { notFound, Problem } from './http/problem.ts'
import { refuseChunkHeaders } from './intake/partial-uploads.ts'
import { serveResumable } from './resumable/route.ts'
import { getFile } from './routes/files.ts'
import { checkFiles, deleteFromPage, getPage, signIn, signOut, uploadFromPage } from './routes/page.ts'
import { deleteUpload, getUpload, listUploads } from './routes/submissions.ts'
import { postTicket } from './routes/tickets.ts'
import { postUpload, putUpload } from './routes/upload.ts'

/** `parameter` is the part of the path that the pattern's `:name` stands for, still percent-encoded. */
type Handler = (request: Request, context: Context, parameter: string) => Response | Promise<Response>

/** A route that takes GET takes HEAD too. One that takes `ANY` method also answers OPTIONS. */
const HANDLERS: Record<string, Record<string, Handler>> = {
  '/upload': { POST: postUpload, PUT: putUpload },
  '/upload/:filename?': { PUT: putUpload },
  '/resumable': { ANY: serveResumable },
  '/resumable/:id': { ANY: serveResumable },
  '/uploads': { GET: listUploads },
  '/uploads/:id': { GET: getUpload, DELETE: deleteUpload },
  '/files/:id': { GET: getFile },
  '/tickets': { POST: postTicket },
  // The page, and what its forms post to.
  '/': { GET: getPage, POST: uploadFromPage },
  '/uploads/:id/delete': { POST: deleteFromPage },
  '/page/check': { POST: checkFiles },
  '/sign-in': { POST: signIn },
  '/sign-out': { POST: signOut },
}

const ROUTES = Object.entries(HANDLERS).map(([pattern, handlers]) => ({
  pattern,
  matcher: new RegExp(`^${pattern.replace(/:\w+\??/, '([^/]+)')}/*$`),
  handlers: new Map(Object.entries(handlers.GET ? { ...handlers, HEAD: handlers.GET } : handlers)),
}))

/** Runs the route for `path`, which is the URL's path without the base path. */
export async function dispatch(request: Request, path: string, context: Context): Promise<Response> {
  const route = ROUTES.find(({ matcher }) => matcher.test(path))
  if (route === undefined) throw notFound('route')
  const handler = route.handlers.get(request.method) ?? route.handlers.get('ANY')
  if (handler) return handler(request, context, route.matcher.exec(path)?.[1] ?? '')
  // Clients of chunk protocols send PATCH and HEAD, and are better helped by being told where to go.
  if (route.handlers.get('PUT') === putUpload) refuseChunkHeaders(request.headers, context)
  const allow = [...route.handlers.keys()].join(', ')
  throw new Problem(405, 'method_not_allowed', `This route takes ${allow}, not ${request.method}`, {
    headers: { allow },
  })
}

export function answersOptions(path: string): boolean {
  return ROUTES.some(({ matcher, handlers }) => handlers.has('ANY') && matcher.test(path))
}

/** The pattern that the path matches, which unlike the path is safe to log. */
export function routeOf(path: string): string | undefined {
  return ROUTES.find(({ matcher }) => matcher.test(path))?.pattern
}
