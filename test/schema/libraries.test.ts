import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { scope, type } from 'arktype'
import { isUpload } from 'partwise'
import { bind } from 'partwise/schema'
import * as v from 'valibot'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import * as mini from 'zod/mini'
import { dataOf, faultsOf, json, multipart, note, ORIGIN, png, urlencoded, watchedSink } from './support.ts'

const zodTree = z.object({
  size: z.number(),
  get kids() {
    return z.array(zodTree).optional()
  },
})
const valibotTree = v.object({ size: v.number(), kids: v.optional(v.array(v.lazy(() => valibotTree))) })
const valibotOrder = v.object({
  zip: v.string(),
  price: v.number(),
  gift: v.boolean(),
  tags: v.array(v.string()),
  count: v.optional(v.pipe(v.number(), v.integer())),
  note: v.nullable(v.string()),
  size: v.optional(v.picklist(['s', 'm']), 'm'),
  items: v.array(v.object({ sku: v.string(), qty: v.number() })),
})
const object = (properties, optional = []) => ({
  type: 'object',
  properties,
  required: Object.keys(properties).filter((key) => !optional.includes(key)),
})

// The same five schemas in each library.
const LIBRARIES = {
  Zod: {
    order: z.object({
      zip: z.string(),
      price: z.number(),
      gift: z.boolean(),
      tags: z.array(z.string()),
      count: z.int().optional(),
      note: z.string().nullable(),
      size: z.enum(['s', 'm']).default('m'),
      items: z.array(z.object({ sku: z.string(), qty: z.number() })),
    }),
    rules: z.strictObject({
      name: z.string(),
      age: z.number().min(18),
      nick: z.string().max(3),
      email: z.email(),
      site: z.url(),
      id: z.uuid(),
      code: z.string().regex(/^[A-Z]+$/),
      plan: z.enum(['free', 'pro']),
      scores: z.array(z.number().max(10)),
    }),
    payment: z.discriminatedUnion('by', [
      z.strictObject({ by: z.literal('card'), ref: z.string(), cvc: z.string() }),
      z.strictObject({ by: z.literal('bank'), ref: z.number(), iban: z.string() }),
    ]),
    tree: zodTree,
    files: z.object({
      name: z.string(),
      photos: z.array(z.file().max(1000).mime(['image/png', 'image/gif'])).max(2),
    }),
    natives: z.object({ at: z.date(), id: z.bigint(), ends: z.date().optional() }),
  },
  Valibot: {
    order: valibotOrder,
    rules: v.strictObject({
      name: v.string(),
      age: v.pipe(v.number(), v.minValue(18)),
      nick: v.pipe(v.string(), v.maxLength(3)),
      email: v.pipe(v.string(), v.email()),
      site: v.pipe(v.string(), v.url()),
      id: v.pipe(v.string(), v.uuid()),
      code: v.pipe(v.string(), v.regex(/^[A-Z]+$/)),
      plan: v.picklist(['free', 'pro']),
      scores: v.array(v.pipe(v.number(), v.maxValue(10))),
    }),
    payment: v.variant('by', [
      v.strictObject({ by: v.literal('card'), ref: v.string(), cvc: v.string() }),
      v.strictObject({ by: v.literal('bank'), ref: v.number(), iban: v.string() }),
    ]),
    tree: valibotTree,
    files: v.object({
      name: v.string(),
      photos: v.pipe(
        v.array(v.pipe(v.file(), v.maxSize(1000), v.mimeType(['image/png', 'image/gif']))),
        v.maxLength(2),
      ),
    }),
    natives: v.object({ at: v.date(), id: v.bigint(), ends: v.optional(v.date()) }),
  },
  ArkType: {
    order: type({
      zip: 'string',
      price: 'number',
      gift: 'boolean',
      tags: 'string[]',
      'count?': 'number.integer',
      note: 'string | null',
      size: '"s" | "m" = "m"',
      items: type({ sku: 'string', qty: 'number' }).array(),
    }),
    rules: type({
      '+': 'reject',
      name: 'string',
      age: 'number >= 18',
      nick: 'string <= 3',
      email: 'string.email',
      site: 'string.url',
      id: 'string.uuid',
      code: /^[A-Z]+$/,
      plan: '"free" | "pro"',
      scores: '(number <= 10)[]',
    }),
    payment: type({ '+': 'reject', by: '"card"', ref: 'string', cvc: 'string' }).or({
      '+': 'reject',
      by: '"bank"',
      ref: 'number',
      iban: 'string',
    }),
    tree: scope({ tree: { size: 'number', 'kids?': 'tree[]' } }).export().tree,
    files: type({
      // A morph makes ArkType clone its input, files and all.
      name: 'string.trim',
      photos: type('File')
        .and({ size: 'number <= 1000', type: '"image/png" | "image/gif"' })
        .array()
        .atMostLength(2),
    }),
    natives: type({ at: 'Date', id: 'bigint', 'ends?': 'Date' }),
  },
  'JSON Schema': {
    order: object(
      {
        zip: { type: 'string' },
        price: { type: 'number' },
        gift: { type: 'boolean' },
        tags: { type: 'array', items: { type: 'string' } },
        count: { type: 'integer' },
        note: { type: ['string', 'null'] },
        size: { enum: ['s', 'm'], default: 'm' },
        items: { type: 'array', items: object({ sku: { type: 'string' }, qty: { type: 'number' } }) },
      },
      ['count', 'size'],
    ),
    rules: {
      ...object({
        name: { type: 'string' },
        age: { type: 'number', minimum: 18 },
        nick: { type: 'string', maxLength: 3 },
        email: { type: 'string', format: 'email' },
        site: { type: 'string', format: 'uri' },
        id: { type: 'string', format: 'uuid' },
        code: { type: 'string', pattern: '^[A-Z]+$' },
        plan: { enum: ['free', 'pro'] },
        scores: { type: 'array', items: { type: 'number', maximum: 10 } },
      }),
      additionalProperties: false,
    },
    payment: {
      oneOf: [
        object({ by: { const: 'card' }, ref: { type: 'string' }, cvc: { type: 'string' } }),
        object({ by: { const: 'bank' }, ref: { type: 'number' }, iban: { type: 'string' } }),
      ],
    },
    tree: object({ size: { type: 'number' }, kids: { type: 'array', items: { $ref: '#' } } }, ['kids']),
    files: object({
      name: { type: 'string' },
      photos: {
        type: 'array',
        maxItems: 2,
        items: { format: 'binary', maxLength: 1000, contentMediaType: 'image/*' },
      },
    }),
  },
}

