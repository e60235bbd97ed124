import { Schema } from 'effect'
import { bind } from 'partwise/schema'
import { describe, expect, it } from 'vitest'
import * as mini from 'zod/mini'
import { zodToJsonSchema } from 'zod-to-json-schema'
import { z as z3 } from 'zod3'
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
const { schema: effectRoot, definitions } = Schema.toJsonSchemaDocument(effect)

// As docs/schemas.md has them.
const RECIPES = {
  'Zod 3': [zod3, zodToJsonSchema(zod3, { pipeStrategy: 'input', rejectedAdditionalProperties: undefined })],
  'Zod Mini': [zodMini, mini.toJSONSchema(zodMini, { io: 'input', unrepresentable: 'any' })],
  Effect: [Schema.toStandardSchemaV1(effect), { ...effectRoot, $defs: definitions }],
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

it('refuses the shape option beside a JSON Schema', async () => {
  await expect(faultsOf('', { type: 'object' }, { shape: {} })).rejects.toThrow('its own shape')
})
