// JSON Schema has no dates, bigints or files. These are the keywords that stand for them, whatever the library.

import type { Extensions, JsonSchema } from '../shape/json-schema.ts'

export type Node = JsonSchema & Extensions

export const DATE: Node = { type: 'string', format: 'date-time', '~native': 'date' }
export const BIGINT: Node = { type: 'integer', '~native': 'bigint' }
export const FILE: Node = { type: 'string', format: 'binary' }

export function dateWithin(earliest: unknown, latest: unknown): Node {
  const bounds = Object.entries({ '~earliest': earliest, '~latest': latest }).filter(
    ([, bound]) => bound != null,
  )
  return { ...DATE, ...Object.fromEntries(bounds.map(([key, bound]) => [key, Number(bound)])) }
}

export function isFileClass(candidate: unknown): boolean {
  return candidate === File || candidate === Blob
}

export function mediaTypes(types: readonly unknown[]): Node {
  return { anyOf: types.map((contentMediaType) => ({ contentMediaType })) }
}
