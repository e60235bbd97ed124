import { concat, NO_BYTES, pullStream } from '../../bytes.ts'
import { BodyError, quote } from '../../errors.ts'
import { KIB } from '../../limits.ts'
import { ignore, sleep } from '../../promises.ts'
import type { Chunks } from './chunk-reader.ts'
import { cutShort, notValid } from './encoding-errors.ts'
import { decodeWithZlib } from './zlib-decoders.ts'

// DecompressionStream takes all it is given, and a slice can grow a thousandfold. So it gets a small slice
// at a time, and only while a read of its output is waiting.
const SLICE_BYTES = 4 * KIB
const SLICES_BETWEEN_PAUSES = 64
const TURNS_FOR_OUTPUT = 8

/** The decoded bytes of a body with this Content-Encoding. */
export function decompress(input: Chunks, encoding: string): ReadableStream<Uint8Array> {
  // Old versions of Bun have none.
  const canInflate = 'DecompressionStream' in globalThis
  const isInflated = canInflate && /^((x-)?gzip|deflate)$/.test(encoding)
  const decoded = isInflated ? inflate(input, encoding) : decodeWithZlib(input, encoding)
  if (decoded) return decoded
  const message = `Content-Encoding ${quote(encoding)} is not supported here${canInflate ? '; gzip and deflate always are' : ''}`
  throw new BodyError('unsupported_media_type', message)
}

function inflate(input: Chunks, encoding: string): ReadableStream<Uint8Array> {
  let unfed = NO_BYTES
  let hasInputEnded = false
  let feeding: Promise<void> | undefined
  let writer: WritableStreamDefaultWriter
  let reader: ReadableStreamDefaultReader<Uint8Array> | undefined

  async function start(): Promise<typeof reader> {
    while (unfed.length < 2) {
      const chunk = await input.read()
      if (!chunk) break
      unfed = concat([unfed, chunk])
    }
    if (unfed.length === 0) return undefined
    // HTTP's "deflate" means zlib, but .NET and others send it without the zlib header.
    const isZlib = (unfed[0] & 0x0f) === 8 && ((unfed[0] << 8) | unfed[1]) % 31 === 0
    const stream = new DecompressionStream(
      encoding !== 'deflate' ? 'gzip' : isZlib ? 'deflate' : 'deflate-raw',
    )
    writer = stream.writable.getWriter()
    return stream.readable.getReader()
  }

  async function feed(): Promise<void> {
    const chunk = unfed.length > 0 ? unfed : await input.read()
    hasInputEnded = !chunk
    unfed = chunk?.subarray(SLICE_BYTES) ?? NO_BYTES
    // A failure shows on the reading side too.
    await (chunk ? writer.write(chunk.subarray(0, SLICE_BYTES)) : writer.close()).catch(ignore)
    feeding = undefined
  }

  async function next(): Promise<Uint8Array | undefined> {
    reader ??= await start()
    if (!reader) return undefined
    let hasOutput = false
    const output = reader.read()
    const arrival = output.then(ignore, ignore).then(() => {
      hasOutput = true
    })
    for (let slices = 1; !hasInputEnded; slices++) {
      for (let turn = 0; turn < TURNS_FOR_OUTPUT && !hasOutput; turn++) await undefined
      // Node inflates on another thread, whose output needs a turn of the event loop.
      if (slices % SLICES_BETWEEN_PAUSES === 0) await sleep(0)
      if (hasOutput) break
      feeding ??= feed()
      await Promise.race([feeding, arrival])
    }
    return (await output.catch(refuse)).value
  }

  function refuse(cause: Error): never {
    // Only the wording tells damage from a missing end, and each runtime has its own.
    const isDamaged = /invalid|incorrect|corrupt deflate|trailing|failed/i.test(`${cause.cause ?? cause}`)
    throw (hasInputEnded && !isDamaged ? cutShort : notValid)(encoding, cause)
  }

  return pullStream(next, (reason) => reader?.cancel(reason))
}
