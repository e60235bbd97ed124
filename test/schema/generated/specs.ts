// Schemas described apart from any library, and the values that fit them.

import * as fc from 'fast-check'

const KEYS = ['a', 'b', 'c', 'index', 'x y', 'é']
const TEXTS = ['', ' ', 'x', '0', '012', '1e3', 'true', 'on', 'null', 'a,b', 'a&b=c', '%00', 'é😀']

const scalar = fc.constantFrom(
  { kind: 'string' },
  { kind: 'email' },
  { kind: 'slug' },
  { kind: 'int' },
  { kind: 'number' },
  { kind: 'boolean' },
  { kind: 'date' },
  { kind: 'choice', values: ['s', '1', 'true'] },
  { kind: 'choice', values: [0, 1, 2.5] },
  { kind: 'union', members: [{ kind: 'choice', values: ['auto'] }, { kind: 'number' }] },
  { kind: 'union', members: [{ kind: 'email' }, { kind: 'int' }] },
)

const object = (fields) => ({ kind: 'object', fields })
const required = (spec) => ({ spec, presence: 'required' })
const tag = (value) => required({ kind: 'choice', values: [value] })

export const objectSpec = fc.letrec((tie) => {
  const nullable = (inner) => inner.map((spec) => ({ kind: 'nullable', spec }))
  const withDefault = fc.oneof(scalar, nullable(scalar)).chain((spec) =>
    valueFor(spec).map((fallback) => ({
      spec,
      presence: (spec.spec ?? spec).kind === 'date' ? 'optional' : 'default',
      fallback,
    })),
  )
  const field = fc.oneof(
    fc.record({ spec: tie('any'), presence: fc.constantFrom('required', 'optional') }),
    fc.record({ spec: tie('any'), presence: fc.constant('required') }),
    withDefault,
  )
  const fields = fc.dictionary(fc.constantFrom(...KEYS), field, { maxKeys: 3, noNullPrototype: true })
  // ArkType allows no defaults in a union that its tags do not tell apart.
  const plainFields = fields.filter((some) => !JSON.stringify(some).includes('"default"'))
  const unionOf = (some, ...marks) =>
    fc
      .tuple(...marks.map(() => some))
      .map((own) => ({ kind: 'union', members: marks.map((mark, at) => object({ ...own[at], ...mark })) }))
  return {
    object: fc.oneof(
      { weight: 4, arbitrary: fields.map(object) },
      unionOf(
        fields,
        { by: tag('cash') },
        { by: tag('card'), via: tag(1) },
        { by: tag('card'), via: tag(2) },
      ),
      unionOf(fields, { gift: tag(false) }, { gift: tag(true) }),
      unionOf(
        plainFields,
        { by: tag('x'), n: required({ kind: 'int' }) },
        { by: tag('x'), e: required({ kind: 'email' }) },
      ),
    ),
    container: fc.oneof(
      tie('object'),
      tie('any').map((spec) => ({ kind: 'list', spec })),
      tie('any').map((spec) => ({ kind: 'record', spec })),
      fc.tuple(tie('any'), tie('any')).map((places) => ({ kind: 'tuple', places })),
    ),
    any: fc.oneof(
      { maxDepth: 3 },
      scalar,
      nullable(scalar),
      tie('container'),
      tie('container'),
      nullable(tie('container')),
    ),
  }
}).object

/** An object keeps its spec under this key, which tells the member of a union that it is. */
export const SPEC = Symbol('spec')

export function valueFor(spec) {
  switch (spec.kind) {
    case 'string':
      return fc.constantFrom(...TEXTS)
    case 'email':
      return fc.constant('ada@example.com')
    case 'slug':
      return fc.constantFrom('a-b', '7')
    case 'int':
      return fc.integer({ min: -2, max: 3 })
    case 'number':
      return fc.constantFrom(0, 1, -0.5, 19.9, 1e21)
    case 'boolean':
      return fc.boolean()
    case 'date':
      return fc.constant('2026-03-04T05:06:00.000Z')
    case 'choice':
      return fc.constantFrom(...spec.values)
    case 'nullable':
      return fc.oneof(fc.constant(null), valueFor(spec.spec))
    case 'list':
      return fc.array(valueFor(spec.spec), { maxLength: 3 })
    case 'tuple':
      return fc.tuple(...spec.places.map(valueFor))
    case 'record':
      return fc.dictionary(fc.constantFrom('0', '7', 'k', 'x.y'), valueFor(spec.spec), {
        maxKeys: 2,
        noNullPrototype: true,
      })
    case 'union':
      return fc.oneof(...spec.members.map(valueFor))
    default: {
      const fields = Object.entries(spec.fields)
      const requiredKeys = fields.filter(([, { presence }]) => presence === 'required').map(([key]) => key)
      const members = Object.fromEntries(fields.map(([key, field]) => [key, valueFor(field.spec)]))
      return fc.record(members, { requiredKeys }).map((value) => ({ ...value, [SPEC]: spec }))
    }
  }
}
