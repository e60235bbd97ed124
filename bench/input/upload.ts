// Large uploads, made as they are sent.
import { createHash } from 'node:crypto'
import { type IncomingMessage, request } from 'node:http'
import { Readable } from 'node:stream'
import { text } from 'node:stream/consumers'
import { setTimeout as sleep } from 'node:timers/promises'
import { type Bytes, KIB, randomBytes, utf8 } from './content.ts'
import { browserBoundary, fileHead, multipartType } from './multipart.ts'

const CHUNK_BYTES = 64 * KIB
export const LARGE_FILE = { name: 'file', filename: 'large.bin', type: 'application/octet-stream' }

export interface Payload {
  headers: Record<string, string>
  chunks: Iterable<Bytes> | AsyncIterable<Bytes>
}

/** Each chunk is newly allocated, as a socket's are, and numbered, so that a misplaced one changes the hash. */
export function* fileContent(size: number, seed: number): Generator<Bytes> {
  const block = randomBytes(CHUNK_BYTES, seed)
  for (let at = 0; at < size; at += CHUNK_BYTES) {
    new DataView(block.buffer).setUint32(CHUNK_BYTES / 2, at / CHUNK_BYTES)
    yield block.slice(0, size - at)
  }
}

/** A form with `count` files, made as it is read. Their seeds count up from `seed`. */
export function fileUpload(
  size: number,
  { count = 1, seed = 0 } = {},
): Payload & { chunks: Generator<Bytes> } {
  const boundary = browserBoundary(seed)
  const head = fileHead(boundary, LARGE_FILE)
  const lineBreak = utf8('\r\n')
  const end = utf8(`--${boundary}--\r\n`)
  function* chunks() {
    for (let index = 0; index < count; index++) {
      yield head
      yield* fileContent(size, seed + index)
      yield lineBreak
    }
    yield end
  }
  const length = String(count * (head.length + size + lineBreak.length) + end.length)
  return { headers: { 'content-type': multipartType(boundary), 'content-length': length }, chunks: chunks() }
}

/** In bytes a millisecond. */
export const megabits = (perSecond: number) => (perSecond * 1000) / 8

// The link makes up for a late timer or a brief pause, but not for a server that stopped reading.
const BRIEF_PAUSE_MS = 25
const LONGEST_SILENCE_MS = 100
const TRICKLE_GAP_MS = 100

/** The same upload, over a link of the given speed. */
export function paced({ headers, chunks }: Payload, bytesPerMs: number): Payload {
  const pieceBytes = Math.ceil(bytesPerMs * LONGEST_SILENCE_MS)
  async function* pieces() {
    let dueAt = performance.now()
    for await (const chunk of chunks) {
      for (let at = 0; at < chunk.length; at += pieceBytes) {
        const piece = chunk.subarray(at, at + pieceBytes)
        dueAt += piece.length / bytesPerMs
        const aheadMs = dueAt - performance.now()
        if (aheadMs >= 1) await sleep(aheadMs)
        const offeredAt = performance.now()
        yield piece
        dueAt += Math.max(0, performance.now() - offeredAt - BRIEF_PAUSE_MS)
      }
    }
  }
  return { headers, chunks: pieces() }
}

/** The same upload, whose last bytes come one every `TRICKLE_GAP_MS`, for `ms` in all. */
export function trickling({ headers, chunks }: Payload, ms: number): Payload {
  async function* pieces() {
    let quickBytes = Number(headers['content-length']) - Math.floor(ms / TRICKLE_GAP_MS)
    for await (const chunk of chunks) {
      const count = Math.min(quickBytes, chunk.length)
      quickBytes -= count
      if (count > 0) yield chunk.subarray(0, count)
      for (const byte of chunk.subarray(count)) yield await sleep(TRICKLE_GAP_MS, Uint8Array.of(byte))
    }
  }
  return { headers, chunks: pieces() }
}

export async function sha256(chunks: Iterable<Uint8Array> | AsyncIterable<Uint8Array>): Promise<string> {
  const hash = createHash('sha256')
  for await (const chunk of chunks) hash.update(chunk)
  return hash.digest('hex')
}

/** Sends as fast as the server reads. Throws unless the answer is a success. */
export async function send(method: string, url: string, { headers, chunks }: Payload) {
  const response = await new Promise<IncomingMessage>((resolve, reject) => {
    const sending = request(url, { method, headers, agent: false }, resolve).on('error', reject)
    Readable.from(chunks, { highWaterMark: 1 }).pipe(sending)
  })
  const body = await text(response)
  if ((response.statusCode as number) >= 300)
    throw new Error(`${url} answered ${response.statusCode}: ${body}`)
  return { headers: response.headers, body }
}

export const post = async <Answer>(url: string, payload: Payload): Promise<Answer> =>
  JSON.parse((await send('POST', url, payload)).body)
