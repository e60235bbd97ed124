// Everything that a body can be read from, brought to one form.
import { WholeBody } from '../stream/whole-body.ts'
import { encodeFormData, isFormData } from './form-data.ts'
import { fromHeldSource, type HeldSource, isHeldSource } from './held-body.ts'
import { fromNodeRequest, isNodeRequest, type NodeRequest } from './node-request.ts'
import { shieldedFromCancel } from './undici-form.ts'
import { alreadyRead, type ReadySource, type WebSource } from './web-source.ts'

/** What a body is read from. `query` and `parseFile` read `url` if it is there. */
export type Source = Request | NodeRequest | FormData | WebSource | HeldSource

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
  if (isHeldSource(source) && !placeOfRequest(source)) return fromHeldSource(source)
  throw new TypeError(
    "The source must be a Request, Node's IncomingMessage, a FormData, or { headers, body } with bytes or with " +
      `Headers and a ReadableStream, but is ${describe(source)}`,
  )
}

function describe(source: unknown): string {
  if (source === null || source === undefined) return `${source}`
  if (typeof source !== 'object') return `a ${typeof source}`
  if ('then' in source) return 'a promise; await it first'
  const place = placeOfRequest(source)
  return place ? `a wrapper; pass its .${place}` : `another kind of object (${source.constructor?.name})`
}

/** The usual mistake is to pass a framework's wrapper, so this says where the request is in it. */
function placeOfRequest(source: object): string | undefined {
  const { raw, req, request } = source as Record<string, { raw?: unknown } | undefined>
  const places = Object.entries({ raw, 'req.raw': req?.raw, req, request })
  return places.find(([, held]) => held instanceof Request || isNodeRequest(held))?.[0]
}
