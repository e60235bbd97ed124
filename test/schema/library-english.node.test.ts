// One case for each sentence that src/schema/messages/library-english.ts reads, from the library itself.

import { type } from 'arktype'
import { Schema } from 'effect'
import * as v from 'valibot'
import { expect, it } from 'vitest'
import { z } from 'zod'
import { z as z3 } from 'zod3'
import { validate } from '../../src/schema/libraries/zod.ts'
import {
  expectationOf,
  hasDefaultMessage,
  withEffectRule,
} from '../../src/schema/messages/library-english.ts'

const issueOf = async (schema, value) => (await validate(schema, value)).issues[0]
const never = () => false
const tagged = [z3.object({ k: z3.literal('a') }), z3.object({ k: z3.literal('b') })]

const DEFAULTS = {
  Zod: [
    [z.string(), 1],
    [z.number().min(2), 1],
    [z.number().max(0), 1],
    [z.strictObject({}), { a: 1 }],
    [z.email(), 'x'],
  ],
  'Zod 3': [
    [z3.string(), undefined],
    [z3.string(), 1],
    [z3.string().min(2), 'x'],
    [z3.array(z3.any()).max(0), [1]],
    [z3.number().min(2), 1],
    [z3.bigint().max(0n), 1n],
    [z3.date().max(new Date(0)), new Date(1)],
    [z3.string().email(), 'x'],
    [z3.string().regex(/y/), 'x'],
    [z3.string().startsWith('y'), 'x'],
    [z3.literal('a'), 'b'],
    [z3.enum(['a']), 'b'],
    [z3.discriminatedUnion('k', tagged), {}],
    [z3.union([z3.string(), z3.null()]), 1],
    [z3.any().refine(never), 1],
    [z3.instanceof(File), 1],
    [z3.date(), new Date(Number.NaN)],
    [z3.number().multipleOf(0.5), 0.3],
  ],
  Valibot: [
    [v.string(), 1],
    [v.pipe(v.string(), v.email()), 'x'],
    [v.pipe(v.any(), v.check(never)), 1],
  ],
  ArkType: [
    [type('string'), 1],
    [type({ a: 'string' }), {}],
    [type('string.email'), 'x'],
    [type('string').narrow(never), 'x'],
  ],
}

it.each(Object.keys(DEFAULTS))("knows %s's own messages", async (library) => {
  for (const [schema, value] of DEFAULTS[library]) {
    const issue = await issueOf(schema, value)
    expect(hasDefaultMessage(issue), issue.message).toBe(true)
  }
})

it('takes no other message for one of them', async () => {
  const own = 'Try again'
  for (const schema of [
    z.string(own),
    z3.string({ message: own }),
    v.string(own),
    type('string').configure({ message: own }),
  ]) {
    expect(hasDefaultMessage(await issueOf(schema, 1))).toBe(false)
  }
})

it("reads the rule from each of Effect's sentences", async () => {
  const number = (check) => Schema.Finite.check(check)
  const text = (check) => Schema.String.check(check)
  const cases = [
    [Schema.Struct({ a: Schema.String }), {}, { code: 'invalid_type' }],
    [Schema.Struct({ b: Schema.optionalKey(Schema.String) }), { a: 1 }, { code: 'unrecognized_keys' }],
    [text(Schema.makeFilter(never)), 'x', { code: 'custom' }],
    [Schema.Int, 0.5, { expected: 'integer' }],
    [Schema.Finite, Infinity, { expected: 'number' }],
    [Schema.Date, 1, { expected: 'date' }],
    [Schema.NullOr(Schema.String), 1, { expected: 'string' }],
    [Schema.Literals(['a', 'b']), 'c', { code: 'invalid_union' }],
    [text(Schema.isPattern(/y/)), 'x', { format: 'regex' }],
    [number(Schema.isMultipleOf(2)), 1, { divisor: 2 }],
    [number(Schema.isGreaterThan(2)), 1, { minimum: 2, inclusive: false }],
    [number(Schema.isLessThanOrEqualTo(0)), 1, { maximum: 0, inclusive: true }],
    [number(Schema.isBetween({ minimum: 2, maximum: 3 })), 4, { maximum: 3 }],
    [text(Schema.isMinLength(2)), 'x', { minimum: 2, origin: 'string' }],
    [text(Schema.isBetweenLength(2, 3)), 'x', { minimum: 2 }],
  ]
  for (const [schema, value, members] of cases) {
    const standard = Schema.toStandardSchemaV1(schema, { parseOptions: { onExcessProperty: 'error' } })
    expect(withEffectRule(await issueOf(standard, value), value)).toMatchObject(members)
  }
})

it('reads the type that Effect expected', async () => {
  expect(expectationOf(await issueOf(Schema.toStandardSchemaV1(Schema.Boolean), 'x'))).toContain('boolean')
})
