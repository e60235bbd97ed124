import { parseBody, parseFile, parseQuery, readParts } from 'partwise'
import cases from '../cases.json' with { type: 'json' }
import {
  bytesOf,
  cut,
  field,
  file,
  form,
  inChunksOf,
  MULTIPART,
  outcomeOf,
  source,
  textOf,
} from '../support/requests.ts'

// Inflating is the runtime's work, and how much it yields before a fault depends on the chunks.
const SEEDS = [
  ...cases.filter((seed) => !seed.headers),
  {
    type: MULTIPART,
    body: form(file('f', 'a', 'a=C3=A9=\r\nb', '\r\nContent-Transfer-Encoding: quoted-printable')),
  },
  { type: MULTIPART, body: form(field('f', 'x', `; filename*0*=utf-8''%C3; filename*1="=?latin1?Q?=E9?="`)) },
  {
    type: MULTIPART,
    body: form(file('f[]', 'a.csv', 'a,b\r\n'.repeat(110)), field('r[][x]'), file('f[]', '', '')),
  },
]
const TOKENS = [
  ...'\r\n\t "\\;=:%&+[].{},-*\0\x80\xff',
  ...[
    '\r\n',
    '\r\n\r\n',
    '--B',
    '\r\n--B\r\n',
    '\r\n--B--',
    '\n--B\n',
    '[]',
    '[0]',
    '[1]',
    '%00',
    '%C3',
    '\\u00',
  ],
  ...[
    '\xef\xbb\xbf',
    '\xff\xfe',
    '__proto__',
    '_charset_',
    '; filename=',
    '; charset=utf-16',
    '9007199254740993',
  ],
  ...['=?utf-8?B?', '?=', '\r\nContent-Type: application/json', '\r\nContent-Transfer-Encoding: base64'],
]
const LIMITS = [
  'headerBytes',
  'fieldBytes',
  'textBytes',
  'fields',
  'files',
  'fileBytes',
  'totalBytes',
  'memoryBytes',
  'depth',
]
const READERS = [
  'string',
  'int',
  'number',
  'bigint',
  'boolean',
  'date',
  'unixTime',
  'json',
  'bytes',
  'list',
  'files',
]

/** Whole numbers below a bound, the same for the same seed. */
function randomFrom(seed: number) {
  let state = Math.imul(seed, 0x9e3779b1)
  return (bound: number) => {
    state = (state + 0x6d2b79f5) | 0
    const mixed = Math.imul(state ^ (state >>> 15), 0x85ebca6b)
    return (Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35) >>> 8) % bound
  }
}

function inputFor(random) {
  const pick = (list) => list[random(list.length)]
  const sliceOf = (text, from = random(text.length + 1)) => text.slice(from, from + random(80))
  const mutate = (text) => {
    const at = random(text.length + 1)
    const inserted = pick([
      pick(TOKENS),
      pick(TOKENS),
      String.fromCharCode(random(256)),
      sliceOf(pick(SEEDS).body),
      '',
    ])
    return text.slice(0, at) + inserted + text.slice(at + pick([0, 0, 1, random(10)]))
  }
  let { type, body, options = {} } = pick(SEEDS)
  for (let count = 1 + random(3); count > 0; count--) body = mutate(body)
  if (random(10) === 0) type = mutate(type).replace(/[^ -~]/g, '')
  if (random(3) === 0)
    options = { ...options, limits: { [pick(LIMITS)]: random(100), [pick(LIMITS)]: random(8) } }
  return { type, body, options }
}

async function partsOf(request, options) {
  const entries = []
  for await (const part of readParts(request, options)) {
    entries.push([part.name, part.filename, part.headers, textOf(await part.bytes())])
  }
  return { entries }
}

async function withReaders(parsing) {
  const fields = await parsing
  for (const path of Object.keys(fields.flat).slice(0, 2)) {
    for (const reader of READERS)
      await outcomeOf((async () => ({ value: typeof fields.field(path)[reader]() }))())
  }
  return fields
}

/** Throws unless the input for `seed` gives each parser a value or a BodyError, the same for any chunking. */
export async function fuzzOnce(seed: number) {
  const random = randomFrom(seed)
  const input = inputFor(random)
  const { type, options } = input
  const bytes = bytesOf(input.body)
  const cuts = Array.from({ length: 1 + random(4) }, () => random(bytes.length + 1))
  const disposition = { 'content-disposition': input.body.replace(/[^ -~]/g, '').slice(0, 120) }
  const parsers = {
    parseBody: (chunks) => parseBody(source(chunks, type), options),
    readParts: (chunks) => partsOf(source(chunks, type), options),
    parseFile: (chunks) => parseFile(source(chunks, type, disposition), options),
  }
  try {
    await outcomeOf(withReaders((async () => parseQuery(input.body, options))()))
    await outcomeOf(withReaders(parsers.parseBody([bytes])))
    for (const [name, parse] of Object.entries(parsers)) {
      const outcomes = new Set()
      for (const chunks of [[bytes], cut(bytes, cuts), inChunksOf(1 + random(3), bytes)]) {
        outcomes.add(JSON.stringify(await outcomeOf(parse(chunks))))
      }
      if (outcomes.size > 1) throw new Error(`${name} depends on the chunks: ${[...outcomes].join(' or ')}`)
    }
  } catch (cause) {
    throw new Error(`Seed ${seed} fails: ${JSON.stringify(input)}\n${cause}`, { cause })
  }
}
