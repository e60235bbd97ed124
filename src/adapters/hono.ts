import type { Context, Env, MiddlewareHandler } from 'hono'
import type { Body } from '../body/reading.ts'
import type { Data } from '../schema/bind.ts'
import type { Schema } from '../schema/shape/json-schema.ts'
import type { BindOptions } from '../schema/submission.ts'
import { bindOrRespond } from './bind-or-respond.ts'

/**
 * Middleware that binds the request, path parameters included, to `c.var.data`, or else answers with
 * the problem. `c.var.parsed` is the `Body`. As a function, `options` gets the context.
 */
export function withData<S extends Schema, E extends Env = Env>(
  schema: S,
  options: BindOptions | ((context: Context<E>) => BindOptions | Promise<BindOptions>) = {},
): MiddlewareHandler<{ Variables: { data: Data<S>; parsed: Body } }> {
  return async (context, next) => {
    const given = typeof options === 'function' ? await options(context as unknown as Context<E>) : options
    const params = { ...context.req.param(), ...given.params }
    const outcome = await bindOrRespond(context.req.raw, schema, { ...given, params })
    if (outcome instanceof Response) return outcome
    context.set('data', outcome.data)
    context.set('parsed', outcome.body)
    await next()
  }
}
