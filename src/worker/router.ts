import { type IRequestStrict, IttyRouter } from 'itty-router'
import { Problem } from '../http/problem.ts'
import type { Context } from './context.ts'
import { notFound } from './http/refusals.ts'
import { refuseChunkHeaders } from './intake/partial-uploads.ts'
import { serveResumable } from './resumable/route.ts'
import { getFile } from './routes/files.ts'
import { deleteUpload, getUpload, listUploads } from './routes/submissions.ts'
import { getSender, postTicket } from './routes/tickets.ts'
import { postUpload, putUpload } from './routes/upload.ts'

/** `parameter` is the part of the path that the pattern's `:name` stands for, still percent-encoded. */
type Handler = (request: Request, context: Context, parameter: string) => Response | Promise<Response>

/** Handlers by pattern and method. A route that takes GET takes HEAD too, and `ALL` includes OPTIONS. */
export type Routes = Record<string, Record<string, Handler>>

export interface Route {
  /** Unlike the path, it is safe to log. */
  pattern?: string
  takesOptions?: boolean
  run(request: Request, context: Context): Response | Promise<Response>
}

/** `path` is the URL's path without the base path. */
export type Router = (method: string, path: string) => Promise<Route>

const API_ROUTES: Routes = {
  '/upload': { POST: postUpload, PUT: putUpload },
  '/upload/:filename?': { PUT: putUpload },
  '/resumable': { ALL: serveResumable },
  '/resumable/:id': { ALL: serveResumable },
  '/uploads': { GET: listUploads },
  '/uploads/:id': { GET: getUpload, DELETE: deleteUpload },
  '/files/:id': { GET: getFile },
  '/tickets': { POST: postTicket },
  '/sender': { GET: getSender },
}

/** Finding a route is apart from running it, so that a wrong setting is logged with its route. */
export function createRouter(pageRoutes?: Routes): Router {
  const router = IttyRouter()
  for (const [pattern, given] of Object.entries({ ...API_ROUTES, ...pageRoutes })) {
    const handlers = given.GET ? { ...given, HEAD: given.GET } : given
    const takesOptions = 'ALL' in handlers
    for (const [method, handler] of Object.entries({ ...handlers, ALL: given.ALL ?? refuser(handlers) })) {
      router[method](pattern, ({ params }: IRequestStrict): Route => {
        const [parameter = ''] = Object.values(params)
        return { pattern, takesOptions, run: (request, context) => handler(request, context, parameter) }
      })
    }
  }
  router.all('*', (): Route => ({ run: () => Promise.reject(notFound('route')) }))
  // Not the request itself, on which itty would overwrite the `params` and `query` of an app's own router.
  return (method, path) => router.fetch({ method, url: `http://service${path}` })
}

function refuser(handlers: Routes[string]): Handler {
  const allow = Object.keys(handlers).join(', ')
  return ({ method, headers }, context) => {
    // Clients of chunk protocols send PATCH and HEAD, and are better helped by being told where to go.
    if (handlers.PUT === putUpload) refuseChunkHeaders(headers, context)
    throw new Problem(405, 'method_not_allowed', `This route takes ${allow}, not ${method}`, {
      headers: { allow },
    })
  }
}
