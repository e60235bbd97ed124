import * as fc from 'fast-check'
import { z } from 'zod'

const ENTITIES = { amp: '&', lt: '<', gt: '>', quot: '"', '#39': "'" }
const unescaped = (html: string) => html.replace(/&(\w+|#39);/g, (_, name) => ENTITIES[name])

/** The opening tags in our own markup, each as its attributes with `tag`, and the `text` that follows it. */
export function tagsIn(html: string) {
  return [...html.matchAll(/<(\w+)([^>]*)>([^<]*)/g)].map(([, tag, attributes, text]) => {
    const pairs = [...attributes.matchAll(/([\w-]+)(?:="([^"]*)")?/g)]
    const entries = pairs.map(([, name, value]) => [name, value === undefined ? true : unescaped(value)])
    return { tag, text: unescaped(text), ...Object.fromEntries(entries) }
  })
}

export const textsOf = (html, wanted) => tagsIn(html).flatMap(({ tag, text }) => (tag === wanted ? text : []))

export const named = (html: string, name: string) => tagsIn(html).filter((tag) => tag.name === name)

/** What a browser would send for the form, untouched. The browser tests do the same with a real one. */
export function entriesOf(html: string) {
  const entries = []
  for (const { tag, name, type, value = '', text, checked, selected } of tagsIn(html)) {
    if (tag === 'select') entries.push([name, ''])
    if (tag === 'option' && selected) entries.at(-1)[1] = value
    if (tag === 'textarea') entries.push([name, text.slice(1).replaceAll('\n', '\r\n')])
    if (tag === 'input' && (checked || !/checkbox|radio|file/.test(type))) entries.push([name, value])
  }
  return entries
}

const text = (minLength: number) =>
  fc.string({ minLength, maxLength: 6, unit: fc.constantFrom(...'a0 1.,"\'<>&%[{\\\né😀') })
const date = fc.date({ min: new Date('1900-01-01'), max: new Date('2100-01-01'), noInvalidDate: true })

// Each is a schema with a generator of its values.
const scalar = fc.constantFrom(
  [z.string().min(1), text(1)],
  [z.email(), fc.constantFrom('ada@example.org', "o'neil+x@example.co.uk")],
  [z.string().regex(/^[a-c]+\d$/), fc.stringMatching(/^[a-c]+\d$/)],
  [z.number(), fc.double({ min: -1e15, max: 1e15, noNaN: true }).map((number) => number + 0)],
  [z.int().min(0).max(9), fc.nat(9)],
  [z.bigint(), fc.bigInt()],
  [z.boolean(), fc.boolean()],
  [z.date(), date],
  [z.iso.date(), date.map((one) => one.toJSON().slice(0, 10))],
  [z.iso.datetime({ precision: 3 }), date.map((one) => one.toJSON())],
  [z.iso.time(), fc.constantFrom('00:00', '23:59:30')],
  [z.enum(['a', '1', 'true', '"<']), fc.constantFrom('a', '1', 'true', '"<')],
  [z.literal([0, 1, 2]), fc.nat(2)],
  [z.array(z.enum(['x', 'y'])), fc.subarray(['x', 'y'])],
  [
    z.record(z.string(), z.number()),
    fc.dictionary(fc.constantFrom('k', 'a.b'), fc.nat(), { noNullPrototype: true }),
  ],
)

function objectOf(fields) {
  const part = (index) => Object.fromEntries(Object.entries(fields).map(([key, pair]) => [key, pair[index]]))
  const present = (value) =>
    Object.fromEntries(Object.entries(value).filter(([, member]) => member !== undefined))
  return [z.object(part(0)), fc.record(part(1)).map(present)]
}

const tagged = (tag, [schema, values]) => [
  schema.extend({ kind: z.literal(tag) }),
  values.map((value) => ({ ...value, kind: tag })),
]

const { object } = fc.letrec((tie) => {
  const fields = (...keys) =>
    fc.dictionary(fc.constantFrom(...keys), tie('field'), { minKeys: 1, maxKeys: keys.length }).map(objectOf)
  return {
    object: fields('a', 'b', 'c d'),
    // Checkboxes do not keep the order or the repeats of a list of choices.
    list: tie('value')
      .filter(([schema]) => !['enum', 'literal'].includes(schema.type))
      .map(([schema, values]) => [z.array(schema), fc.array(values, { maxLength: 3 })]),
    union: fc.tuple(fields('p', 'q'), fields('r')).map(([one, other]) => {
      const members = [tagged('one', one), tagged('other', other)]
      return [
        z.discriminatedUnion(
          'kind',
          members.map(([schema]) => schema),
        ),
        fc.oneof(...members.map(([, values]) => values)),
      ]
    }),
    value: fc.oneof(
      { maxDepth: 3, depthSize: 'large' },
      scalar,
      scalar,
      tie('object'),
      tie('list'),
      tie('union'),
    ),
    field: fc.oneof(
      tie('value'),
      fc.constant([z.string().nullish(), fc.oneof(text(0), fc.constantFrom('', null, undefined))]),
      fc.constant([z.array(z.string()), fc.array(text(0), { maxLength: 3 })]),
      tie('value').map(([schema, values]) => [
        schema.optional(),
        fc.option(values, { nil: undefined, freq: 3 }),
      ]),
      tie('value').map(([schema, values]) => [schema.nullable(), fc.option(values, { freq: 3 })]),
      tie('value').chain(([schema, values]) => values.map((usual) => [schema.default(usual), values])),
    ),
  }
})

/** Any schema, with one of its valid values. */
export const schemaAndValue = object.chain(([schema, values]) => values.map((value) => ({ schema, value })))
