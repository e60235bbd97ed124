import type { Context, Env, MiddlewareHandler } from 'hono'
import type { Body } from '../body/reading.ts'
import type { Data } from '../schema/bind.ts'
import type { Schema } from '../schema/shape/json-schema.ts'
import type { BindOptions } from '../schema/submission.ts'
import { bindOrRespond } from './bind-or-respond.ts'
import { sourceOf } from './hono-body.ts'
import type { ClientInput } from './hono-input.ts'

/** `BindOptions`, keeping the names of the fields that they fill so that the client is not asked for them. */
type Options<Header extends string, Param extends string> = Omit<BindOptions, 'headers' | 'params'> & {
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
    | Options<Header, Param>
    | ((context: Context<E>) => Options<Header, Param> | Promise<Options<Header, Param>>) = {},
): MiddlewareHandler<
  { Variables: { data: Data<S>; parsed: Body } },
  string,
  { in: ClientInput<S, Known<Header> | Known<Param>> }
> {
  return async (context, next) => {
    const given = typeof options === 'function' ? await options(context as unknown as Context<E>) : options
    const matched: Record<string, string | undefined> = context.req.param()
    const params = Array.isArray(given.params)
      ? Object.fromEntries(given.params.map((name) => [name, matched[name]]))
      : { ...matched, ...given.params }
    const outcome = await bindOrRespond(await sourceOf(context.req), schema, { ...given, params })
    if (outcome instanceof Response) return outcome
    context.set('data', outcome.data)
    context.set('parsed', outcome.body)
    await next()
  }
}
