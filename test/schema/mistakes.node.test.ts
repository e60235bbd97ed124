import { Kind, Type as OldType } from '@sinclair/typebox'
import { type } from 'arktype'
import { renderForm } from 'partwise/html'
import { bind, openApiRequestBody } from 'partwise/schema'
import Type from 'typebox'
import * as v from 'valibot'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { dataOf, faultsOf, urlencoded } from './support.ts'

const within = (a) => ({ type: 'object', properties: { a } })

describe('a schema that would check less than it seems to', () => {
  const MISTAKES = [
    ['Zod fields without z.object', { age: z.number() }, 'z.object'],
    ['Valibot fields without v.object', { age: v.number() }, 'object()'],
    ['ArkType fields without type()', { age: type('number') }, 'object()'],
    [
      "ArkType's strings without type()",
      { age: 'number', name: 'string' },
      '"age" is not a JSON Schema keyword',
    ],
    ['fields that are named like keywords', { title: z.string(), type: z.string() }, 'z.object'],
    ['JSON Schema fields without "properties"', { age: { type: 'number' } }, '"properties"'],
    ['fields beside "type"', { type: 'object', age: { type: 'number' } }, '#/age'],
    ['nested fields without "properties"', within({ age: { type: 'number' } }), '#/properties/a/age'],
    [
      'TypeBox fields that are named like keywords',
      { format: Type.String(), type: Type.String() },
      '"properties"',
    ],
    ["a library's schema among properties", within(z.number()), '#/properties/a'],
    [
      "a library's schema deep inside",
      within({ anyOf: [{ type: 'array', items: v.number() }] }),
      'anyOf/0/items',
    ],
    ['a word in place of a schema', within('number'), 'is not a JSON Schema'],
    ['a function that makes a schema', () => z.object({}), 'Standard Schema'],
    ['a schema that was not awaited', Promise.resolve(z.object({})), 'Standard Schema'],
    ['a Map of fields', new Map([['age', z.number()]]), 'Standard Schema'],
    ['no schema', undefined, 'Standard Schema'],
    ['a TypeBox refinement', Type.Object({ a: Type.Refine(Type.Number(), (n) => n > 0) }), 'refinement'],
    ['a TypeBox codec', Type.Object({ a: Type.Decode(Type.String(), Number) }), 'transform'],
    ['a TypeBox format of your own', Type.Object({ a: Type.String({ format: 'iban' }) }), '"iban"'],
    ['a TypeBox bigint', Type.Object({ a: Type.BigInt() }), '"bigint"'],
    [
      'a TypeBox 0.34 transform',
      within(OldType.Transform(OldType.String()).Decode(Number).Encode(String)),
      'transform',
    ],
    ['a TypeBox 0.34 kind of your own', within(OldType.Unsafe({ [Kind]: 'Even' })), '"Even"'],
    ['a TypeBox 0.34 date', OldType.Object({ a: OldType.Date() }), '"Date"'],
  ]
  for (const [mistake, schema, words] of MISTAKES) {
    it(`is a TypeError before the body is read: ${mistake}`, async () => {
      const request = urlencoded('age=x&a=x')
      const error = await bind(request, schema).catch((thrown) => thrown)
      expect(error).toBeInstanceOf(TypeError)
      expect(error.message).toContain(words)
      expect(request.bodyUsed).toBe(false)
    })
  }

  it('is a TypeError for forms and OpenAPI too', () => {
    expect(() => renderForm({ age: z.number() })).toThrow('z.object')
    expect(() => openApiRequestBody(within(z.number()))).toThrow('z.object')
  })
})

describe('a true JSON Schema', () => {
  it('may be empty, or have keywords and formats of its own', async () => {
    for (const schema of [
      {},
      { description: 'Anything' },
      { ...within({ type: 'string', format: 'iban' }), ui: {} },
    ]) {
      expect(await dataOf('a=x', schema)).toEqual({ a: 'x' })
    }
    expect(await dataOf('a=1', within(z.toJSONSchema(z.number())))).toEqual({ a: 1 })
  })

  it('may come from TypeBox', async () => {
    for (const box of [Type, OldType]) {
      const schema = box.Object({
        n: box.Integer({ minimum: 1 }),
        e: box.Optional(box.String({ format: 'email' })),
      })
      expect(await dataOf('n=1&e=', schema)).toEqual({ n: 1 })
      expect(await faultsOf('n=0&e=x', schema)).toEqual(['e syntax', 'n range'])
    }
  })
})
