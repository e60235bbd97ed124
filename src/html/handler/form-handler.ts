import { BodyError } from '../../errors.ts'
import { keepAlive } from '../../runtime.ts'
import type { Data } from '../../schema/bind.ts'
import { withShape } from '../../schema/shape/input-schema.ts'
import type { Schema } from '../../schema/shape/json-schema.ts'
import { pathAndHeaderFields } from '../../schema/top-level-fields.ts'
import { loadOptions } from '../ui.ts'
import { CsrfToken, isCrossOrigin } from './csrf.ts'
import { Flash } from './flash.ts'
import type { FormHandlerOptions } from './options.ts'
import { Post } from './post.ts'
import { forbidden, repliesFor } from './replies.ts'

/** A handler that shows the form on GET, and on POST binds it and calls `onSubmit`. */
export function formHandler<S extends Schema>(
  given: S,
  options: FormHandlerOptions<Data<S>>,
): (request: Request) => Promise<Response> {
  const schema = withShape(given, options)
  const { csrf = true, secret = '', drafts } = options
  if ((csrf || options.flash) && (typeof secret !== 'string' || secret === '')) {
    throw new TypeError('formHandler needs a secret, to sign its CSRF tokens and flash cookies')
  }

  return async (request) => {
    if (typeof request?.headers?.get !== 'function') {
      throw new TypeError(
        "A form's handler takes a web Request, such as Hono's c.req.raw. For Node's request or a FormData, use bind and renderForm.",
      )
    }
    const isPost = request.method === 'POST'
    if (!isPost && request.method !== 'GET' && request.method !== 'HEAD') {
      return new Response(null, { status: 405, headers: { allow: 'GET, HEAD, POST' } })
    }
    if (isPost && csrf && isCrossOrigin(request, csrf === true ? [] : csrf.origins)) {
      return forbidden('This form cannot be submitted from another site')
    }
    const ui = await loadOptions(options.ui ?? {}, options.providers ?? {}, request)
    const owner = await options.owner?.(request)
    const token = csrf ? new CsrfToken(request, secret) : undefined
    const flash = options.flash ? new Flash(request, secret) : undefined
    const omit = [...pathAndHeaderFields(request.headers, options).keys()]
    const replies = repliesFor({ request, schema, options: { ...options, ui, omit }, owner, token, flash })
    const startingValues = (): unknown =>
      typeof options.values === 'function' ? options.values(request) : options.values
    if (!isPost) {
      const response = await replies.form(await startingValues())
      return request.method === 'HEAD' ? new Response(null, response) : response
    }
    const current = drafts && (await startingValues())
    try {
      // On a double click, the browser drops its first request. What that has begun must still finish.
      return await keepAlive(
        new Post({ request, schema, options, ui, owner, token, replies }).answer(current),
      )
    } catch (error) {
      if (!(error instanceof BodyError) || error.code === 'sink_failed') throw error
      return replies.unreadable(error, current ?? (await startingValues()))
    }
  }
}
