import * as picoquery from 'picoquery'
import qs from 'qs'
import { type Parse, readerOf } from './parse.ts'

const decoder = new TextDecoder()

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

export const picoqueryWays = fromText((text) => picoquery.parse(text))
export const qsWays = fromText((text) => qs.parse(text, { allowDots: true }))
