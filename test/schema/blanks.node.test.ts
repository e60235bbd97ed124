import { type } from 'arktype'
import { bind } from 'partwise/schema'
import * as v from 'valibot'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { z as z3 } from 'zod3'
import { fromZod3 } from './shape-recipes.ts'
import { dataOf, faultsOf, json, multipart, png, urlencoded } from './support.ts'

const isSlug = (text) => /^[a-z]+$/.test(text)
const decimal = (text) => Number(text.replace(',', '.'))
const zod = (a) => z.object({ a })
const valibot = (a) => v.object({ a })
const plain = (a, required = []) => ({ type: 'object', properties: { a }, required })

describe('an optional text field that is left empty', () => {
  const REFUSING = {
    'a Zod refinement': zod(z.string().refine(isSlug).optional()),
    'a refinement outside optional()': zod(
      z
        .string()
        .optional()
        .refine((text) => text !== ''),
    ),
    'an async refinement': zod(
      z
        .string()
        .refine(async (text) => isSlug(text))
        .optional(),
    ),
    'a Zod pipe': zod(z.string().trim().pipe(z.email()).optional()),
    'a transform that throws': zod(
      z
        .string()
        .transform((text) => new URL(text))
        .optional(),
    ),
    'a preprocess': zod(z.preprocess((text) => text.trim(), z.email()).optional()),
    'new Date()': zod(
      z
        .string()
        .transform((text) => new Date(text))
        .optional(),
    ),
    'a Valibot check': valibot(v.optional(v.pipe(v.string(), v.check(isSlug)))),
    'a Valibot transform': valibot(v.optional(v.pipe(v.string(), v.transform(String), v.email()))),
    'an ArkType narrow': type({ 'a?': type('string').narrow(isSlug) }),
    'an ArkType pipe': type({ 'a?': type('string.trim').to('string.email') }),
    'a JSON Schema "not"': plain({ type: 'string', not: { const: '' } }),
  }
  for (const [check, schema] of Object.entries(REFUSING)) {
    it(`is absent if ${check} would refuse it`, async () => {
      expect(await dataOf('a=', schema)).toStrictEqual({})
    })
  }

  it('is absent if a transform throws on it in Zod 3 or ArkType, while the others stay empty', async () => {
    const toUrl = (text) => new URL(text)
    const row3 = z3.object({ site: z3.string().transform(toUrl).optional(), note: z3.string().optional() })
    const row = type({ 'site?': type('string').pipe(toUrl), 'note?': 'string' })
    const sent = 'rows.0.site=&rows.0.note=&rows.1.site=http://a/&rows.1.note=&rows.2.site=&rows.2.note=x'
    const rows = [{ note: '' }, { site: new URL('http://a/'), note: '' }, { note: 'x' }]
    for (const [schema, shape] of [
      fromZod3(z3.object({ rows: z3.array(row3) })),
      [type({ rows: row.array() })],
    ]) {
      expect(await dataOf(`${sent}&_form={"rows.0":"empty"}`, schema, { shape })).toEqual({ rows })
      await expect(bind(urlencoded('rows.0.site=bad&rows.0.note='), schema, { shape })).rejects.toThrow(
        TypeError,
      )
    }
  })

  it('stays empty if the checks allow that', async () => {
    expect(
      await dataOf(
        'a=',
        zod(
          z
            .string()
            .refine((text) => text.length < 5)
            .optional(),
        ),
      ),
    ).toEqual({ a: '' })
    expect(
      await dataOf(
        'a=',
        zod(
          z
            .string()
            .transform((text) => text || null)
            .optional(),
        ),
      ),
    ).toEqual({ a: null })
    const mixed = type({ 'a?': type('string').narrow(isSlug), 'b?': 'string' })
    expect(await dataOf('a=&b=', mixed)).toEqual({ b: '' })
  })

  it('is still refused in JSON, and where it is required', async () => {
    const slug = z.string().refine(isSlug, 'Letters only')
    expect(await faultsOf(json({ a: '' }), zod(slug.optional()))).toEqual(['a invalid'])
    expect((await bind(urlencoded('a='), zod(slug))).fieldErrors.a).toEqual(['Letters only'])
  })

  it("does not make another field's check run twice", async () => {
    let runs = 0
    const schema = z.object({
      a: z.string().refine(isSlug).optional(),
      captcha: z.string().refine(() => ++runs),
    })
    await dataOf('a=&captcha=x', schema)
    expect(runs).toBe(1)
  })
})

