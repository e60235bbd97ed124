import { type } from 'arktype'
import { bind } from 'partwise/schema'
import * as v from 'valibot'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { z as z3 } from 'zod3'
import { readableSize } from '../../src/schema/messages/readable.ts'
import { multipart, png, urlencoded } from './support.ts'

const OBJECTS = [
  (a) => z.object({ a }),
  (a) => v.object({ a }),
  (a) => type({ a }),
  (a) => ({ type: 'object', properties: { a }, required: ['a'] }),
]

async function messagesOf(sent, schema, options?) {
  const { issues = [] } = await bind(typeof sent === 'string' ? urlencoded(sent) : sent, schema, options)
  return issues.map(({ message }) => message)
}

const text = (...checks) => v.pipe(v.string(), ...checks)
const number = (...checks) => v.pipe(v.number(), ...checks)
const string = (rules) => ({ type: 'string', ...rules })
const DAY = new Date('2030-01-02T03:04Z')

// What is sent, the message, and the field in Zod, Valibot, ArkType and JSON Schema.
const CASES = [
  ['', 'This field is required', z.number(), v.number(), 'number', { type: 'number' }],
  [
    'a=',
    'This field is required',
    z.string().min(1),
    text(v.nonEmpty()),
    'string > 0',
    string({ minLength: 1 }),
  ],
  ['a=', 'This field is required', z.email(), text(v.email()), 'string.email', string({ format: 'email' })],
  [
    'a=x',
    'Must be at least 3 characters long',
    z.string().min(3),
    text(v.minLength(3)),
    'string >= 3',
    string({ minLength: 3 }),
  ],
  [
    'a=xy',
    'Must be at most 1 character long',
    z.string().max(1),
    text(v.maxLength(1)),
    'string <= 1',
    string({ maxLength: 1 }),
  ],
  ['a=x', 'Must be exactly 2 characters long', z.string().length(2), text(v.length(2)), 'string == 2'],
  [
    'a=x',
    'Is not in the expected format',
    z.string().regex(/^\d+$/),
    text(v.regex(/^\d+$/)),
    /^\d+$/,
    string({ pattern: '^\\d+$' }),
  ],
  [
    'a=x',
    'Must be a valid email address',
    z.email(),
    text(v.email()),
    'string.email',
    string({ format: 'email' }),
  ],
  [
    'a=x',
    'Must be a valid email address',
    z.email().or(z.literal('')),
    v.union([text(v.email()), v.literal('')]),
    'string.email | ""',
    { anyOf: [string({ format: 'email' }), { const: '' }] },
  ],
  [
    'a=x',
    'Must be a full web address, such as https://example.com',
    z.url(),
    text(v.url()),
    'string.url',
    string({ format: 'uri' }),
  ],
  [
    'a=x',
    'Must be a valid date',
    z.iso.date(),
    text(v.isoDate()),
    'string.date.iso',
    string({ format: 'date' }),
  ],
  [
    'a=x',
    'Must be a valid email address or a valid UUID',
    z.email().or(z.uuid()),
    v.union([text(v.email()), text(v.uuid())]),
  ],
  ['a=x', 'Must be a valid date', z.date(), v.date(), 'Date'],
  [
    'a=2020-01-01',
    'Must be 2030-01-02 03:04 UTC or later',
    z.date().min(DAY),
    v.pipe(v.date(), v.minValue(DAY)),
    type('Date').atOrAfter(DAY),
  ],
  ['a=x', 'Must start with "ab"', z.string().startsWith('ab'), text(v.startsWith('ab'))],
  ['a=x', 'Must be a number', z.number(), v.number(), 'number', { type: 'number' }],
  [
    'a=x',
    'Must be a number',
    z.number().nullable(),
    v.nullable(v.number()),
    'number | null',
    { type: ['number', 'null'] },
  ],
  ['a=x', 'Must be a whole number', z.int(), number(v.integer()), 'number.integer', { type: 'integer' }],
  ['a=1.5', 'Must be a whole number', z.int(), number(v.integer()), 'number.integer', { type: 'integer' }],
  [
    'a=-3',
    'Must be at least -2.5',
    z.number().min(-2.5),
    number(v.minValue(-2.5)),
    'number >= -2.5',
    { type: 'number', minimum: -2.5 },
  ],
  [
    'a=0',
    'Must be more than 0',
    z.number().positive(),
    number(v.gtValue(0)),
    'number > 0',
    { type: 'number', exclusiveMinimum: 0 },
  ],
  [
    'a=9',
    'Must be less than 9',
    z.number().lt(9),
    number(v.ltValue(9)),
    'number < 9',
    { type: 'number', exclusiveMaximum: 9 },
  ],
  [
    'a=1',
    'Must be a multiple of 5',
    z.number().multipleOf(5),
    number(v.multipleOf(5)),
    'number % 5',
    { type: 'number', multipleOf: 5 },
  ],
  [
    'a=1',
    'Must be at least 5',
    z.string().transform(Number).pipe(z.number().min(5)),
    text(v.transform(Number), v.minValue(5)),
    type('string.numeric.parse').to('number >= 5'),
  ],
  [
    'a=x',
    'Must be one of the choices',
    z.enum(['p_q', 'r']),
    v.picklist(['p_q', 'r']),
    '"p_q" | "r"',
    { enum: ['p_q', 'r'] },
  ],
  ['', 'Must be checked', z.literal(true), v.literal(true), 'true', { const: true }],
  [
    '',
    'Must have at least 1 item',
    z.array(z.string()).min(1),
    v.pipe(v.array(v.string()), v.minLength(1)),
    'string[] >= 1',
    { type: 'array', minItems: 1 },
  ],
  [
    'a=1&a=2&a=3',
    'Must have at most 2 items',
    z.array(z.string()).max(2),
    v.pipe(v.array(v.string()), v.maxLength(2)),
    'string[] <= 2',
    { type: 'array', maxItems: 2 },
  ],
  [
    'a=p',
    'Choose at least 2 options',
    z.array(z.enum(['p', 'q'])).min(2),
    v.pipe(v.array(v.picklist(['p', 'q'])), v.minLength(2)),
    '("p" | "q")[] >= 2',
    { type: 'array', items: { enum: ['p', 'q'] }, minItems: 2 },
  ],
  [
    'a=x&a=x',
    'Must not have the same item twice',
    undefined,
    undefined,
    undefined,
    { type: 'array', uniqueItems: true },
  ],
  [
    'a=x',
    'Is not valid',
    z.string().refine(() => false),
    text(v.check(() => false)),
    type('string').narrow(() => false),
    string({ not: { const: 'x' } }),
  ],
]

