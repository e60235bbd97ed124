import { type } from 'arktype'
import * as v from 'valibot'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { dataOf, faultsOf, multipart, png } from './support.ts'

const tagged = (tags, more = {}) => ({
  type: 'object',
  properties: {
    ...Object.fromEntries(Object.entries(tags).map(([key, tag]) => [key, { const: tag }])),
    ...more,
  },
  required: Object.keys(tags),
})

const PAYMENTS = {
  Zod: z.discriminatedUnion('pay', [
    z.object({ pay: z.literal('cash') }),
    z.discriminatedUnion('via', [
      z.object({ pay: z.literal('card'), via: z.literal('a') }),
      z.object({ pay: z.literal('card'), via: z.literal('b'), tip: z.number().optional() }),
    ]),
  ]),
  Valibot: v.variant('pay', [
    v.object({ pay: v.literal('cash') }),
    v.variant('via', [
      v.object({ pay: v.literal('card'), via: v.literal('a') }),
      v.object({ pay: v.literal('card'), via: v.literal('b'), tip: v.optional(v.number()) }),
    ]),
  ]),
  ArkType: type.or(
    { pay: '"cash"' },
    { pay: '"card"', via: '"a"' },
    { pay: '"card"', via: '"b"', 'tip?': 'number' },
  ),
  'JSON Schema': {
    oneOf: [
      tagged({ pay: 'cash' }),
      tagged({ pay: 'card', via: 'a' }),
      tagged({ pay: 'card', via: 'b' }, { tip: { type: 'number' } }),
    ],
  },
}

describe('a union whose members share a tag', () => {
  for (const [library, schema] of Object.entries(PAYMENTS)) {
    it(`is told apart by its next tag in ${library}`, async () => {
      expect(await dataOf('pay=card&via=b&tip=5', schema)).toEqual({ pay: 'card', via: 'b', tip: 5 })
      expect(await dataOf('pay=card&via=a&tip=5', schema)).toEqual({ pay: 'card', via: 'a' })
      expect(await dataOf('pay=cash&via=b&tip=5', schema)).toEqual({ pay: 'cash' })
      expect(await faultsOf('pay=card&via=b&tip=x', schema)).toEqual(['tip syntax'])
    })
  }

  it('is told apart by its other fields if it has no next tag', async () => {
    const card = (fields) => z.object({ pay: z.literal('card'), ...fields })
    const schema = z.union([
      z.object({ pay: z.literal('cash') }),
      card({ pin: z.int() }),
      card({ scan: z.file(), tip: z.int() }),
    ])
    const { tip, scan } = await dataOf(
      multipart(['pay', 'card'], ['pin', ''], ['tip', '5'], ['scan', png()]),
      schema,
    )
    expect([tip, scan.size]).toEqual([5, 100])
  })
})

it('chooses among members by their bounds and patterns, where their types do not tell', async () => {
  const byAge = z.union([
    z.object({ age: z.int().max(17) }),
    z.object({ age: z.int().min(18), votes: z.boolean() }),
  ])
  expect(await dataOf('age=20', byAge)).toEqual({ age: 20, votes: false })
  const id = (pattern) => v.pipe(v.string(), v.regex(pattern))
  const byId = v.union([v.object({ id: id(/^x/), n: v.string() }), v.object({ id: id(/^y/), n: v.number() })])
  expect(await dataOf('id=y1&n=05', byId)).toEqual({ id: 'y1', n: 5 })
  const digitOrZip = z.object({ a: z.array(z.union([z.int().max(9), z.string().regex(/^\d{5}$/)])) })
  expect(await dataOf('a=12345&a=7&a=07', digitOrZip)).toEqual({ a: ['12345', 7, 7] })
})

it('takes an unticked box for the tag false, though the object then sends nothing', async () => {
  const wrap = z.discriminatedUnion('on', [
    z.object({ on: z.literal(true), note: z.string() }),
    z.object({ on: z.literal(false) }),
  ])
  expect(await dataOf('', z.object({ wrap }))).toEqual({ wrap: { on: false } })
})

it('does not count an unticked box that chooses an inner union against the outer member', async () => {
  const wrapping = z.union([z.object({ gift: z.literal(false) }), z.object({ gift: z.literal(true) })])
  const schema = z.union([z.looseObject({ email: z.email() }), z.object({ wrapping, n: z.int() })])
  expect(await dataOf('n=1', schema)).toEqual({ wrapping: { gift: false }, n: 1 })
})
