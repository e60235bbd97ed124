import { Buffer } from 'node:buffer'
import type { Readable, Writable } from 'node:stream'
import { Busboy as FastifyBusboy } from '@fastify/busboy'
import busboy from 'busboy'
import { MIB } from '../input/content.ts'
import type { Check } from './check.ts'
import { type Parse, readerOf, typeOf } from './parse.ts'

// Chunks are written directly, without an adapter stream or a copy, and high water marks make pauses rare.
const busboyOptions = (request: Request) => ({
  headers: { 'content-type': typeOf(request) },
  highWaterMark: MIB,
  fileHwm: MIB,
})

function feedBusboy(parser: Writable, request: Request, check: Check): Promise<void> {
  parser.on('field', (name, value) => check.field(name, value))
  parser.on('file', (name: string, stream: Readable, info: string | { filename: string }) => {
    const file = check.file(name, typeof info === 'string' ? info : info.filename)
    stream.on('data', (chunk) => file.write(chunk))
  })
  async function feed() {
    const reader = readerOf(request)
    for (let read = await reader.read(); !read.done; read = await reader.read()) {
      const { buffer, byteOffset, length } = read.value
      const hasRoom = parser.write(Buffer.from(buffer, byteOffset, length))
      if (!hasRoom) await new Promise((resume) => parser.once('drain', resume))
    }
    parser.end()
  }
  return new Promise((resolve, reject) => {
    parser.on('finish', resolve).on('error', reject)
    feed().catch(reject)
  })
}

export const plainBusboy: Parse = (request, check) =>
  feedBusboy(busboy(busboyOptions(request)), request, check)

export const fastifyBusboy: Parse = (request, check) =>
  feedBusboy(new FastifyBusboy(busboyOptions(request)), request, check)
