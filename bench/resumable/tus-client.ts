// The requests of tus-js-client, with bodies that are made as they are sent, like those of a one-request upload.
import { type Bytes, MIB } from '../input/content.ts'
import { fileContent, type Payload, send } from '../input/upload.ts'

const CHUNK_BYTES = 25 * MIB
const TUS = { 'tus-resumable': '1.0.0' }

function* take(content: Iterator<Bytes>, byteCount: number): Generator<Bytes> {
  for (let left = byteCount; left > 0; ) {
    const bytes: Bytes = content.next().value
    left -= bytes.length
    yield bytes
  }
}

export async function uploadInChunks(endpoint: string, size: number, link: (payload: Payload) => Payload) {
  const creation = { headers: { ...TUS, 'upload-length': String(size), 'content-length': '0' }, chunks: [] }
  const url = new URL((await send('POST', endpoint, creation)).headers.location as string, endpoint).href
  const content = fileContent(size, 0)
  for (let offset = 0; offset < size; offset += CHUNK_BYTES) {
    const byteCount = Math.min(CHUNK_BYTES, size - offset)
    const headers = {
      ...TUS,
      'upload-offset': String(offset),
      'content-type': 'application/offset+octet-stream',
      'content-length': String(byteCount),
    }
    await send('PATCH', url, link({ headers, chunks: take(content, byteCount) }))
  }
}
