import type { Body } from '../body/reading.ts'
import type { Data } from '../schema/bind.ts'
import type { Schema } from '../schema/shape/json-schema.ts'
import type { BindOptions } from '../schema/submission.ts'
import { bindOrRespond } from './bind-or-respond.ts'

/** An itty-router request after `withData`. */
export type DataRequest<S extends Schema> = Request & {
  route: string
  params: Record<string, string>
  query: Record<string, string | string[] | undefined>
  data: Data<S>
  /** The `Body` that the data came from. */
  parsed: Body
}

/**
 * Middleware that binds the request, path parameters included, to `request.data`, or else answers with
 * the problem. As a function, `options` gets the handler's arguments, such as `env`.
 */
export function withData<S extends Schema, Args extends unknown[] = unknown[]>(
  schema: S,
  options: BindOptions | ((request: Request, ...args: Args) => BindOptions | Promise<BindOptions>) = {},
): (request: DataRequest<S>, ...args: Args) => Promise<Response | undefined> {
  return async (request, ...args) => {
    const given = typeof options === 'function' ? await options(request, ...args) : options
    const matched = Object.entries(request.params ?? {}).map(([name, text]) => [name, decoded(text)])
    const params = { ...Object.fromEntries(matched), ...given.params }
    const outcome = await bindOrRespond(request, schema, { ...given, params })
    if (outcome instanceof Response) return outcome
    request.data = outcome.data
    request.parsed = outcome.body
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
