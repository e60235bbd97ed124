import type { Body } from '../body/reading.ts'
import { BodyError } from '../errors.ts'
import { bind, type Data } from '../schema/bind.ts'
import type { Schema } from '../schema/shape/json-schema.ts'
import type { BindOptions } from '../schema/submission.ts'

/** The bound data, or the problem document to answer with. Faults of the server are left to the router. */
export async function bindOrRespond<S extends Schema>(
  source: Parameters<typeof bind>[0],
  schema: S,
  options: BindOptions,
): Promise<{ data: Data<S>; body: Body } | Response> {
  try {
    const result = await bind(source, schema, options)
    return result.ok ? result : result.toResponse()
  } catch (error) {
    if (error instanceof BodyError && error.code !== 'sink_failed') return error.toResponse()
    throw error
  }
}
