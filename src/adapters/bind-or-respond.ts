import type { Body } from '../body/reading.ts'
import { BodyError } from '../errors.ts'
import type { MaybePromise } from '../promises.ts'
import { type BindSuccess, bind, type Data } from '../schema/bind.ts'
import type { BindOptions } from '../schema/options.ts'
import type { Schema } from '../schema/shape/json-schema.ts'
import type { Source } from '../wire/sources/source.ts'

/** The options of `bind`, of which `owner` and `current` may be functions of the router's arguments. */
export interface MiddlewareOptions<Args extends unknown[]> extends Omit<BindOptions, 'owner' | 'current'> {
  owner?: string | ((...args: Args) => MaybePromise<string | undefined>)
  current?: NonNullable<unknown> | null | ((...args: Args) => unknown)
}

/** What the middleware leaves for the handler. */
export type Bound<S extends Schema> = Pick<BindSuccess<Data<S>>, 'data' | 'dropped' | 'refuse'> & {
  /** The `Body` that the data came from. */
  parsed: Body
}

/** What a router has for one request. */
interface Routed<Args> {
  source: Source
  args: Args
  params: Record<string, string | undefined>
  /** The platform's context, where there is one. */
  execution: unknown
}

/** The bound data, or the problem document to answer with. Faults of the server are left to the router. */
export async function bindOrRespond<S extends Schema, Args extends unknown[]>(
  schema: S,
  { owner, current, ...options }: Omit<MiddlewareOptions<Args>, 'params'>,
  { source, args, params, execution }: Routed<Args>,
): Promise<Bound<S> | Response> {
  try {
    const result = await bind(source, schema, {
      ...options,
      params,
      owner: typeof owner === 'function' ? await owner(...args) : owner,
      current: typeof current === 'function' ? await current(...args) : current,
      waitUntil: options.waitUntil ?? (canWait(execution) ? (work) => execution.waitUntil(work) : undefined),
    })
    if (!result.ok) return result.toResponse()
    const { data, body, dropped, refuse } = result as BindSuccess<Data<S>>
    return { data, parsed: body, dropped, refuse }
  } catch (error) {
    if (error instanceof BodyError && error.code !== 'sink_failed') return error.toResponse()
    throw error
  }
}

export function canWait(value: unknown): value is { waitUntil(work: Promise<unknown>): void } {
  return typeof (value as { waitUntil?: unknown } | undefined)?.waitUntil === 'function'
}
