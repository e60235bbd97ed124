// Writes a spec as a schema of each library.

import { type } from 'arktype'
import * as v from 'valibot'
import { z } from 'zod'

const isSlug = (text) => text.length > 0
const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]))

const LIBRARIES = {
  Zod: {
    string: () => z.string(),
    email: () => z.email(),
    slug: () => z.string().refine(isSlug),
    int: () => z.int(),
    number: () => z.number(),
    boolean: () => z.boolean(),
    date: () => z.date(),
    choice: (values) => z.literal(values),
    nullable: (inner) => inner.nullable(),
    list: (item) => z.array(item),
    record: (item) => z.record(z.string(), item),
    tuple: (places) => z.tuple(places),
    union: (members) => z.union(members),
    object: (fields) => z.object(fields),
    optional: (inner) => inner.optional(),
    default: (inner, fallback) => inner.default(fallback),
  },
  Valibot: {
    string: () => v.string(),
    email: () => v.pipe(v.string(), v.email()),
    slug: () => v.pipe(v.string(), v.check(isSlug)),
    int: () => v.pipe(v.number(), v.integer()),
    number: () => v.number(),
    boolean: () => v.boolean(),
    date: () => v.date(),
    choice: (values) => v.union(values.map((value) => v.literal(value))),
    nullable: (inner) => v.nullable(inner),
    list: (item) => v.array(item),
    record: (item) => v.record(v.string(), item),
    tuple: (places) => v.tuple(places),
    union: (members) => v.union(members),
    object: (fields) => v.object(fields),
    optional: (inner) => v.optional(inner),
    default: (inner, fallback) => v.optional(inner, fallback),
  },
  ArkType: {
    string: () => type('string'),
    email: () => type('string.email'),
    slug: () => type('string').narrow(isSlug),
    int: () => type('number.integer'),
    number: () => type('number'),
    boolean: () => type('boolean'),
    date: () => type('Date'),
    choice: (values) => type.enumerated(...values),
    nullable: (inner) => inner.or('null'),
    list: (item) => item.array(),
    record: (item) => type({ '[string]': item }),
    tuple: (places) => type(places),
    union: (members) => type.or(...members),
    object: (fields) => type(fields),
    optional: (inner) => inner.optional(),
    default: (inner, fallback) => inner.default(fallback),
  },
  'JSON Schema': {
    string: () => ({ type: 'string' }),
    email: () => ({ type: 'string', format: 'email' }),
    slug: () => ({ type: 'string', not: { const: '' } }),
    int: () => ({ type: 'integer' }),
    number: () => ({ type: 'number' }),
    boolean: () => ({ type: 'boolean' }),
    date: () => ({ type: 'string', format: 'date-time' }),
    choice: (values) => ({ enum: values }),
    nullable: (inner) => ({ anyOf: [inner, { type: 'null' }] }),
    list: (items) => ({ type: 'array', items }),
    record: (item) => ({ type: 'object', additionalProperties: item }),
    tuple: (prefixItems) => ({ type: 'array', prefixItems, minItems: prefixItems.length, items: false }),
    union: (anyOf) => ({ anyOf }),
    object: (properties, required) => ({ type: 'object', properties, required }),
    optional: (inner) => inner,
    default: (inner, fallback) => ({ ...inner, default: fallback }),
  },
}

export const LIBRARY_NAMES = Object.keys(LIBRARIES)

export function schemaIn(name, spec) {
  const library = LIBRARIES[name]
  const build = (inner) => schemaIn(name, inner)
  if (spec.kind !== 'object') {
    const parts = spec.spec ? build(spec.spec) : (spec.places ?? spec.members)?.map(build)
    return library[spec.kind](parts ?? spec.values)
  }
  const fields = mapValues(spec.fields, (field) =>
    field.presence === 'required'
      ? build(field.spec)
      : library[field.presence](build(field.spec), field.fallback),
  )
  return library.object(
    fields,
    Object.keys(fields).filter((key) => spec.fields[key].presence === 'required'),
  )
}
