// Binds hostile and large bodies, and prints each outcome. growth.long.test.ts runs it under a cap on memory.

import { type } from 'arktype'
import * as v from 'valibot'
import { z } from 'zod'
import { bind } from '../../src/schema/index.ts'

const nested = (depth, k, innermost = { k }) =>
  depth === 0 ? innermost : { k, c: nested(depth - 1, k, innermost) }
const rows = (count, row) => ({
  rows: Array.from({ length: count }, (_, at) => (typeof row === 'function' ? row(at) : row)),
})
const NAMES = [...'abcdefghijklmnopqrst']
const fields = (field) => Object.fromEntries(NAMES.map((name) => [name, field]))

const SELF = { $ref: '#' }
const member = (k) => ({ type: 'object', properties: { c: SELF, k: { const: k } }, required: ['k'] })
const open = { properties: { c: SELF, k: { type: 'string' } } }
const zodRows = (row) => z.object({ rows: z.array(row) })
const zodTree = (union) => {
  const tree = union(['a', 'b'].map((k) => z.object({ k: z.literal(k), c: z.lazy(() => tree).optional() })))
  return tree
}
const valibotTree = (union) => {
  const tree = union(['a', 'b'].map((k) => v.object({ k: v.literal(k), c: v.optional(v.lazy(() => tree)) })))
  return tree
}
const unique = { properties: { rows: { type: 'array', uniqueItems: true } } }

/** Each is a schema, a body, and the outcome: valid, a number of issues, or an error's code. */
export const CASES = {
  'a recursive anyOf': () => [{ anyOf: [member('a'), member('b')] }, nested(60, 'b'), 'valid'],
  'a fault deep in a recursive oneOf': () => [
    { oneOf: [member('a'), member('b')] },
    nested(60, 'b', { k: 'x' }),
    1,
  ],
  'a recursive allOf and condition': () => [
    { allOf: [open, open], if: open, else: open, not: { not: open } },
    nested(60, 'b'),
    'valid',
  ],
  'a fault deep in a recursive allOf': () => [
    { allOf: [open, open], unevaluatedProperties: false },
    nested(60, 'b', { k: 1 }),
    1,
  ],
  'a base and an extension that both declare the child': () => [
    { allOf: [0, 1].map(() => ({ properties: { c: { $ref: '#' }, k: { type: 'string' } } })) },
    nested(60, 'b'),
    'valid',
  ],
  'the same, of unions and conditions': () => [
    JSON.parse(
      JSON.stringify({ allOf: [{ anyOf: [member('a'), member('b')] }, open], if: open, else: open }),
    ),
    nested(60, 'b'),
    'valid',
  ],
  'empty rows behind a preprocess': () => [
    zodRows(z.preprocess((row) => row, z.object(fields(z.string())))),
    rows(40_000, {}),
    1000,
  ],
  'empty rows that the shape cannot tell of': () => [
    z.object({
      rows: z
        .unknown()
        .pipe(z.array(z.object({ a: z.string(), b: z.string(), c: z.string(), d: z.string() }))),
    }),
    rows(40_000, {}),
    'limit_exceeded',
  ],
  uniqueItems: () => [unique, rows(100_000, (at) => ({ at })), 'valid'],
  'uniqueItems with one item twice': () => [unique, rows(300_001, (at) => at % 300_000), 1],
  'a recursive Zod union, by its first member': () => [zodTree(z.union), nested(60, 'a'), 'valid'],
  'a recursive Zod union, with a deep fault': () => [zodTree(z.union), nested(60, 'b', { k: 'x' }), 1],
  'a recursive discriminated union': () => [
    zodTree((members) => z.discriminatedUnion('k', members)),
    nested(60, 'b'),
    'valid',
  ],
  'a recursive Valibot union': () => [valibotTree(v.union), nested(60, 'b'), 'limit_exceeded'],
  'a recursive Valibot variant': () => [
    valibotTree((members) => v.variant('k', members)),
    nested(60, 'b'),
    'valid',
  ],
  'a recursive ArkType union': () => [
    type.module({ t: [{ k: '"a"', 'c?': 't' }, '|', { k: '"b"', 'c?': 't' }] }).t,
    nested(60, 'b'),
    'valid',
  ],
  'empty rows in Zod': () => [zodRows(z.object(fields(z.string()))), rows(40_000, {}), 1000],
  'empty rows in Valibot': () => [
    v.object({ rows: v.array(v.object(fields(v.string()))) }),
    rows(40_000, {}),
    1000,
  ],
  'empty rows in ArkType': () => [type({ rows: type(fields('string')).array() }), rows(40_000, {}), 1000],
  'empty rows in JSON Schema': () => [
    { properties: { rows: { items: { required: NAMES } } } },
    rows(40_000, {}),
    20,
  ],
  'empty rows of a union': () => [
    zodRows(z.union([z.object(fields(z.string())), z.object(fields(z.int()))])),
    rows(40_000, {}),
    50,
  ],
  'empty rows after valid ones': () => [
    zodRows(z.object(fields(z.literal(1)))),
    rows(40_000, (at) => (at < 2000 ? fields(1) : {})),
    1000,
  ],
  'empty rows after some that a fallback mends': () => [
    z.object({ lenient: z.array(z.string().catch('')), rows: z.array(z.object(fields(z.string()))) }),
    { lenient: Array(2000).fill(1), ...rows(40_000, {}) },
    1000,
  ],
  'numbers in place of text': () => [zodRows(z.array(z.string())), rows(1000, Array(1000).fill(0)), 1000],
  'text that breaks a format': () => [
    v.object({ rows: v.array(v.pipe(v.string(), v.email())) }),
    rows(500_000, 'x'),
    1000,
  ],
  'empty text that breaks several rules': () => [
    zodRows(z.string().min(3).regex(/a/).includes('b')),
    rows(500_000, ''),
    1000,
  ],
  'empty text under a refinement': () => [
    zodRows(z.string().min(3).refine(Boolean)),
    rows(100_000, ''),
    1000,
  ],
  'empty text that is valid': () => [zodRows(z.string()), rows(500_000, ''), 'valid'],
  'numbers out of range': () => [zodRows(z.number().min(1)), rows(500_000, 0), 1000],
  'text that is no choice': () => [zodRows(z.enum(['a', 'b'])), rows(500_000, 'x'), 1000],
  'nulls in place of rows': () => [zodRows(z.object({})), rows(500_000, null), 1000],
  'a record of bad values': () => [
    z.record(z.string(), z.object(fields(z.int()))),
    { ...rows(40_000, {}).rows },
    1000,
  ],
  'many rows that a fallback mends': () => [
    z.object({ rows: z.array(z.string().catch('')).min(40_000) }),
    rows(40_000, 1),
    'valid',
  ],
  'many valid rows': () => [
    zodRows(z.object({ at: z.int(), mail: z.email() })),
    rows(40_000, (at) => ({ at, mail: 'a@b.cd' })),
    'valid',
  ],
}

if (process.argv[1] === import.meta.filename) {
  for (const [name, make] of Object.entries(CASES)) {
    const [schema, value] = make()
    const request = new Request('http://localhost', {
      method: 'POST',
      body: JSON.stringify(value),
      headers: { 'content-type': 'application/json' },
    })
    const outcome = await bind(request, schema).then(
      ({ issues }) => issues?.length ?? 'valid',
      (error) => error.code ?? `${error}`,
    )
    console.log(`${name}: ${outcome}`)
  }
}
