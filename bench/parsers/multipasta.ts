import * as multipasta from 'multipasta'
import { type Parse, readerOf, typeOf } from './parse.ts'

// The callback core, without its stream wrappers.
export const multipastaCore: Parse = async (request, check) => {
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
