// Node 24 writes a FormData body into its stream without checking whether that was cancelled, and the
// rejection that follows, which nobody can catch, ends the process. Handlers are often tested with such bodies.
import { pullStream } from '../../bytes.ts'
import type { WebSource } from './web-source.ts'

const HAS_UNDICI = Boolean(globalThis.process?.versions?.undici)

/** `source`, with a body that is safe to cancel. */
export function shieldedFromCancel(source: WebSource, body: ReadableStream<Uint8Array>): WebSource {
  if (!HAS_UNDICI || !source.headers.get('content-type')?.includes('formdata-undici')) return source
  // The boundary alone may have come over the network. undici's own stream is a byte stream, and a copy of
  // its Request has none of the headers that frame a body.
  const { headers, url } = source
  const isUnsent = 'bodyUsed' in source && !headers.has('content-length') && !headers.has('transfer-encoding')
  if (!isUnsent && !isByteStream(body)) return source
  let reader: ReadableStreamDefaultReader<Uint8Array> | undefined
  const next = async (): Promise<Uint8Array | undefined> => {
    reader ??= body.getReader()
    return (await reader.read()).value
  }
  return { headers, url, body: pullStream(next, () => reader?.releaseLock()) }
}

function isByteStream(stream: ReadableStream<Uint8Array>): boolean {
  try {
    stream.getReader({ mode: 'byob' }).releaseLock()
    return true
  } catch {
    return false
  }
}
