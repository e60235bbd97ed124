import { BodyError, isUpload } from 'partwise'
import { bytesOf } from '../../src/wire/text/ascii.ts'

export const MIB = 1024 * 1024
export const MULTIPART = 'multipart/form-data; boundary=B'
export const URLENCODED = 'application/x-www-form-urlencoded'
export const PNG = '\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\x01\0\0\0\x01\b\x06\0\0\0'

// Bodies in tests are strings with one character a byte.
export { bytesOf }
export const textOf = (bytes: Uint8Array) => Array.from(bytes, (byte) => String.fromCharCode(byte)).join('')
export const utf8 = (text: string) => textOf(new TextEncoder().encode(text))

export const part = (headers: string, content = 'x') => `--B\r\n${headers}\r\n\r\n${content}\r\n`
export const field = (name: string, content = 'x', more = '') =>
  part(`Content-Disposition: form-data; name="${name}"${more}`, content)
export const file = (name: string, filename: string, content = 'x', more = '') =>
  field(name, content, `; filename="${filename}"${more}`)
export const form = (...parts: string[]) => `${parts.join('')}--B--\r\n`

export function cut(bytes: Uint8Array, offsets: number[]) {
  const ends = [...offsets].sort((a, b) => a - b).concat(bytes.length)
  return ends.map((end, index) => bytes.slice(ends[index - 1] ?? 0, end))
}

export function inChunksOf(size: number, bytes: Uint8Array) {
  return Array.from({ length: Math.ceil(bytes.length / size) }, (_, at) =>
    bytes.slice(at * size, (at + 1) * size),
  )
}

/** Whole, byte by byte, and cut in two at every offset. */
export function everyChunking(bytes: Uint8Array) {
  return [[bytes], inChunksOf(1, bytes), ...Array.from(bytes, (_, at) => cut(bytes, [at]))]
}

type Chunks = Iterable<Uint8Array | string> | AsyncIterable<Uint8Array | string>

/** A request that reads `body` only on demand, and tells what was done to it. */
export function source(
  body: string | Uint8Array | Chunks,
  type: string | null = MULTIPART,
  headers = {},
  url?,
) {
  const chunks = typeof body === 'string' || body instanceof Uint8Array ? [body] : body
  const iterator = (chunks[Symbol.asyncIterator] ?? chunks[Symbol.iterator]).call(chunks)
  const seen = { bytes: 0, isCancelled: false }
  const pull = async (controller) => {
    const { done, value } = await iterator.next()
    if (seen.isCancelled) return
    if (done) return controller.close()
    seen.bytes += value.length
    controller.enqueue(typeof value === 'string' ? bytesOf(value) : value)
  }
  const cancel = () => {
    seen.isCancelled = true
  }
  return {
    url,
    headers: new Headers({ ...(type && { 'content-type': type }), ...headers }),
    body: new ReadableStream({ pull, cancel }, { highWaterMark: 0 }),
    seen,
  }
}

export const never = () => new Promise<never>(() => {})
export const pause = (ms = 0) => new Promise((resolve) => setTimeout(resolve, ms))

export async function* thenStall(...chunks) {
  yield* chunks
  await never()
}

export function* endless(start: string, piece: string) {
  yield start
  const chunk = bytesOf(piece.repeat(Math.ceil(16_384 / piece.length)))
  for (;;) yield chunk.slice()
}

/** The error with which `work` must fail. */
export async function failureOf(work: Promise<unknown> | (() => unknown)) {
  try {
    await (typeof work === 'function' ? work() : work)
  } catch (error) {
    return error
  }
  throw new Error('Expected a failure')
}

/** `value` as plain data, each upload as `{ $file }` with its content. */
export async function plain(value) {
  if (isUpload(value)) {
    const { key: _, ...metadata } = value
    return { $file: { ...metadata, content: textOf(await value.bytes()) } }
  }
  if (Array.isArray(value)) return Promise.all(value.map(plain))
  if (typeof value !== 'object' || value === null) return value
  const entries = await Promise.all(
    Object.entries(value).map(async ([key, child]) => [key, await plain(child)]),
  )
  return Object.fromEntries(entries)
}

/** What a parse came to, for comparing. Any error but a BodyError is thrown. */
export async function outcomeOf(parsing) {
  try {
    const { entries, value, flat } = await parsing
    return await plain({ entries, value, flat })
  } catch (error) {
    if (!(error instanceof BodyError)) throw error
    return { error: { code: error.code, limit: error.limit, field: error.field } }
  }
}

/** Bytes that differ at every scale, so that a misplaced part or chunk shows. */
export function noise(length: number, seed = 1) {
  const words = new Int32Array(Math.ceil(length / 4))
  for (let at = 0, state = seed; at < words.length; at++) {
    state = (Math.imul(state, 1664525) + 1013904223) | 0
    words[at] = state ^ (state >>> 15)
  }
  return new Uint8Array(words.buffer, 0, length)
}

export async function sha256(bytes: Uint8Array) {
  const digest = new Uint8Array(await crypto.subtle.digest('SHA-256', bytes))
  return Array.from(digest, (byte) => byte.toString(16).padStart(2, '0')).join('')
}

/** The chunks of a form with one file for each of `contents`. */
export function* formWithFiles(...contents: Uint8Array[]) {
  for (const [index, content] of contents.entries()) {
    yield file('f', `${index}.bin`, '').slice(0, -2)
    yield* inChunksOf(100_000, content)
    yield '\r\n'
  }
  yield form()
}

export async function compress(bytes: Uint8Array, format = 'gzip') {
  const stream = new Response(bytes).body.pipeThrough(new CompressionStream(format))
  return new Uint8Array(await new Response(stream).arrayBuffer())
}
