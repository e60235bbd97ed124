import { Buffer } from 'node:buffer'
import type { Readable, Writable } from 'node:stream'
import { Busboy as FastifyBusboy } from '@fastify/busboy'
import * as mjackson from '@mjackson/multipart-parser'
import * as remix from '@remix-run/multipart-parser'
import * as remixFuture from '@remix-run/multipart-parser/future'
import busboy from 'busboy'
import * as multipasta from 'multipasta'
import { parseBody, type Sink } from 'partwise'
import * as picoquery from 'picoquery'
import qs from 'qs'
import { MIB } from '../content.ts'
import { DROPPED } from '../dropped.ts'
import type { Check } from './check.ts'
import type { Format, Ways } from './roster.ts'

export type Parse = (request: Request, check: Check) => Promise<void>

const decoder = new TextDecoder()
const typeOf = (request: Request) => request.headers.get('content-type') as string
const readerOf = (request: Request) => (request.body as ReadableStream<Uint8Array>).getReader()
const NO_LIMITS = { maxFileSize: Infinity, maxTotalSize: Infinity }

async function floor(request: Request): Promise<void> {
  const reader = readerOf(request)
  while (!(await reader.read()).done);
}

const partwiseForm: Parse = async (request, check) => {
  const sink: Sink = {
    open({ field, filename }) {
      const file = check.file(field, filename)
      return { write: (chunk) => file.write(chunk), close: () => DROPPED, abort() {} }
    },
  }
  const { entries } = await parseBody(request, { sink })
  for (const [name, value] of entries) if (typeof value === 'string') check.field(name, value)
}

const partwiseValue: Parse = async (request, check) => check.value((await parseBody(request)).value)

const nativeForm: Parse = async (request, check) => {
  for (const [name, value] of await request.formData()) {
    if (typeof value === 'string') check.field(name, value)
    else if (check.comparesBytes)
      check.file(name, value.name).write(new Uint8Array(await value.arrayBuffer()))
    else check.file(name, value.name).size = value.size
  }
}

// The synchronous class saves two async generators. `content` is read in place, as `bytes` and `text` copy it.
const wholeParts =
  ({ MultipartParser, getMultipartBoundary }: typeof mjackson | typeof remix): Parse =>
  async (request, check) => {
    const parser = new MultipartParser(getMultipartBoundary(typeOf(request)) as string, NO_LIMITS)
    const reader = readerOf(request)
    for (let read = await reader.read(); !read.done; read = await reader.read()) {
      for (const part of parser.write(read.value)) {
        const { name, filename, content } = part
        if (filename === undefined) {
          check.field(name, content.length === 1 ? decoder.decode(content[0]) : part.text)
          continue
        }
        const file = check.file(name, filename)
        for (const chunk of content) file.write(chunk)
      }
    }
    parser.finish()
  }

// Iterating a part saves the stream that `part.body` would make.
const remixStreaming: Parse = async (request, check) => {
  const boundary = remixFuture.getMultipartBoundary(typeOf(request)) as string
  const body = request.body as ReadableStream<Uint8Array>
  for await (const part of remixFuture.parseMultipartStream(body, { boundary, ...NO_LIMITS })) {
    const { name, filename } = part
    if (filename === undefined) {
      check.field(name, await part.text())
      continue
    }
    const file = check.file(name, filename)
    for await (const chunk of part) file.write(chunk)
  }
}

// The callback core, without its stream wrappers.
const multipastaCore: Parse = async (request, check) => {
  const parser = multipasta.make({
    headers: { 'content-type': typeOf(request) },
    onField: (info, value) => check.field(info.name, multipasta.decodeField(info, value)),
    onFile(info) {
      const file = check.file(info.name, info.filename)
      return (chunk) => chunk && file.write(chunk)
    },
    onError(error) {
      throw new Error(error._tag)
    },
    onDone() {},
  })
  const reader = readerOf(request)
  for (let read = await reader.read(); !read.done; read = await reader.read()) parser.write(read.value)
  parser.end()
}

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

async function readText(request: Request): Promise<string> {
  const reader = readerOf(request)
  let text = ''
  // An urlencoded body is ASCII, so no character is cut in two.
  for (let read = await reader.read(); !read.done; read = await reader.read())
    text += decoder.decode(read.value)
  return text
}

/** Whether `request.text()` or a reader is quicker depends on the runtime. */
const fromText = (parse: (text: string) => unknown): [Parse, Parse] => [
  async (request, check) => check.textValue(parse(await request.text())),
  async (request, check) => check.textValue(parse(await readText(request))),
]

/** The ways to use each contender. Where there are several, the warm-up picks the quickest. */
export const CONTENDERS: Record<Format, Record<string, Parse[]>> = {
  multipart: {
    floor: [floor],
    partwise: [partwiseForm],
    mjackson: [wholeParts(mjackson)],
    remix: [wholeParts(remix)],
    'remix/future': [remixStreaming],
    multipasta: [multipastaCore],
    busboy: [(request, check) => feedBusboy(busboy(busboyOptions(request)), request, check)],
    '@fastify/busboy': [
      (request, check) => feedBusboy(new FastifyBusboy(busboyOptions(request)), request, check),
    ],
    'formData()': [nativeForm],
  },
  urlencoded: {
    floor: [floor],
    partwise: [partwiseValue],
    picoquery: fromText((text) => picoquery.parse(text)),
    qs: fromText((text) => qs.parse(text, { allowDots: true })),
  },
  json: {
    floor: [floor],
    partwise: [partwiseValue],
    'json()': [async (request, check) => check.value(await request.json())],
  },
} satisfies Ways<Parse>
