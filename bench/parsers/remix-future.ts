import * as remixFuture from '@remix-run/multipart-parser/future'
import { NO_LIMITS, type Parse, typeOf } from './parse.ts'

// Iterating a part saves the stream that `part.body` would make.
export const remixStreaming: Parse = async (request, check) => {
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
