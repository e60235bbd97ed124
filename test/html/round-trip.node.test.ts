import { type } from 'arktype'
import * as fc from 'fast-check'
import { renderForm } from 'partwise/html'
import { bind } from 'partwise/schema'
import * as v from 'valibot'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { dataOf, post } from '../schema/support.ts'
import { entriesOf, schemaAndValue } from './support.ts'

const submitted = (schema, values) => post(new URLSearchParams(entriesOf(renderForm(schema, { values }))))

it('binds any valid value back to itself once rendered and submitted, also after a failed attempt', async () => {
  const property = fc.property(schemaAndValue, async ({ schema, value }) => {
    expect(await dataOf(submitted(schema, value), schema)).toEqual(value)
    const { values } = await bind(submitted(schema, value), schema.extend({ lacking: z.number() }))
    expect(await dataOf(submitted(schema, values), schema)).toEqual(value)
  })
  await fc.assert(property, { seed: 4, numRuns: 200 })
})

describe('a field that the user clears', () => {
  function cleared(schema, values?, ui?) {
    const entries = entriesOf(renderForm(schema, { values, ui })).map(([name, text]) => [
      name,
      name === '_form' ? text : '',
    ])
    return dataOf(post(new URLSearchParams(entries)), schema)
  }

  it('is null if it is nullable and has a default, in each library', async () => {
    const schemas = [
      z.object({ a: z.int().nullable().default(5) }),
      v.object({ a: v.optional(v.nullable(v.number()), 5) }),
      type({ a: 'number | null = 5' }),
      { properties: { a: { type: ['integer', 'null'], default: 5 } } },
    ]
    for (const schema of schemas) {
      expect([await cleared(schema), await cleared(schema, { a: 7 })]).toEqual([{ a: null }, { a: null }])
    }
  })

  it('is null if it is nullish, of whatever kind', async () => {
    const fields = [
      [z.int(), 0],
      [z.string(), 'x'],
      [z.date(), new Date(0)],
      [z.enum(['x', 'y']), 'x'],
      [z.boolean(), false],
      [z.object({ n: z.int() }), { n: 1 }],
      [z.record(z.string(), z.int()), { n: 1 }],
    ]
    for (const [field, a] of fields)
      expect(await cleared(z.object({ a: field.nullish() }), { a })).toEqual({ a: null })
    expect(await cleared(z.object({ a: z.array(z.int().nullable()) }), { a: [1] })).toEqual({ a: [null] })
  })

  it('is not one that the form could not show', async () => {
    const schema = z.object({
      photo: z.file().nullish(),
      password: z.string().nullish(),
      never: z.int().nullish(),
      locked: z.int().nullish(),
    })
    const ui = { fields: { locked: { attributes: { disabled: true } } } }
    expect(await cleared(schema, { photo: 'a.png', password: 'hunter2', locked: 1 }, ui)).toEqual({})
  })
})

it('keeps JSON in a field that also takes text, when the form is saved untouched', async () => {
  const schemas = [
    z.object({ a: z.json() }),
    z.object({ a: z.unknown() }),
    v.object({ a: v.any() }),
    { properties: { a: {} } },
  ]
  for (const schema of schemas) {
    for (const a of [{ b: [1, '2', null] }, {}, [{ b: '' }, 'c'], 12, true, '{"b":1}'])
      expect(await dataOf(submitted(schema, { a }), schema)).toEqual({ a })
  }
})

it("keeps a password's hint when the form is saved untouched", async () => {
  const values = { passwordHint: 'My first cat' }
  const schema = z.object({ passwordHint: z.string() })
  expect(await dataOf(submitted(schema, values), schema)).toEqual(values)
})

it('asks for a required password again, and does not empty it, when its row is saved untouched', async () => {
  const schema = z.object({ accounts: z.array(z.object({ user: z.string(), password: z.string() })) })
  const values = { accounts: [{ user: 'ada', password: 'hunter2' }] }
  const { issues } = await bind(submitted(schema, values), schema)
  expect(issues).toMatchObject([{ path: 'accounts.0.password', code: 'missing' }])
})
