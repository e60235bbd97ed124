import { type Bytes, csv, KIB, MIB, NAMES, nearMisses, randomBytes, times, utf8 } from '../input/content.ts'
import {
  browserBoundary,
  encodeMultipart,
  type FileField,
  multipartType,
  randomLetters,
  type TextField,
} from '../input/multipart.ts'
import type { Expected } from '../parsers/check.ts'
import type { Format } from './roster.ts'

export interface Sample {
  type: string
  body: Bytes
  expected: Expected
}

export interface Workload {
  title: string
  format: Format
  /** Default 64 KiB. */
  chunkBytes?: number
  /** Each seed gives another boundary, as each real request has, so that nothing can be cached across them. */
  sample(seed: number): Sample
}

export function form(boundary: string, fields: TextField[], files: FileField[]): Sample {
  const expected = { fields, files: files.map((file) => ({ ...file, size: file.content.length })) }
  return { type: multipartType(boundary), body: encodeMultipart(boundary, fields, files), expected }
}

export function urlencoded(fields: TextField[], value: unknown): Sample {
  const body = utf8(new URLSearchParams(fields).toString())
  return { type: 'application/x-www-form-urlencoded', body, expected: { value } }
}

export const binaryFile = (content: Bytes, index = 0): FileField => ({
  name: `file${index}`,
  filename: `upload-${index}.bin`,
  type: 'application/octet-stream',
  content,
})

const TEXTS = [...NAMES, '42', 'ada@example.com', 'true', '2026-03-14', 'Leave it at the door, please.']
export const textFields = (count: number) =>
  times(count, (index): TextField => [`field${index}`, TEXTS[index % TEXTS.length]])

const orderRows = (count: number) =>
  times(count, (row) => ({
    sku: `SKU-${1000 + row}`,
    name: NAMES[row % NAMES.length],
    quantity: 1 + (row % 7),
    price: 9.25 + row,
    gift: row % 3 === 0,
  }))

const randomFile = (size: number, boundary: string) => form(boundary, [], [binaryFile(randomBytes(size, 0))])
const nearMissFile = (size: number, boundary: string) =>
  form(boundary, [], [binaryFile(nearMisses(size, boundary))])

export const RACE: Record<string, Workload> = {
  random: {
    title: '32 MiB of random bytes',
    format: 'multipart',
    sample: (seed) => randomFile(32 * MIB, browserBoundary(seed)),
  },
  csv: {
    title: '32 MiB of CSV',
    format: 'multipart',
    sample(seed) {
      const file = { name: 'file', filename: 'orders.csv', type: 'text/csv', content: csv(32 * MIB) }
      return form(browserBoundary(seed), [], [file])
    },
  },
  files: {
    title: '100 files of 1 KiB',
    format: 'multipart',
    sample(seed) {
      const files = times(100, (index) => binaryFile(randomBytes(KIB, index), index))
      return form(browserBoundary(seed), [], files)
    },
  },
  fields: {
    title: '100 fields',
    format: 'multipart',
    sample: (seed) => form(browserBoundary(seed), textFields(100), []),
  },
  mixed: {
    title: '5 fields and 200 KiB',
    format: 'multipart',
    sample: (seed) => form(browserBoundary(seed), textFields(5), [binaryFile(randomBytes(200 * KIB, 0))]),
  },
  nested: {
    title: 'Nested urlencoded form',
    format: 'urlencoded',
    sample() {
      const rows = orderRows(20)
      // Dots, as browsers send brackets as %5B and %5D, which picoquery does not read as nesting.
      const fields = rows.flatMap((row, index) =>
        Object.entries(row).map(([key, value]): TextField => [`rows.${index}.${key}`, String(value)]),
      )
      return urlencoded(fields, { rows })
    },
  },
  json: {
    title: 'Small JSON body',
    format: 'json',
    sample() {
      const value = { customer: { name: NAMES[0], email: 'ada@example.com' }, note: null, rows: orderRows(5) }
      return { type: 'application/json', body: utf8(JSON.stringify(value)), expected: { value } }
    },
  },
  'small-chunks': {
    title: '8 MiB in 4 KiB chunks',
    format: 'multipart',
    chunkBytes: 4 * KIB,
    sample: (seed) => randomFile(8 * MIB, browserBoundary(seed)),
  },
  'short-boundary': {
    title: '8 MiB, 10-character boundary',
    format: 'multipart',
    sample: (seed) => randomFile(8 * MIB, randomLetters(10, seed)),
  },
  'near-misses': {
    title: '8 MiB of near-miss delimiters',
    format: 'multipart',
    sample: (seed) => nearMissFile(8 * MIB, browserBoundary(seed)),
  },
}

/** Each is run at scale 1 and at scale 10. */
export const SCALING: Record<
  string,
  Omit<Workload, 'sample'> & { sample(seed: number, scale: number): Sample }
> = {
  'scale-file': {
    title: 'A file, 512 KiB to 5 MiB',
    format: 'multipart',
    sample: (seed, scale) => randomFile(scale * 512 * KIB, browserBoundary(seed)),
  },
  'scale-bytes': {
    title: 'One-byte chunks, a field and a file of 1 to 10 KiB each',
    format: 'multipart',
    chunkBytes: 1,
    sample(seed, scale) {
      const field: TextField = ['text', randomLetters(scale * KIB, 0)]
      return form(browserBoundary(seed), [field], [binaryFile(randomBytes(scale * KIB, 0))])
    },
  },
  'scale-near-misses': {
    // A processor learns every branch of a smaller input by heart, which flatters it.
    title: 'Near-miss delimiters, 2 to 20 MiB',
    format: 'multipart',
    sample: (seed, scale) => nearMissFile(scale * 2 * MIB, browserBoundary(seed)),
  },
  'scale-rows': {
    title: '`a[][x]` fields, 1,000 to 10,000',
    format: 'urlencoded',
    sample(_seed, scale) {
      const a = times(scale * 1000, (index) => ({ x: 10_000 + index }))
      const fields = a.map(({ x }): TextField => ['a[][x]', String(x)])
      return urlencoded(fields, { a })
    },
  },
}
