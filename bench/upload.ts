import { createHash } from 'node:crypto'
import { request } from 'node:http'
import { Readable } from 'node:stream'
import { text } from 'node:stream/consumers'
import { type Bytes, KIB, randomBytes, utf8 } from './content.ts'
import { browserBoundary, fileHead, multipartType } from './multipart.ts'

const CHUNK_BYTES = 64 * KIB
export const LARGE_FILE = { name: 'file', filename: 'large.bin', type: 'application/octet-stream' }

export interface Payload {
  headers: Record<string, string>
  chunks: Iterable<Bytes>
}

/** Each chunk is newly allocated, as a socket's are, and numbered, so that a misplaced one changes the hash. */
export function* fileContent(size: number, seed: number): Generator<Bytes> {
  const block = randomBytes(CHUNK_BYTES, seed)
  for (let at = 0; at < size; at += CHUNK_BYTES) {
    new DataView(block.buffer).setUint32(CHUNK_BYTES / 2, at / CHUNK_BYTES)
    yield block.slice(0, size - at)
  }
}

/** A form with one file, made as it is read. */
export function largeUpload(size: number, seed = 0): Payload & { chunks: Generator<Bytes> } {
  const boundary = browserBoundary(seed)
  const head = fileHead(boundary, LARGE_FILE)
  const tail = utf8(`\r\n--${boundary}--\r\n`)
  function* chunks() {
    yield head
    yield* fileContent(size, seed)
    yield tail
  }
  const length = String(head.length + size + tail.length)
  return { headers: { 'content-type': multipartType(boundary), 'content-length': length }, chunks: chunks() }
}

export async function sha256(chunks: Iterable<Uint8Array> | AsyncIterable<Uint8Array>): Promise<string> {
  const hash = createHash('sha256')
  for await (const chunk of chunks) hash.update(chunk)
  return hash.digest('hex')
}

/** Posts as fast as the server reads, and gives its JSON answer. */
export function post<Answer>(url: string, { headers, chunks }: Payload): Promise<Answer> {
  return new Promise((resolve, reject) => {
    const sending = request(url, { method: 'POST', headers }, (response) => {
      const parse = (body: string) => {
        if (response.statusCode !== 200) throw new Error(`${url} answered ${response.statusCode}: ${body}`)
        return JSON.parse(body)
      }
      text(response).then(parse).then(resolve, reject)
    })
    Readable.from(chunks).pipe(sending.on('error', reject))
  })
}
