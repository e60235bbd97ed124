// Node's request as a web source. `Readable.toWeb` would destroy the socket on a refusal, before the answer.
import { alreadyRead, type HeaderRecord, headersOf, type WebSource } from './web-source.ts'

/** How long a connection that is to be closed may go on receiving a refused body. */
const LINGER_MS = 30_000

/** An `IncomingMessage` or `Http2ServerRequest`, described here so that nobody needs Node's types. */
export interface NodeRequest {
  headers: HeaderRecord
  method?: string
  url?: string
  on(event: string, listener: (...args: never[]) => void): unknown
  pause(): unknown
  resume(): unknown
}

type Incoming = import('node:http').IncomingMessage

export function isNodeRequest(source: unknown): source is NodeRequest {
  const { headers, on, pause } = (source ?? {}) as Partial<NodeRequest>
  return typeof headers === 'object' && typeof on === 'function' && typeof pause === 'function'
}

export function fromNodeRequest(source: NodeRequest): WebSource {
  const request = source as Incoming
  if (request.readableDidRead) throw alreadyRead("express.json(), Fastify's own parser")
  const headers = headersOf(request.headers)
  const length = headers.get('content-length')
  const isFramed = length !== null || headers.has('transfer-encoding')
  const isEmpty = length === '0' || (!isFramed && /^(GET|HEAD|DELETE)$/.test(request.method ?? ''))
  return { headers, url: request.url, body: isEmpty || request.readableEnded ? null : streamOf(request) }
}

function streamOf(request: Incoming): ReadableStream<Uint8Array> {
  let stopListening: (() => void) | undefined

  function listen(controller: ReadableStreamDefaultController<Uint8Array>): () => void {
    const onData = (chunk: Uint8Array): void => {
      request.pause()
      controller.enqueue(chunk)
    }
    const onEnd = (): void => {
      stop()
      controller.close()
    }
    const onLost = (cause: unknown): void => {
      stop()
      controller.error(cause ?? new Error('The request was closed'))
    }
    const stop = (): void => {
      request.off('data', onData).off('end', onEnd).off('aborted', onLost).off('close', onLost)
    }
    // HTTP/2 ends a request that the client has reset as if it were whole, but says "aborted" first.
    request.on('data', onData).on('end', onEnd).on('aborted', onLost).on('close', onLost).on('error', onLost)
    if (request.destroyed || request.aborted) onLost(request.errored)
    return stop
  }

  return new ReadableStream(
    {
      pull(controller) {
        stopListening ??= listen(controller)
        request.resume()
      },
      cancel() {
        stopListening?.()
        dropRest(request)
      },
    },
    { highWaterMark: 0 },
  )
}

/** Many clients read the answer only when they have sent everything, so the rest is received and dropped. */
function dropRest(request: Incoming): void {
  request.resume()
  const { socket } = request
  if (request.complete || request.httpVersionMajor !== 1 || !socket?.destroySoon) return
  // After "Connection: close", Node calls this once the answer is written. Closing while bytes still arrive
  // resets the connection, which loses the answer, so only the sending side is closed (RFC 9112 §9.6).
  socket.destroySoon = () => {
    const timer = setTimeout(() => socket.destroy(), LINGER_MS).unref()
    socket.once('close', () => clearTimeout(timer)).end()
  }
}
