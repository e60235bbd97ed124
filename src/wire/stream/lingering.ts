// A connection that closes with bytes unread is reset, and a client that is still sending then sees a broken
// pipe in place of our answer. So the rest of the body is read and dropped (RFC 9112 section 9.6).
import { ignore, settlesWithin } from '../../promises.ts'
import { StreamReader } from './stream-reader.ts'

/** How long a client may go on sending, and how long a pause shows that it has stopped. */
const BRIEF = { maxMs: 10_000, idleMs: 1000 }
const PATIENT = { maxMs: 3_600_000, idleMs: 10_000 }

/** Sends the response at once, but ends it only when the client has stopped sending. */
type Linger = (response: Response, isPatient: boolean) => Promise<Response>

/** Call it before the body is read, so that a parser that gives up leaves the connection open. */
export function lingering({ body }: Request, execution: { waitUntil(work: Promise<unknown>): void }): Linger {
  const rest = body && StreamReader.keepOpen(body)
  return async (response, isPatient) => {
    if (rest === null || rest.hasEnded || response.body === null) return response
    // A form's parser stops at its last boundary, and the end is usually next. Then the response can stay as it is.
    const skipping = rest.skip()
    if ((await settlesWithin(0, skipping)) && !(await skipping)) return response
    const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>()
    const sent = response.body.pipeTo(writable, { preventClose: true })
    const ended = Promise.all([sent, drain(rest, skipping, isPatient ? PATIENT : BRIEF)]).then(() =>
      writable.close(),
    )
    execution.waitUntil(ended.catch(ignore))
    const lingering = new Response(readable, response)
    // Cloudflare compresses a 403 or a 404, and its compressor would hold the body back until the end.
    lingering.headers.append('cache-control', 'no-transform')
    return lingering
  }
}

async function drain(
  rest: StreamReader,
  first: Promise<boolean>,
  { maxMs, idleMs }: typeof BRIEF,
): Promise<void> {
  const deadline = Date.now() + maxMs
  let skipping = first
  while ((await settlesWithin(idleMs, skipping)) && (await skipping) && Date.now() < deadline)
    skipping = rest.skip()
}
