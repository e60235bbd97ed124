import { toJsonSchema } from '@valibot/to-json-schema'
import { bind, openApiRequestBody } from 'partwise/schema'
import * as v from 'valibot'
import { expect, it } from 'vitest'
import { dataOf, faultsOf, multipart, png, urlencoded } from './support.ts'

it('keeps the type inside required, partial and the other wrappers', async () => {
  const loose = v.partial(
    v.object({ n: v.number(), on: v.boolean(), tags: v.array(v.number()), file: v.file() }),
  )
  const data = await dataOf(multipart(['n', '1'], ['file', png()]), v.required(loose))
  expect(data).toMatchObject({ n: 1, on: false, tags: [], file: { size: 100 } })

  const schema = v.object({
    a: v.nonNullable(v.nullable(v.number())),
    b: v.nonNullish(v.nullish(v.number())),
    c: v.undefinedable(v.number()),
    d: v.fallback(v.number(), 0),
    e: v.exactOptional(v.number()),
  })
  expect(await dataOf('a=1&b=2&c=3&d=4&e=5', schema)).toEqual({ a: 1, b: 2, c: 3, d: 4, e: 5 })
  expect(await faultsOf('a=&b=&c=3', schema)).toEqual(['a missing', 'b missing'])
})

it('converts for async schemas', async () => {
  const schema = v.objectAsync({
    n: v.optionalAsync(
      v.pipeAsync(
        v.number(),
        v.checkAsync(async (n) => n > 0),
      ),
    ),
  })
  expect(await dataOf('n=1', schema)).toEqual({ n: 1 })
})

it('gives lazy the input to choose by', async () => {
  const link = v.object({ kind: v.literal(1), clicks: v.number() })
  const upload = v.object({ kind: v.literal(2), file: v.file(), shared: v.boolean() })
  for (const choose of [
    (input) => (input.kind === 2 ? upload : link),
    (input) => (input?.kind === 2 ? upload : link),
  ]) {
    const schema = v.object({ item: v.lazy(choose) })
    expect(await dataOf('item.kind=1&item.clicks=3', schema)).toEqual({ item: { kind: 1, clicks: 3 } })
    const data = await dataOf(multipart(['file', png()], ['kind', '2']), v.lazy(choose))
    expect(data).toMatchObject({ kind: 2, shared: false, file: { size: 100 } })
  }
})

it("describes a schema as Valibot's own converter does", () => {
  const text = (...actions) => v.pipe(v.string(), ...actions)
  const schema = v.strictObject({
    name: text(
      v.minLength(1),
      v.maxLength(9),
      v.title('Name'),
      v.description('In full'),
      v.examples(['Ada']),
    ),
    formats: v.tuple([
      text(v.email()),
      text(v.url()),
      text(v.uuid()),
      text(v.isoDate()),
      text(v.isoTimestamp()),
      text(v.ipv4()),
    ]),
    patterns: v.strictTuple([
      text(v.regex(/^a+$/)),
      text(v.digits()),
      text(v.startsWith('a.')),
      text(v.base64()),
      text(v.nonEmpty()),
    ]),
    age: v.optional(v.pipe(v.number(), v.integer(), v.minValue(1), v.maxValue(9), v.multipleOf(3)), 3),
    share: v.nullable(v.pipe(v.number(), v.gtValue(0), v.ltValue(1))),
    plan: v.picklist(['free', 'pro']),
    level: v.enum({ Low: 1, High: 2 }),
    tags: v.pipe(v.array(v.boolean()), v.length(2)),
    scores: v.record(v.string(), v.number()),
    rest: v.objectWithRest({ a: v.null() }, v.string()),
    either: v.union([v.literal('auto'), v.number()]),
    pay: v.variant('by', [v.object({ by: v.literal('cash') }), v.looseObject({ by: v.literal('card') })]),
    both: v.intersect([v.object({ a: v.any() }), v.object({ b: v.unknown() })]),
    length: text(v.maxLength(3), v.transform(Number), v.minValue(5)),
  })
  const { $schema: _, ...theirs } = toJsonSchema(schema, { target: 'draft-2020-12', typeMode: 'input' })
  expect(openApiRequestBody(schema).content['application/json'].schema).toEqual(theirs)
})

it('names the shape option in the issues of a lazyAsync whose schema comes as a promise, and no others', async () => {
  const row = v.object({ n: v.number() })
  for (const getter of [async () => row, async (_input) => row]) {
    const { fieldErrors } = await bind(
      urlencoded('a.n=1&b=x'),
      v.objectAsync({ a: v.lazyAsync(getter), b: v.number() }),
    )
    expect(fieldErrors).toEqual({
      'a.n': [expect.stringContaining('the shape option')],
      b: ['Must be a number'],
    })
  }
})
