// A body that the host has read already, as Firebase and AWS Lambda give it.
import { bytesOfBase64 } from '../../base64.ts'
import { pullStream } from '../../bytes.ts'
import { BodyError } from '../../errors.ts'
import { type HeaderRecord, headersOf, type WebSource } from './web-source.ts'

export interface HeldSource {
  headers: Headers | HeaderRecord
  body?: Uint8Array | ArrayBuffer | string | null
  /** Lambda's word that the text in `body` stands for bytes. */
  isBase64Encoded?: boolean
  url?: string
}

export function isHeldSource(source: unknown): source is HeldSource {
  const { headers, body } = (source ?? {}) as HeldSource
  if (typeof headers !== 'object' || headers === null) return false
  // Text beside empty Headers is more likely a forgotten `new Request()` than something that a host received.
  if (typeof body === 'string') return typeof headers.has !== 'function' || headers.has('content-type')
  const isBuffer = Object.prototype.toString.call(body) === '[object ArrayBuffer]'
  return body === undefined || body === null || isBuffer || ArrayBuffer.isView(body)
}

export function fromHeldSource(source: HeldSource): WebSource {
  const headers =
    typeof source.headers.get === 'function'
      ? (source.headers as Headers)
      : headersOf(source.headers as HeaderRecord)
  const bytes = bytesOf(source, headers)
  const chunks = [bytes].values()
  // An empty body that should have had bytes is cut short, which only a stream can show.
  const isAbsent = bytes.length === 0 && !Number(headers.get('content-length'))
  return { headers, url: source.url, body: isAbsent ? null : pullStream(() => chunks.next().value) }
}

function bytesOf({ body, isBase64Encoded }: HeldSource, headers: Headers): Uint8Array {
  if (ArrayBuffer.isView(body)) return new Uint8Array(body.buffer, body.byteOffset, body.byteLength)
  if (typeof body !== 'string') return new Uint8Array(body ?? new ArrayBuffer(0))
  if (!isBase64Encoded) return bytesOfText(body, headers)
  const bytes = bytesOfBase64(body)
  if (!bytes) throw new BodyError('bad_encoding', 'The body is not valid base64')
  return bytes
}

/** Decoding has put U+FFFD in place of the bytes that were not text, so a file with any is lost. */
function bytesOfText(text: string, headers: Headers): Uint8Array {
  const isText = /^(text\/|application\/([\w.-]+\+)?json|application\/x-www-form)/i.test(
    headers.get('content-type') ?? '',
  )
  if (isText || !text.includes('\uFFFD')) return new TextEncoder().encode(text)
  throw new TypeError('The body was read as text, which has damaged its files. Pass its bytes instead.')
}
