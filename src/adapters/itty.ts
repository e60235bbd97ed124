import type { MaybePromise } from '../promises.ts'
import type { Schema } from '../schema/shape/json-schema.ts'
import { type Bound, bindOrRespond, canWait, type MiddlewareOptions } from './bind-or-respond.ts'

/** An itty-router request after `withData`. */
export type DataRequest<S extends Schema> = Request &
  Bound<S> & {
    route: string
    params: Record<string, string>
    query: Record<string, string | string[] | undefined>
  }

type Options<Args extends unknown[]> = MiddlewareOptions<[request: Request, ...args: Args]>

/**
 * Middleware that binds the request, path parameters included, to `request.data`, or else answers with
 * the problem. As a function, `options` gets the handler's arguments, such as `env`.
 */
export function withData<S extends Schema, Args extends unknown[] = unknown[]>(
  schema: S,
  options: Options<Args> | ((request: Request, ...args: Args) => MaybePromise<Options<Args>>) = {},
): (request: DataRequest<S>, ...args: Args) => Promise<Response | undefined> {
  return async (request, ...args) => {
    const given = typeof options === 'function' ? await options(request, ...args) : options
    const matched = Object.entries(request.params ?? {}).map(([name, text]) => [name, decoded(text)])
    const outcome = await bindOrRespond(schema, given, {
      source: request,
      args: [request, ...args],
      params: { ...Object.fromEntries(matched), ...given.params },
      execution: args.findLast(canWait),
    })
    if (outcome instanceof Response) return outcome
    Object.assign(request, outcome)
  }
}

/** itty-router leaves parameters percent-encoded. */
function decoded(text: string | undefined): string | undefined {
  try {
    return text && decodeURIComponent(text)
  } catch {
    return text
  }
}
