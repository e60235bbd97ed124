// `@mjackson/multipart-parser`, and its successor `@remix-run/multipart-parser`.
import type * as mjackson from '@mjackson/multipart-parser'
import type * as remix from '@remix-run/multipart-parser'
import { NO_LIMITS, type Parse, readerOf, typeOf } from './parse.ts'

const decoder = new TextDecoder()

// The synchronous class saves two async generators. `content` is read in place, as `bytes` and `text` copy it.
export const wholeParts =
  ({
    MultipartParser,
    getMultipartBoundary,
  }: Pick<typeof mjackson | typeof remix, 'MultipartParser' | 'getMultipartBoundary'>): Parse =>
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