describe('empty text is not 0', () => {
  const NUMERIC = {
    'z.coerce.number()': zod(z.coerce.number()),
    'z.coerce.bigint()': zod(z.coerce.bigint()),
    'a Zod transform and pipe': zod(z.string().transform(decimal).pipe(z.number())),
    'a bare transform': zod(z.string().transform(Number)),
    parseFloat: zod(z.string().transform(Number.parseFloat)),
    'a preprocess': zod(z.preprocess(Number, z.number())),
    'a preprocess that needs text': zod(z.preprocess(decimal, z.number())),
    'a transform with another 0 in it': zod(
      z.string().transform((text) => Number(text.split(';')[0].slice(0, 9))),
    ),
    'an ArkType morph that throws on other text': type({ a: type('string').pipe((text) => BigInt(text)) }),
    'a pipe into z.coerce': zod(z.string().pipe(z.coerce.number())),
    'v.toNumber()': valibot(v.pipe(v.string(), v.toNumber())),
    'a Valibot transform': valibot(v.pipe(v.unknown(), v.transform(Number), v.number())),
    'an ArkType morph': type({ a: type('string').pipe(decimal) }),
  }
  for (const [conversion, schema] of Object.entries(NUMERIC)) {
    it(`for ${conversion}`, async () => {
      for (const sent of ['a=', 'a=+', 'a=%09%0D%0A', json({ a: ' ' })]) {
        expect(await faultsOf(sent, schema)).toEqual(['a missing'])
      }
      expect(Number((await dataOf('a=0', schema)).a)).toBe(0)
    })
  }

  it('for a Zod 3 preprocess that needs text', async () => {
    expect(await faultsOf('a=', z3.object({ a: z3.preprocess(decimal, z3.number()) }))).toEqual(['a missing'])
  })

  it('but absent, the default or null', async () => {
    const budget = z.string().transform(decimal)
    const schema = z.object({
      a: budget.optional(),
      b: z.coerce.number().default(5),
      c: budget.nullable(),
      d: z.array(budget),
    })
    expect(await dataOf('a=&b=+&c=&d=&d=1,5', schema)).toStrictEqual({ b: 5, c: null, d: [1.5] })
  })

  it('nor in a list', async () => {
    for (const item of [z.coerce.number(), z.string().transform(Number)]) {
      expect(await dataOf('a=+', zod(z.array(item)))).toEqual({ a: [] })
      expect(await faultsOf(json({ a: ['', '1'] }), zod(z.array(item)))).toEqual(['a.0 missing'])
    }
  })

  it('nor late in a long list', async () => {
    const rows = Array(3000).fill({ a: '' })
    const schemas = [
      z.array(z.object({ a: z.coerce.number().optional() })),
      type({ 'a?': type('string').pipe(decimal) }).array(),
    ]
    for (const schema of schemas) expect(await dataOf(json(rows), schema)).toEqual(Array(3000).fill({}))
  })

  const NOTHING = 0
  const orZero = (text) => Number(text || 0)
  const ASKING = [
    (text) => (text === '' ? 0 : Number(text)),
    (text) => (text?.trim() ? Number(text) : 0),
    (text) => Number(text || '0'),
    (text) => orZero(text),
    (text) => (text === '' ? NOTHING : Number(text)),
    (text) => {
      if (text.length < 1) return 0
      return Number.parseFloat(text)
    },
  ]
  for (const [index, convert] of ASKING.entries()) {
    it(`unless the field's own function asks for 0 (${index + 1})`, async () => {
      const row3 = z3.object({ a: z3.string().transform(convert), b: z3.string().transform(decimal) })
      const piped = z.object({ a: z.string().transform(convert).pipe(z.number()), b: z.coerce.number() })
      const row = v.object({
        a: v.pipe(v.string(), v.transform(convert)),
        b: v.pipe(v.string(), v.toNumber()),
      })
      const schemas = [
        [z.object({ r: z.array(z.object({ a: z.preprocess(convert, z.number()), b: z.coerce.number() })) })],
        [z.object({ r: z.array(z.lazy(() => piped)) })],
        [v.object({ r: v.array(row) })],
        [type({ r: type({ a: type('string').pipe(convert), b: type('string').pipe(decimal) }).array() })],
        [z3.object({ r: z3.array(row3) })],
        fromZod3(z3.object({ r: z3.array(row3) })),
      ]
      for (const [schema, shape] of schemas) {
        expect(await dataOf('r[0].a=&r[0].b=1', schema, { shape })).toEqual({ r: [{ a: 0, b: 1 }] })
        expect(await faultsOf('r[0].a=&r[0].b=+', schema, { shape })).toEqual(['r.0.b missing'])
      }
      expect(await dataOf('a=', zod(z.string().transform(convert).optional()))).toEqual({ a: 0 })
    })
  }

  it('unless a transform of the whole object or a catchall asks for it, or the library cannot be read', async () => {
    const convert = ({ a }) => ({ a: a === '' ? 0 : Number(a) })
    const schemas = [
      zod(z.string()).transform(convert),
      type({ a: 'string' }).pipe(convert),
      z.object({}).catchall(z.string().transform(orZero)),
      { '~standard': { version: 1, vendor: 'other', validate: (input) => ({ value: convert(input) }) } },
    ]
    for (const schema of schemas) expect(await dataOf('a=', schema)).toEqual({ a: 0 })
  })

  it('unless the schema means it', async () => {
    const schema = z.object({
      length: z.string().transform((text) => text.length),
      count: z.string().transform((text) => Number(text) || 0),
    })
    expect(await dataOf('length=&count=', schema)).toEqual({ length: 0, count: 0 })
    expect(await dataOf('a=', type({ a: type('string').pipe((text) => text.length) }))).toEqual({ a: 0 })
  })
})

