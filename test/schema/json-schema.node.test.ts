import { Validator } from '@cfworker/json-schema'
import * as fc from 'fast-check'
import { expect, it } from 'vitest'
import { plainIssues } from '../../src/schema/libraries/json-schema-validator.ts'

const key = fc.constantFrom('a', 'b', 'c')
const few = (item) => fc.array(item, { minLength: 1, maxLength: 3 })
const byKey = (item) => fc.dictionary(key, item, { noNullPrototype: true })
const count = fc.nat(2)

const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(null, true, 0, 1, 1.5, 'a', 'bb'),
    fc.array(tie('value'), { maxLength: 3 }),
    byKey(tie('value')),
  ),
}))

const { node } = fc.letrec((tie) => {
  const inner = tie('node')
  // A reference to the root must lead into the value, or it would have no end.
  const member = fc.oneof(inner, fc.constant({ $ref: '#' }))
  const keywords = [
    { type: fc.constantFrom('null', 'integer', 'string', 'array', 'object') },
    { enum: few(value) },
    { minimum: count, maxLength: count, minItems: count, maxProperties: count },
    { required: few(key) },
    { dependentRequired: byKey(few(key)) },
    { uniqueItems: fc.boolean() },
    { contains: member, minContains: count, maxContains: count },
    { prefixItems: few(member), items: member },
    { items: few(member), additionalItems: member },
    { properties: byKey(member), additionalProperties: member },
    { patternProperties: byKey(member) },
    { items: member },
    ...['allOf', 'anyOf', 'oneOf'].map((name) => ({ [name]: few(inner) })),
    ...['not', 'propertyNames'].map((name) => ({ [name]: inner })),
    { dependentSchemas: byKey(inner) },
    Object.fromEntries(['if', 'then', 'else'].map((name) => [name, inner])),
  ].map((fields) => fc.record(fields))
  const joined = few(fc.oneof(...keywords)).map((parts) => Object.assign({}, ...parts))
  return { node: fc.oneof({ maxDepth: 3 }, fc.boolean(), { arbitrary: joined, weight: 4 }) }
})

// Only at the root: the library lets a subschema see what the keywords beside its parent have evaluated.
const rest = fc.record({ unevaluatedItems: node, unevaluatedProperties: node }, { requiredKeys: [] })

it('accepts and refuses what the library does when it walks the value itself', async () => {
  const seen = new Set()
  const agrees = (root, rest, values) => {
    const schema = JSON.parse(JSON.stringify({ allOf: [root], ...rest }))
    const reference = new Validator(structuredClone(schema), '2020-12', false)
    for (const one of values) {
      const isValid = plainIssues(schema, one).length === 0
      expect(isValid).toBe(reference.validate(one).valid)
      seen.add(isValid)
    }
  }
  await fc.assert(fc.property(node, rest, fc.array(value, { minLength: 8 }), agrees), {
    seed: 1,
    numRuns: 400,
  })
  expect(seen.size).toBe(2)
})

it('finds the same item twice whatever the order of its keys', () => {
  const codesOf = (items) => plainIssues({ uniqueItems: true }, items).map(({ code }) => code)
  expect(codesOf([[{ a: 1, b: 2 }], [{ b: 2, a: 1 }]])).toEqual(['uniqueItems'])
  expect(codesOf([1, '1', [1], { 0: 1 }])).toEqual([])
})
