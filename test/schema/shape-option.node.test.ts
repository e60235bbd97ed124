import { Schema } from 'effect'
import { renderForm } from 'partwise/html'
import { bind } from 'partwise/schema'
import { describe, expect, it } from 'vitest'
import * as mini from 'zod/mini'
import { z as z3 } from 'zod3'
import { fromEffect, fromZod3, fromZodMini } from './shape-recipes.ts'
import { dataOf, faultsOf, json, multipart, png, urlencoded } from './support.ts'

const zod3 = z3.object({
  zip: z3.string(),
  qty: z3.number().int().min(1),
  gift: z3.boolean(),
  tags: z3.array(z3.string()),
  floor: z3.number().nullish(),
  slug: z3
    .string()
    .refine((text) => text.length > 0)
    .optional(),
  at: z3.coerce.date().optional(),
  photo: z3.instanceof(File).optional(),
})
const zodMini = mini.object({
  zip: mini.string(),
  qty: mini.int().check(mini.minimum(1)),
  gift: mini.boolean(),
  tags: mini.array(mini.string()),
  floor: mini.nullish(mini.number()),
  slug: mini.optional(mini.string().check(mini.refine((text) => text.length > 0))),
  at: mini.optional(mini.date()),
  photo: mini.optional(mini.file()),
})
const effect = Schema.Struct({
  zip: Schema.String,
  qty: Schema.Int.check(Schema.isGreaterThan(0)),
  gift: Schema.Boolean,
  tags: Schema.Array(Schema.String),
  floor: Schema.optional(Schema.NullOr(Schema.Number)),
  slug: Schema.optional(Schema.String.check(Schema.makeFilter((text) => text.length > 0))),
  at: Schema.optional(Schema.DateFromString),
  photo: Schema.optional(Schema.instanceOf(File)),
})

const RECIPES = {
  'Zod 3': fromZod3(zod3),
  'Zod Mini': fromZodMini(zodMini),
  Effect: fromEffect(effect),
}

for (const [library, [schema, shape]] of Object.entries(RECIPES)) {
  describe(`the shape option with ${library}`, () => {
    it('converts a form', async () => {
      const wanted = { zip: '012', qty: 2, gift: false, tags: ['a'] }
      expect(await dataOf('zip=012&qty=2&tags=a&floor=&slug=&at=', schema, { shape })).toEqual({
        ...wanted,
        floor: null,
      })
      expect(await dataOf('zip=012&qty=2&tags=a&floor=1.5&at=2026-03-04', schema, { shape })).toEqual({
        ...wanted,
        floor: 1.5,
        at: new Date('2026-03-04'),
      })
    })

    it("validates with the library's own rules", async () => {
      const { issues } = await bind(urlencoded('qty=0'), schema, { shape })
      expect(issues.map(({ path }) => path)).toEqual(['zip', 'qty'])
      expect(JSON.stringify(issues)).not.toContain('shape')
    })

    it('takes a file', async () => {
      const request = multipart(['zip', '1'], ['qty', '1'], ['photo', png()])
      const { data, body } = await bind(request, schema, { shape })
      expect(body.files).toEqual([data.photo])
    })

    it('renders a file input, and stops a file early, once the shape describes the file', async () => {
      const photo = { type: 'string', format: 'binary', maxLength: 99, contentMediaType: 'image/png' }
      const options = { shape: { ...shape, properties: { ...shape.properties, photo } } }
      expect(renderForm(schema, options)).toMatch(/type="file"[^>]*accept="image\/png"/)
      const request = (file) => multipart(['zip', '1'], ['qty', '1'], ['photo', file])
      expect(await faultsOf(request(png(99)), schema, options)).toEqual([])
      expect(await faultsOf(request(png(100)), schema, options)).toEqual(['photo file_size'])
    })

    it('is named by the issues that follow from leaving it out, and by no others', async () => {
      const { issues } = await bind(
        multipart(['qty', '2'], ['tags', 'a'], ['slug', ''], ['photo', png()]),
        schema,
      )
      const advised = issues.filter(({ message }) => message.includes('shape option')).map(({ path }) => path)
      expect(advised).toEqual(expect.arrayContaining(['qty', 'tags', 'photo']))
      expect(advised.filter((path) => path === 'zip' || path === 'slug')).toEqual([])
      const fromJson = await bind(json({ zip: '1', qty: '2', gift: true, tags: [] }), schema)
      expect(fromJson.fieldErrors.qty[0]).not.toContain('shape')
    })
  })
}

