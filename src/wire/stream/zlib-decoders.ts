// Brotli and zstd, through the runtime's node:zlib, which stops while its output is not read. A
// DecompressionStream need not, and in these formats a few hundred bytes can stand for gigabytes.
import { pullStream } from '../../bytes.ts'
import { ignore } from '../../promises.ts'
import { nodeModule } from '../../runtime.ts'
import type { Chunks } from './chunk-reader.ts'
import { cutShort, notValid } from './encoding-errors.ts'
import { ZstdFrames } from './zstd-frames.ts'

type Decoder = import('node:zlib').BrotliDecompress

const ZSTD_WINDOW_LOG_MAX = 100
/** A frame chooses how much memory its decoder takes. HTTP allows 8 MiB (RFC 9659). */
const ZSTD_OPTIONS = { params: { [ZSTD_WINDOW_LOG_MAX]: 23 } }

/** The decoded bytes of a body, or undefined if this runtime has no decoder for `encoding`. */
export function decodeWithZlib(input: Chunks, encoding: string): ReadableStream<Uint8Array> | undefined {
  const decoder = createDecoder(encoding)
  if (!decoder) return undefined
  const output = decoder.on('error', ignore)[Symbol.asyncIterator]()
  const frames = encoding === 'zstd' ? new ZstdFrames() : undefined
  let fed = 0
  let feeding: Promise<void> | undefined
  let failure: unknown

  /** Tells whether the decoder took all of `bytes`. It takes nothing past the end of its format. */
  const write = async (bytes: Uint8Array): Promise<boolean> => {
    const error = await new Promise((resolve) => decoder.write(bytes, resolve))
    if (error || decoder.errored) throw failure ?? notValid(encoding, error)
    fed += bytes.length
    return decoder.bytesWritten >= fed
  }

  const feed = async (): Promise<void> => {
    for (let chunk = await input.read(); chunk; chunk = await input.read()) {
      for (const piece of frames?.split(chunk) ?? [chunk]) if (!(await write(piece))) throw notValid(encoding)
    }
    // Not every decoder reports a missing end. Brotli's has reached it if it leaves one more byte alone.
    failure = cutShort(encoding)
    if (frames ? !frames.isWhole : fed > 0 && (await write(new Uint8Array(1)))) throw failure
    failure = undefined
    decoder.push(null)
  }

  const next = async (): Promise<Uint8Array | undefined> => {
    feeding ??= feed().catch((error) => {
      failure = error
      decoder.destroy(error)
    })
    const { value } = await output.next().catch((cause) => {
      throw failure ?? notValid(encoding, cause)
    })
    if (value) return value
    await feeding
    if (failure) throw failure
  }

  return pullStream(next, () => void decoder.destroy())
}

function createDecoder(encoding: string): Decoder | undefined {
  const zlib = nodeModule('node:zlib')
  if (encoding === 'br') return zlib?.createBrotliDecompress?.()
  return encoding === 'zstd' ? zlib?.createZstdDecompress?.(ZSTD_OPTIONS) : undefined
}
