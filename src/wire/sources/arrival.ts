// Bun calls the handler before it looks at the body bytes that came with the headers. Asking for `request.body`
// at that point builds a stream for bytes yet to come, which costs a server more than parsing a small body does.
// `arrayBuffer()` is cheaper still, but it can be neither stopped nor watched, so no limit would hold.
import { KIB } from '../../limits.ts'

const IS_BUN = 'Bun' in globalThis
const SMALL_BODY_BYTES = 16 * KIB

/** A turn of the event loop, if a small body is likely to be whole after it. */
export function arrivalOf(source: unknown): Promise<void> | undefined {
  if (!IS_BUN || !(source instanceof Request)) return undefined
  const { headers } = source
  const length = Number(headers.get('content-length'))
  // A request without a Host was made in this process, so there is nothing to wait for.
  return length > 0 && length <= SMALL_BODY_BYTES && headers.has('host')
    ? new Promise((resolve) => setImmediate(resolve))
    : undefined
}