it('makes the dates and bigints that a shape calls text or numbers', async () => {
  const recipes = [
    fromZod3(z3.object({ at: z3.date().nullable(), ids: z3.array(z3.bigint()), text: z3.string() })),
    fromEffect(
      Schema.Struct({
        at: Schema.NullOr(Schema.Date),
        ids: Schema.Array(Schema.BigInt),
        text: Schema.String,
      }),
    ),
  ]
  const wanted = { at: new Date('2026-03-04T05:06Z'), ids: [7n, 9007199254740993n], text: '2026-03-04' }
  for (const [schema, shape] of recipes) {
    const form = 'at=2026-03-04T05:06&ids[3]=7&ids[5]=9007199254740993&text=2026-03-04'
    expect(await dataOf(form, schema, { shape })).toEqual(wanted)
    expect(await dataOf(json({ ...wanted, ids: [7, '9007199254740993'] }), schema, { shape })).toEqual(wanted)
    expect(await faultsOf('at=soon&ids=7&text=', schema, { shape })).toEqual(['at syntax'])
  }
})

it('does not read an empty field as 0, though there is no shape', async () => {
  const number = z3.coerce.number()
  const schema = z3.object({ a: number.optional(), b: number, c: z3.array(number), text: z3.string() })
  expect(await dataOf('a=+&b=0&c[]=0&text=', schema)).toEqual({ b: 0, c: [0], text: '' })
  expect(await faultsOf('b=&c[]=1&c[]=&text=', schema)).toEqual(['b missing', 'c.1 missing'])
})

it.each([
  ['', Schema.Int, 'missing', 'This field is required'],
  ['a=x', Schema.optional(Schema.Number), 'syntax', 'Must be a number'],
  ['a=1.5', Schema.Int, 'syntax', 'Must be a whole number'],
  ['a=x', Schema.Literals(['b', 'c']), 'choice', 'Must be one of the choices'],
  ['a=x', Schema.String.check(Schema.isPattern(/^\d+$/)), 'syntax', 'Is not in the expected format'],
  ['a=x', Schema.String.check(Schema.isMinLength(3)), 'range', 'Must be at least 3 characters long'],
  ['a=xyz', Schema.String.check(Schema.isBetweenLength(1, 2)), 'range', 'Must be at most 2 characters long'],
  ['', Schema.Array(Schema.String).check(Schema.isMinLength(1)), 'range', 'Must have at least 1 item'],
  ['a=0', Schema.Int.check(Schema.isGreaterThan(0)), 'range', 'Must be more than 0'],
  ['a=0', Schema.Int.check(Schema.isBetween({ minimum: 1, maximum: 9 })), 'range', 'Must be at least 1'],
  ['a=10', Schema.Int.check(Schema.isBetween({ minimum: 1, maximum: 9 })), 'range', 'Must be at most 9'],
  ['a=3', Schema.Int.check(Schema.isMultipleOf(2)), 'syntax', 'Must be a multiple of 2'],
  ['a=x', Schema.String.check(Schema.makeFilter(() => false)), 'invalid', 'Is not valid'],
  ['a=x', Schema.String.check(Schema.makeFilter(() => 'Expected a name')), 'invalid', 'Expected a name'],
])(
  "words Effect's issues plainly, unless the schema has its own words (%#)",
  async (sent, a, code, message) => {
    const [schema, shape] = fromEffect(Schema.Struct({ a }))
    expect((await bind(urlencoded(sent), schema, { shape })).issues).toEqual([{ path: 'a', code, message }])
  },
)

it('refuses the shape option beside a JSON Schema', async () => {
  await expect(faultsOf('', { type: 'object' }, { shape: {} })).rejects.toThrow('its own shape')
})
