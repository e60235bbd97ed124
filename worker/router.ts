import { type IRequest, IttyRouter } from 'itty-router'
import type { Context } from './context.ts'
import { notFound, Problem } from './http/problem.ts'
import { getFile } from './routes/files.ts'
import { deleteUpload, getUpload, listUploads } from './routes/submissions.ts'
import { postTicket } from './routes/tickets.ts'
import { postUpload, putUpload } from './routes/upload.ts'

export const router = IttyRouter<IRequest, [Context], Response>()

router
  .post('/upload', postUpload)
  .put('/upload/:filename?', putUpload)
  .get('/uploads', listUploads)
  .get('/uploads/:id', getUpload)
  .delete('/uploads/:id', deleteUpload)
  .get('/files/:id', getFile)
  .head('/files/:id', getFile)
  .post('/tickets', postTicket)
  .all('*', refuseUnrouted)

function refuseUnrouted(request: Request, { url }: Context): never {
  const allow = router.routes
    .filter(([method, pattern]) => method !== 'ALL' && pattern.test(url.pathname))
    .map(([method]) => method)
    .join(', ')
  if (allow === '') throw notFound('route')
  throw new Problem(405, 'method_not_allowed', `This route takes ${allow}, not ${request.method}`, {
    headers: { allow },
  })
}
