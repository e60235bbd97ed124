import { fastifyBusboy, plainBusboy } from '../parsers/busboys.ts'
import { mjacksonParts } from '../parsers/mjackson.ts'
import { multipastaCore } from '../parsers/multipasta.ts'
import { nativeForm, nativeJson } from '../parsers/native.ts'
import { floor, type Parse } from '../parsers/parse.ts'
import { partwiseForm, partwiseValue } from '../parsers/partwise.ts'
import { remixParts } from '../parsers/remix.ts'
import { remixStreaming } from '../parsers/remix-future.ts'
import { picoqueryWays, qsWays } from '../parsers/urlencoded.ts'
import type { Format, Ways } from './roster.ts'

/** The ways to use each contender. Where there are several, the warm-up picks the quickest. */
export const CONTENDERS: Record<Format, Record<string, Parse[]>> = {
  multipart: {
    floor: [floor],
    partwise: [partwiseForm],
    mjackson: [mjacksonParts],
    remix: [remixParts],
    'remix/future': [remixStreaming],
    multipasta: [multipastaCore],
    busboy: [plainBusboy],
    '@fastify/busboy': [fastifyBusboy],
    'formData()': [nativeForm],
  },
  urlencoded: { floor: [floor], partwise: [partwiseValue], picoquery: picoqueryWays, qs: qsWays },
  json: { floor: [floor], partwise: [partwiseValue], 'json()': [nativeJson] },
} satisfies Ways<Parse>