describe('a nullable field that is cleared', () => {
  const WITH_DEFAULT = {
    Zod: zod(z.int().nullable().default(5)),
    Valibot: valibot(v.optional(v.nullable(v.number()), 5)),
    ArkType: type({ a: 'number | null = 5' }),
    'JSON Schema': plain({ type: ['integer', 'null'], default: 5 }),
  }
  for (const [library, schema] of Object.entries(WITH_DEFAULT)) {
    it(`is null in ${library}, and has its default only if it is not sent`, async () => {
      expect([await dataOf('a=', schema), await dataOf('', schema)]).toEqual([{ a: null }, { a: 5 }])
    })
  }

  it('is null where it is optional too, but for a file', async () => {
    const schema = z.object({
      n: z.int().nullish(),
      e: z.email().nullish(),
      o: z.object({ x: z.int() }).nullish(),
      f: z.file().nullish(),
    })
    expect(await dataOf('n=&e=&o.x=&f=', schema)).toStrictEqual({ n: null, e: null, o: null })
    expect(await dataOf('', schema)).toStrictEqual({})
  })
})

describe('a box that the schema converts itself', () => {
  it('is false when unticked', async () => {
    const schema = z.object({
      a: z.stringbool(),
      b: z.stringbool({ truthy: ['ja'], falsy: ['nein'] }),
      c: z.stringbool().optional(),
    })
    expect(await dataOf('', schema)).toStrictEqual({ a: false, b: false })
    expect(await dataOf('a=0&a=on&b=nein&b=ja&c=', schema)).toStrictEqual({ a: true, b: true })
    expect(await dataOf('', valibot(v.pipe(v.string(), v.parseBoolean())))).toEqual({ a: false })
  })
})

describe('a hidden, empty input before a control', () => {
  const FILES = {
    Zod: zod(z.file()),
    'z.custom': zod(z.custom((file) => file instanceof File)),
    Valibot: valibot(v.file()),
    ArkType: type({ a: 'File' }),
    'JSON Schema': plain({ type: 'string', format: 'binary' }, ['a']),
  }
  for (const [library, schema] of Object.entries(FILES)) {
    it(`leaves one file in ${library}`, async () => {
      expect((await dataOf(multipart(['a', ''], ['a', png()]), schema)).a.size).toBe(100)
    })
  }

  it('leaves the chosen radio button, and the file for field().file()', async () => {
    const { data, body } = await bind(
      multipart(['a', ''], ['a', 'm'], ['f', ''], ['f', png()]),
      z.object({ a: z.enum(['m']), f: z.file() }),
    )
    expect(data.a).toBe('m')
    expect(body.field('f').file()).toBe(data.f)
  })
})
