// On Bun, the stream behind `request.body` costs a server more than parsing a small body does. `arrayBuffer()`
// needs none, but it can be neither stopped nor watched, and a Request that a middleware made can have any stream
// behind a small Content-Length. No API tells the two apart, so the request's size in memory is probed for a sign
// that Bun holds the body itself. Without the probe or the sign, the stream is read as usual.
import { pullStream } from '../../bytes.ts'
import { DEFAULT_LIMITS, KIB } from '../../limits.ts'
import { ignore, type MaybePromise } from '../../promises.ts'
import { WholeBody } from '../stream/whole-body.ts'
import type { Source } from './source.ts'
import type { ReadySource } from './web-source.ts'

/** One TLS record, of which a server sees nothing until it is whole. */
const SMALL_BODY_BYTES = 16 * KIB

const { Bun } = globalThis as { Bun?: { peek(promise: Promise<unknown>): unknown } }
const bunHeap = (Bun && process.getBuiltinModule?.('bun:jsc')) as
  | { estimateShallowMemoryUsageOf?(value: object): number }
  | undefined

/** `source`, with its body in one piece if that is small and safe to take. */
export function withSmallBody(
  source: Source,
  idleMs = Infinity,
  sizeOf = bunHeap?.estimateShallowMemoryUsageOf,
): MaybePromise<Source | ReadySource> {
  if (!sizeOf || !(source instanceof Request) || source.bodyUsed) return source
  const length = Number(source.headers.get('content-length'))
  if (!(length > 0 && length <= SMALL_BODY_BYTES)) return source
  // A request without a Host was made in this process, so there is nothing to wait for.
  if (!source.headers.has('host')) return source
  // Bun calls the handler first, and then makes room in the request for a body that comes from its socket.
  const before = sizeOf(source)
  return new Promise((resolve) => setImmediate(resolve)).then(() =>
    // Some of it may be still to come, and would have to come within one `idleMs`. The default is ample for that.
    sizeOf(source) - before >= length && idleMs >= DEFAULT_LIMITS.idleMs ? takeOnBun(source) : source,
  )
}

function takeOnBun(request: Request): Request | ReadySource {
  const whole = request.arrayBuffer()
  const now = Bun?.peek(whole)
  if (now instanceof ArrayBuffer) return withBody(request, new WholeBody(now))
  whole.catch(ignore)
  // Something else has a reader on it, which the usual path reports.
  if (now instanceof TypeError) return request
  const pieces = [whole].values()
  return withBody(
    request,
    pullStream(() => pieces.next().value?.then((buffer) => new Uint8Array(buffer))),
  )
}

function withBody({ headers, url }: Request, body: ReadySource['body']): ReadySource {
  return { headers, url, body }
}
