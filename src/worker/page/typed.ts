// Keeps what a person typed into a form, so that a refusal can hand it back.
import { parseBody, readParts } from 'partwise'
import { DEFAULT_LIMITS } from '../../limits.ts'
import { ChunkReader } from '../../wire/stream/chunk-reader.ts'

/** Anyone may post a form, so little of it is held. */
const LIMITS = { textBytes: 256 * 1024, fields: 200, fileBytes: Infinity }

export interface Typed {
  fields: [name: string, text: string][]
  /** A file input that was left empty has no filename. */
  files: { field: string; filename: string; size: number }[]
}

interface WatchedForm {
  /** The request to use in place of the first. */
  request: Request
  /** Reads the rest of the body. Undefined unless the whole form could be read. */
  typed(): Promise<Typed | undefined>
}

/** An upload stops at its first refusal, perhaps before any field. So a copy of its bytes is parsed beside it. */
export function watchForm(request: Request): WatchedForm {
  if (request.body === null) return { request, typed: async () => undefined }
  const source = new ChunkReader(request.body, DEFAULT_LIMITS)
  const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>()
  const copy = writable.getWriter()
  let isCopying = true
  const result = typedIn({ headers: request.headers, body: readable })
    .catch(() => undefined)
    .finally(() => {
      isCopying = false
      // A body that was refused unread would hold up the first write.
      if (!readable.locked) readable.cancel().catch(() => {})
    })

  let reading: Promise<Uint8Array | undefined> | undefined
  async function read(): Promise<Uint8Array | undefined> {
    const chunk = await source.read().catch((error) => {
      copy.abort(error).catch(() => {})
      throw error
    })
    if (isCopying) await (chunk ? copy.write(chunk) : copy.close()).catch(() => {})
    reading = chunk ? undefined : reading
    return chunk
  }
  /** A read that the upload gave up on may still be waiting. */
  const next = (): Promise<Uint8Array | undefined> => (reading ??= read())

  const pull = async (controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> => {
    const chunk = await next()
    if (chunk) controller.enqueue(chunk)
    else controller.close()
  }
  const init = { body: new ReadableStream({ pull }, { highWaterMark: 0 }), duplex: 'half' }
  return {
    request: new Request(request, init),
    async typed() {
      while (isCopying && (await next().catch(() => undefined)));
      return result
    },
  }
}

async function typedIn(source: { headers: Headers; body: ReadableStream<Uint8Array> }): Promise<Typed> {
  const typed: Typed = { fields: [], files: [] }
  if (!/^multipart\//i.test(source.headers.get('content-type') ?? '')) {
    const { entries } = await parseBody(source, { files: {}, limits: LIMITS })
    return { ...typed, fields: entries.map(([name, text]) => [name, String(text)]) }
  }
  for await (const part of readParts(source, { limits: LIMITS })) {
    const { name = '', filename } = part
    if (filename === undefined) {
      typed.fields.push([name, await part.text()])
    } else {
      let size = 0
      for await (const chunk of part) size += chunk.length
      typed.files.push({ field: name, filename, size })
    }
  }
  return typed
}