const ORDER_TEXT =
  'zip=12345&price=19.90&tags=one&count=&note=%00&items[3][sku]=007&items[3][qty]=0&items[9][sku]=&items[9][qty]=2'
const ORDER = {
  zip: '12345',
  price: 19.9,
  gift: false,
  tags: ['one'],
  note: null,
  size: 'm',
  items: [
    { sku: '007', qty: 0 },
    { sku: '', qty: 2 },
  ],
}

for (const [name, schemas] of Object.entries(LIBRARIES)) {
  describe(`bind with ${name}`, () => {
    it('gives the same data from urlencoded, multipart, JSON and the query', async () => {
      const requests = [
        urlencoded(ORDER_TEXT),
        multipart(...new URLSearchParams(ORDER_TEXT)),
        json({ ...ORDER, size: undefined }),
        new Request(`${ORIGIN}/?${ORDER_TEXT}`),
      ]
      for (const request of requests) expect(await dataOf(request, schemas.order)).toStrictEqual(ORDER)
    })

    it('reports every broken rule at once, with the same paths and codes', async () => {
      const text = 'age=17&nick=long&email=x&site=x&id=x&code=a&plan=gold&scores=1&scores=11&scores=x&extra=1'
      expect(await faultsOf(text, schemas.rules)).toEqual([
        'age range',
        'code syntax',
        'email syntax',
        'extra unknown_field',
        'id syntax',
        'name missing',
        'nick range',
        'plan choice',
        'scores.1 range',
        'scores.2 syntax',
        'site syntax',
      ])
    })

    it("coerces by the union member that the tag names, and drops the other member's controls", async () => {
      const text = 'ref=12&cvc=123&iban=DE1'
      expect(await dataOf(`by=card&${text}`, schemas.payment)).toEqual({ by: 'card', ref: '12', cvc: '123' })
      expect(await dataOf(`by=bank&${text}`, schemas.payment)).toEqual({ by: 'bank', ref: 12, iban: 'DE1' })
      expect(await faultsOf('by=bank&ref=x&iban=DE1', schemas.payment)).toEqual(['ref syntax'])
    })

    it('follows a recursive schema', async () => {
      const data = await dataOf('size=1&kids.0.size=2&kids.0.kids.4.size=3', schemas.tree)
      expect(data).toEqual({ size: 1, kids: [{ size: 2, kids: [{ size: 3 }] }] })
      expect(await faultsOf('size=1&kids.0.size=x', schemas.tree)).toEqual(['kids.0.size syntax'])
    })

    it('gives the Uploads themselves for file fields', async () => {
      const { data, body } = await bind(multipart(['name', 'a'], ['photos', png(1000)]), schemas.files)
      expect(data.photos[0]).toBe(body.files[0])
      expect(isUpload(data.photos[0])).toBe(true)
      expect((await data.photos[0].bytes()).length).toBe(1000)
    })

    it('keeps a disguised file from the sink, stops a large one, and reports all', async () => {
      const sink = watchedSink()
      const request = multipart(
        ['photos', note('<html>', 'fake.png', 'image/png')],
        ['photos', png(300_000, 'big.png')],
      )
      expect(await faultsOf(request, schemas.files, { sink })).toEqual([
        'name missing',
        'photos.0 file_type',
        'photos.1 file_size',
      ])
      expect(sink.opened).toEqual(['big.png'])
      expect(sink.written).toBeLessThanOrEqual(1000)
      expect(sink.held.size).toBe(0)
    })

    it("stores no more files than the list's length allows", async () => {
      const sink = watchedSink()
      const photos = ['1', '2', '3', '4'].map((filename) => ['photos[]', png(100, filename)])
      expect(await faultsOf(multipart(['name', 'a'], ...photos), schemas.files, { sink })).toEqual([
        'photos range',
      ])
      expect(sink.opened).toEqual(['1', '2'])
      expect(sink.held.size).toBe(0)
    })

    it('takes neither text for a file nor a file for text', async () => {
      const sink = watchedSink()
      const request = multipart(['name', png()], ['photos', 'a.png'])
      expect(await faultsOf(request, schemas.files, { sink })).toEqual([
        'name unexpected_file',
        'photos.0 syntax',
      ])
      expect(sink.opened).toEqual([])
    })

    if (!schemas.natives) return
    it('makes dates and bigints from a form and from JSON', async () => {
      const wanted = { at: new Date('2026-03-04T05:06:00Z'), id: 9007199254740993n }
      expect(await dataOf('at=2026-03-04T05:06&id=9007199254740993&ends=', schemas.natives)).toEqual(wanted)
      expect(await dataOf(json({ at: wanted.at, id: 7 }), schemas.natives)).toEqual({ ...wanted, id: 7n })
      expect(await faultsOf('at=03/04/2026&id=1.5', schemas.natives)).toEqual(['at syntax', 'id syntax'])
    })
  })
}

