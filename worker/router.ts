import { type IRequest, IttyRouter } from 'itty-router'
import type { Context } from './context.ts'
import { notFound, Problem } from './http/problem.ts'
import { getFile } from './routes/files.ts'
import { deleteFromPage, getPage, signIn, signOut, uploadFromPage } from './routes/page.ts'
import { deleteUpload, getUpload, listUploads } from './routes/submissions.ts'
import { postTicket } from './routes/tickets.ts'
import { postUpload, putUpload } from './routes/upload.ts'

export const router = IttyRouter<IRequest, [Context], Response>()

router
  .post('/upload', postUpload)
  .put('/upload/:filename?', putUpload)
  .get('/uploads', listUploads)
  .head('/uploads', listUploads)
  .get('/uploads/:id', getUpload)
  .head('/uploads/:id', getUpload)
  .delete('/uploads/:id', deleteUpload)
  .get('/files/:id', getFile)
  .head('/files/:id', getFile)
  .post('/tickets', postTicket)
  // The page, and what its forms post to.
  .get('/', getPage)
  .head('/', getPage)
  .post('/', uploadFromPage)
  .post('/uploads/:id/delete', deleteFromPage)
  .post('/sign-in', signIn)
  .post('/sign-out', signOut)
  .all('*', refuseUnrouted)

/** The pattern that the URL matches, which unlike the URL is safe to log. */
export function routeOf(url: URL): string | undefined {
  return url.pathname === '/' ? '/' : routesFor(url)[0]?.[3]
}

function routesFor(url: URL): typeof router.routes {
  return router.routes.filter(([method, pattern]) => method !== 'ALL' && pattern.test(url.pathname))
}

function refuseUnrouted(request: Request, { url }: Context): never {
  const allow = routesFor(url)
    .map(([method]) => method)
    .join(', ')
  if (allow === '') throw notFound('route')
  throw new Problem(405, 'method_not_allowed', `This route takes ${allow}, not ${request.method}`, {
    headers: { allow },
  })
}
