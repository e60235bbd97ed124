// A whole-body file that goes to storage in one put, with no buffer.
import { BodyError } from '../errors.ts'
import { GIB, MIB } from '../limits.ts'
import { ignore, settlesWithin } from '../promises.ts'
import { CLOSE_WITH, type DirectWriter, type Stored } from '../sinks/sink.ts'
import type { Source } from '../wire/sources/source.ts'
import { streamFailure } from '../wire/sources/web-source.ts'
import type { Reading } from './reading.ts'

const LARGEST_PUT = 5 * GIB - 5 * MIB
/** A put that fails breaks the pipe too, and may say so a little later than the pipe does. */
const PUT_ERROR_MS = 100

declare const FixedLengthStream: new (length: number) => TransformStream<Uint8Array, Uint8Array>

export interface Pipe {
  size: number
  /** Takes the place of the writer's `write` and `close`. */
  run(): Promise<Stored>
}

/** A pipe for the body that begins with `head`, if both the writer and the request allow one. */
export function directPipe(
  source: Source,
  reading: Reading,
  writer: DirectWriter,
  head: Uint8Array,
): Pipe | undefined {
  const closeWith = writer[CLOSE_WITH]
  const size = reading.files.scope.bodyBytes
  if (!closeWith || reading.options.checksum || size <= head.length || size > LARGEST_PUT) return undefined
  const fill = isAsDelivered(source) ? pipeRest : copyRest

  const run = async (): Promise<Stored> => {
    const { readable, writable } = new FixedLengthStream(size)
    const storing = closeWith(readable)
    const filling = writeTo(writable, head)
      .then(() => fill(reading, writable))
      .then(() => writable.close())
    try {
      return (await Promise.all([storing, filling]))[0]
    } catch (error) {
      // Until `writable` is aborted, the put can have failed only for a reason of its own.
      if (await settlesWithin(PUT_ERROR_MS, storing)) await storing
      throw error
    } finally {
      filling.catch((error) => writable.abort(error)).catch(ignore)
    }
  }
  return { size, run }
}

/**
 * Only the request that the runtime delivered has headers that cannot be changed. The body of any other may come
 * from an IdentityTransformStream, which workerd neither pipes to a FixedLengthStream nor unlocks again.
 */
function isAsDelivered(source: Source): boolean {
  try {
    if (source instanceof Request) source.headers.delete('partwise-no-such-header')
    return false
  } catch {
    return true
  }
}

/** With no JavaScript for each chunk. */
async function pipeRest({ body, files }: Reading, writable: WritableStream): Promise<void> {
  const stopping = new AbortController()
  files.scope.onFailure.add(() => stopping.abort())
  const options = { preventAbort: true, preventClose: true, signal: stopping.signal }
  await body
    .release()
    ?.pipeTo(writable, options)
    .catch((cause) => Promise.reject(streamFailure(cause)))
}

async function copyRest({ body }: Reading, writable: WritableStream): Promise<void> {
  for (let chunk = await body.read(); chunk; chunk = await body.read()) {
    if (body.received > (body.total ?? 0))
      throw new BodyError('malformed_body', 'The body is longer than its Content-Length')
    await writeTo(writable, chunk)
  }
  body.throwIfCutShort()
}

async function writeTo(writable: WritableStream, chunk: Uint8Array): Promise<void> {
  const writer = writable.getWriter()
  await writer.write(chunk).finally(() => writer.releaseLock())
}
