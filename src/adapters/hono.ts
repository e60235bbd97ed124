import type { Context, Env, MiddlewareHandler } from 'hono'
import type { MaybePromise } from '../promises.ts'
import type { Schema } from '../schema/shape/json-schema.ts'
import { type Bound, bindOrRespond, type MiddlewareOptions } from './bind-or-respond.ts'
import { sourceOf } from './hono-body.ts'
import type { ClientInput } from './hono-input.ts'

/** The options, keeping the names of the fields that they fill so that the client is not asked for them. */
type Options<E extends Env, Header extends string, Param extends string> = Omit<
  MiddlewareOptions<[Context<E>]>,
  'headers' | 'params'
> & {
  headers?: readonly Header[] | Record<Header, string>
  /** A list names the path parameters to bind. By default all are bound, and an object adds to them. */
  params?: readonly Param[] | Record<Param, string | undefined>
}

type Known<Name> = string extends Name ? never : Name

/**
 * Middleware that binds the request, path parameters included, to `c.var.data`, or else answers with
 * the problem. `c.var.parsed` is the `Body`. As a function, `options` gets the context.
 */
export function withData<
  S extends Schema,
  E extends Env = Env,
  Header extends string = string,
  Param extends string = string,
>(
  schema: S,
  options:
    | Options<E, Header, Param>
    | ((context: Context<E>) => MaybePromise<Options<E, Header, Param>>) = {},
): MiddlewareHandler<{ Variables: Bound<S> }, string, { in: ClientInput<S, Known<Header> | Known<Param>> }> {
  return async (context, next) => {
    const own = context as unknown as Context<E>
    const given = typeof options === 'function' ? await options(own) : options
    const matched: Record<string, string | undefined> = context.req.param()
    const params = Array.isArray(given.params)
      ? Object.fromEntries(given.params.map((name) => [name, matched[name]]))
      : { ...matched, ...given.params }
    const outcome = await bindOrRespond(schema, given, {
      source: await sourceOf(context.req),
      args: [own],
      params,
      execution: executionOf(own),
    })
    if (outcome instanceof Response) return outcome
    for (const name of ['data', 'parsed', 'dropped', 'refuse'] as const) context.set(name, outcome[name])
    await next()
  }
}

/** Hono throws on a runtime that has none. */
function executionOf(context: Context): unknown {
  try {
    return context.executionCtx
  } catch {
    return undefined
  }
}