describe('a default message', () => {
  for (const [sent, message, ...fields] of CASES) {
    it(`is "${message}" for "${sent}" in each library`, async () => {
      const schemas = fields.flatMap((field, library) => (field ? [OBJECTS[library](field)] : []))
      const found = await Promise.all(schemas.map((schema) => messagesOf(sent, schema)))
      expect(found).toEqual(schemas.map(() => [message]))
    })
  }

  it("gives a file's limit in round units", async () => {
    const fields = [
      z.file().max(2000),
      v.pipe(v.file(), v.maxSize(2000)),
      type('File').and({ size: 'number <= 2000' }),
      { format: 'binary', maxLength: 2000 },
    ]
    for (const [library, field] of fields.entries()) {
      expect(await messagesOf(multipart(['a', png(2001)]), OBJECTS[library](field))).toEqual([
        '"a.png" is larger than 2 kB',
      ])
    }
    expect([1, 999, 1024, 2e6, 2_048_000, 1.5 * 2 ** 20, 1_999_999].map(readableSize)).toEqual([
      '1 byte',
      '999 bytes',
      '1 KiB',
      '2 MB',
      '2.04 MB',
      '1.5 MiB',
      '1.99 MB',
    ])
  })

  it('is the same for Zod 3', async () => {
    const schema = z3.object({
      a: z3.string().email(),
      b: z3.string().min(3),
      c: z3.string(),
      d: z3.string().min(3, 'Required'),
    })
    expect(await messagesOf('a=x&b=x&d=x', schema)).toEqual([
      'Must be a valid email address',
      'Must be at least 3 characters long',
      'This field is required',
      'Required',
    ])
  })

  it("stands in for an ArkType description that is a field's help", async () => {
    const schema = type({ a: type('string >= 3').describe('As on your passport') })
    expect(await messagesOf('a=x', schema)).toEqual(['Must be at least 3 characters long'])
  })
})

describe("the application's own message", () => {
  it('wins, even where it reads like a default', async () => {
    for (const own of [
      'Invalid email address',
      'Invalid input',
      'Too small: expected more',
      'must be yours',
    ]) {
      const fields = [z.email(own), text(v.email(own)), type('string.email').configure({ message: own })]
      for (const [library, field] of fields.entries()) {
        expect(await messagesOf('a=x', OBJECTS[library](field))).toEqual([own])
        expect(await messagesOf('a=', OBJECTS[library](field))).toEqual([own])
      }
    }
  })

  it("may be ArkType's words after 'must be'", async () => {
    const schema = type({
      a: type(/^\d+$/).describe('five digits'),
      b: type('string').narrow((_, context) => context.mustBe('free')),
    })
    expect(await messagesOf('a=x&b=x', schema)).toEqual(['must be five digits', 'must be free'])
  })

  it('may come from a locale or from translate', async () => {
    const schema = z.object({ a: z.email() })
    expect(await messagesOf('a=x', schema, { translate: () => 'Ungültig' })).toEqual(['Ungültig'])
    z.config(z.locales.de())
    try {
      expect(await messagesOf('a=x', schema)).toEqual([schema.safeParse({ a: 'x' }).error.issues[0].message])
    } finally {
      z.config(z.locales.en())
    }
  })
})

it('calls a step of 0.01 two decimal places', async () => {
  const { issues } = await bind(urlencoded('a=1.234'), z.object({ a: z.number().multipleOf(0.01) }))
  expect(issues[0].message).toBe('Must have at most 2 decimal places')
})