describe('bind with other Standard Schemas', () => {
  it("takes Valibot's own wrapper for Standard JSON Schema", async () => {
    expect(await dataOf(ORDER_TEXT, toStandardJsonSchema(valibotOrder))).toEqual(ORDER)
  })

  it('takes Zod Mini through toJSONSchema', async () => {
    const schema = mini.toJSONSchema(mini.object({ n: mini.number(), at: mini.date() }), {
      unrepresentable: 'any',
    })
    expect(await dataOf('n=1.50&at=2026-01-02', schema)).toEqual({ n: 1.5, at: new Date('2026-01-02') })
  })

  it('hands text as sent to a schema that does not tell its shape', async () => {
    const schema = mini.object({ zip: mini.string(), n: mini.coerce.number() })
    expect(await dataOf('zip=12345&n=2', schema)).toEqual({ zip: '12345', n: 2 })
  })

  it('stores a file for such a schema only where the files option allows', async () => {
    const schema = mini.object({ photo: mini.file() })
    const sink = watchedSink()
    expect(await faultsOf(multipart(['photo', png()]), schema, { sink })).toEqual(['photo unexpected_file'])
    expect(sink.opened).toEqual([])
    expect((await dataOf(multipart(['photo', png()]), schema, { files: { photo: {} } })).photo.size).toBe(100)
  })
})
