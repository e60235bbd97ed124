// Everything that a body can be read from, brought to one form.
import { WholeBody } from '../stream/whole-body.ts'
import { encodeFormData, isFormData } from './form-data.ts'
import { fromNodeRequest, isNodeRequest, type NodeRequest } from './node-request.ts'
import { shieldedFromCancel } from './undici-form.ts'
import { alreadyRead, type ReadySource, type WebSource } from './web-source.ts'

/** What a body is read from. `query` and `parseFile` read `url` if it is there. */
export type Source = Request | NodeRequest | FormData | WebSource

/** Nothing is read until the result's `body` is. The result is a source too. */
export function toWebSource(source: Source | ReadySource): ReadySource {
  const web = source as WebSource | undefined
  if (typeof web?.headers?.get === 'function') {
    const { body } = web
    if (body instanceof WholeBody) return web
    if ((source as Request).bodyUsed || body?.locked) throw alreadyRead('request.json()')
    if (!body) return web
    if (typeof body.getReader === 'function') return shieldedFromCancel(web, body)
  }
  if (isNodeRequest(source)) return fromNodeRequest(source)
  if (isFormData(source)) return encodeFormData(source)
  throw new TypeError(
    "The source must be a Request, Node's IncomingMessage, a FormData, or { headers, body } with Headers and a " +
      `ReadableStream, but is ${describe(source)}`,
  )
}

/** The usual mistake is to pass a framework's wrapper, so this says where the request is in it. */
function describe(source: unknown): string {
  if (source === null || source === undefined) return `${source}`
  if (typeof source !== 'object') return `a ${typeof source}`
  const { raw, req, request, then } = source as Record<string, { raw?: unknown } | undefined>
  if (then) return 'a promise; await it first'
  const places = Object.entries({ raw, 'req.raw': req?.raw, req, request })
  const place = places.find(([, held]) => held instanceof Request || isNodeRequest(held))?.[0]
  return place ? `a wrapper; pass its .${place}` : `another kind of object (${source.constructor?.name})`
}
