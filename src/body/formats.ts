import { ByteBuffer } from '../bytes.ts'
import { BodyError, overLimit, quote } from '../errors.ts'
import type { MaybePromise } from '../promises.ts'
import type { Content } from '../values/fields.ts'
import { parseJson } from '../values/json.ts'
import type { Value } from '../values/value.ts'
import { isJsonType, type MediaType, requestMediaType } from '../wire/media-type.ts'
import { decodeJsonText } from '../wire/text/json-text.ts'
import { UrlencodedReader } from '../wire/urlencoded.ts'
import { MultipartForm } from './multipart.ts'
import type { Options } from './options.ts'
import type { Reading } from './reading.ts'

const URLENCODED = 'application/x-www-form-urlencoded'

type Parser = NonNullable<Options['parsers']>[string]

/** Reads the body in the format that its Content-Type names. */
export function readByType(reading: Reading): MaybePromise<Content> {
  if (!reading.body.exists) return reading.form.finish()
  const type = requestMediaType(reading.headers)
  const { parsers } = reading.options
  const parser =
    parsers && Object.entries(parsers).find(([name]) => name.toLowerCase() === type?.essence)?.[1]
  if (!type) return refuseUnlessEmpty(reading)
  if (parser) return readWithParser(reading, type, parser)
  if (type.essence.startsWith('multipart/')) return new MultipartForm(reading, type).read()
  if (type.essence === URLENCODED) return readUrlencoded(reading, type)
  return isJsonType(type.essence) ? readJson(reading, type) : refuseUnlessEmpty(reading)
}

function readUrlencoded(reading: Reading, type: MediaType): MaybePromise<Content> {
  const { body, form } = reading
  const reader = new UrlencodedReader(reading.limits, reading.text, type.parameters.get('charset'), form)
  return body.consume((chunk) => {
    if (chunk) {
      reader.write(chunk)
      return void reading.reportProgress()
    }
    body.throwIfCutShort()
    reader.end()
    return form.finish()
  })
}

function readJson(reading: Reading, type: MediaType): MaybePromise<Content> {
  return readWhole(reading, (bytes) => {
    const json = decodeJsonText(bytes, reading.text, type.parameters.get('charset'))
    return contentOf(/[^ \t\r\n]/.test(json) ? parseJson(json, reading.limits) : {})
  })
}

function readWithParser(reading: Reading, type: MediaType, parse: Parser): MaybePromise<Content> {
  return readWhole(reading, async (bytes) => {
    try {
      // A copy, as parsers tend to take a view for its whole buffer.
      return contentOf(bytes.length > 0 ? ((await parse(bytes.slice())) as Value) : {})
    } catch (cause) {
      if (cause instanceof BodyError) throw cause
      throw new BodyError('malformed_body', `The body is not valid ${type.essence}`, { cause })
    }
  })
}

function readWhole(
  reading: Reading,
  parse: (bytes: Uint8Array) => MaybePromise<Content>,
): MaybePromise<Content> {
  const { body, limits } = reading
  body.refuseLongerThan('textBytes')
  const whole = new ByteBuffer()
  return body.consume((chunk) => {
    if (!chunk) {
      body.throwIfCutShort()
      return parse(whole.take())
    }
    if (whole.length + chunk.length > limits.textBytes) throw overLimit('The body', 'textBytes', limits)
    whole.keep(chunk)
    reading.reportProgress()
  })
}

async function refuseUnlessEmpty({ body, headers, options }: Reading): Promise<Content> {
  if (!body.total && !(await body.read())) return contentOf({})
  const type = headers.get('content-type')
  const problem = type ? `Content-Type ${quote(type)} is not supported` : 'The body has no Content-Type'
  const known = ['multipart/form-data', URLENCODED, 'application/json', ...Object.keys(options.parsers ?? {})]
  throw new BodyError('unsupported_media_type', `${problem}; use one of ${known.join(', ')}`)
}

function contentOf(value: Value): Content {
  return { value, entries: [], sent: () => value }
}
