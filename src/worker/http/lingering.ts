// Keeps the connection open after a refusal, so that a client that is still sending gets the error.

const READ_BYTES = 64 * 1024

/** How long a client may go on sending a refused body, and how long a pause shows that it has stopped. */
const MAX_LINGER_MS = 10_000
const IDLE_MS = 1000

interface LingeringRequest {
  /** The request to parse. Cancelling its body leaves the connection open. */
  request: Request
  /** Sends the response at once, but ends it only when the client has stopped sending. */
  linger(response: Response): Response
}

/**
 * A connection that closes with bytes unread is reset, and a client that is still sending then sees a broken
 * pipe in place of our 413. So the rest of a refused body is read and dropped (RFC 9112 section 9.6).
 */
export function lingering(request: Request, waitUntil: (work: Promise<unknown>) => void): LingeringRequest {
  if (request.body === null || request.method === 'GET' || request.method === 'HEAD') {
    return { request, linger: (response) => response }
  }
  const source = new Chunks(request.body)
  const pull = async (controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> => {
    const chunk = await source.next()
    if (chunk === undefined) controller.close()
    else controller.enqueue(chunk.slice())
  }
  return {
    request: new Request(request, { body: new ReadableStream({ pull }, { highWaterMark: 0 }) }),
    linger(response) {
      if (source.hasEnded || response.body === null) return response
      const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>()
      const sent = response.body.pipeTo(writable, { preventClose: true })
      const ended = Promise.all([sent, drain(source)]).then(() => writable.close())
      waitUntil(ended.catch(() => {}))
      const lingering = new Response(readable, response)
      // Cloudflare compresses a 403 or a 404, and its compressor would hold the body back until the end.
      lingering.headers.append('cache-control', 'no-transform')
      return lingering
    },
  }
}

async function drain(source: Chunks): Promise<void> {
  const deadline = Date.now() + MAX_LINGER_MS
  while (!source.hasEnded && Date.now() < deadline) {
    let timer: ReturnType<typeof setTimeout> | undefined
    const idle = new Promise((resolve) => (timer = setTimeout(resolve, IDLE_MS, 'idle')))
    const outcome = await Promise.race([source.next().catch(() => {}), idle])
    clearTimeout(timer)
    if (outcome === 'idle') return
  }
}

type ReadChunk = () => Promise<ReadableStreamReadResult<Uint8Array>>

/** Reads into one buffer if it can, as the default reader's 4 KiB are slower. */
function chunkReaderOf(stream: ReadableStream<Uint8Array>): ReadChunk {
  let reader: ReadableStreamBYOBReader
  try {
    reader = stream.getReader({ mode: 'byob' })
  } catch {
    // The app's middleware has put a stream of its own in the request.
    const plain = stream.getReader()
    return () => plain.read()
  }
  let buffer = new ArrayBuffer(READ_BYTES)
  return async () => {
    const result = await reader.read(new Uint8Array(buffer))
    if (result.value) buffer = result.value.buffer
    return result
  }
}

/** A chunk is good only until the next. */
class Chunks {
  hasEnded = false
  readonly #stream: ReadableStream<Uint8Array>
  #readChunk: ReadChunk | undefined
  #pending: Promise<Uint8Array | undefined> | undefined

  constructor(stream: ReadableStream<Uint8Array>) {
    this.#stream = stream
  }

  /** A read that the parser gave up on is still waiting, and the runtime allows only one. */
  next(): Promise<Uint8Array | undefined> {
    this.#pending ??= this.#read()
    return this.#pending
  }

  async #read(): Promise<Uint8Array | undefined> {
    try {
      this.#readChunk ??= chunkReaderOf(this.#stream)
      const { done, value } = await this.#readChunk()
      this.hasEnded = done
      if (done) return undefined
      this.#pending = undefined
      return value
    } catch (error) {
      this.hasEnded = true
      throw error
    }
  }
}
