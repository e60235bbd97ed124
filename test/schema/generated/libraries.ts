// Writes a spec as a schema of each library.

import { type } from 'arktype'
import { Effect, Schema } from 'effect'
import { Type } from 'typebox'
import * as v from 'valibot'
import { z } from 'zod'
import * as mini from 'zod/mini'
import { z as z3 } from 'zod3'
import { fromEffect, fromZod3, fromZodMini } from '../shape-recipes.ts'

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
  'Zod 3': {
    withShape: fromZod3,
    string: () => z3.string(),
    email: () => z3.string().email(),
    slug: () => z3.string().refine(isSlug),
    int: () => z3.number().int(),
    number: () => z3.number(),
    boolean: () => z3.boolean(),
    date: () => z3.date(),
    choice: (values) => values.map((value) => z3.literal(value)).reduce((one, other) => one.or(other)),
    nullable: (inner) => inner.nullable(),
    list: (item) => z3.array(item),
    record: (item) => z3.record(item),
    tuple: (places) => z3.tuple(places),
    union: (members) => z3.union(members),
    object: (fields) => z3.object(fields),
    optional: (inner) => inner.optional(),
    default: (inner, fallback) => inner.default(fallback),
  },
  'Zod Mini': {
    withShape: fromZodMini,
    string: () => mini.string(),
    email: () => mini.email(),
    slug: () => mini.string().check(mini.refine(isSlug)),
    int: () => mini.int(),
    number: () => mini.number(),
    boolean: () => mini.boolean(),
    date: () => mini.date(),
    choice: (values) => mini.literal(values),
    nullable: (inner) => mini.nullable(inner),
    list: (item) => mini.array(item),
    record: (item) => mini.record(mini.string(), item),
    tuple: (places) => mini.tuple(places),
    union: (members) => mini.union(members),
    object: (fields) => mini.object(fields),
    optional: (inner) => mini.optional(inner),
    default: (inner, fallback) => mini._default(inner, fallback),
  },
  Effect: {
    withShape: fromEffect,
    string: () => Schema.String,
    email: () => Schema.String.check(Schema.isPattern(/^\S+@\S+$/u)),
    slug: () => Schema.String.check(Schema.makeFilter(isSlug)),
    int: () => Schema.Int,
    number: () => Schema.Number,
    boolean: () => Schema.Boolean,
    date: () => Schema.Date,
    choice: (values) => Schema.Literals(values),
    nullable: (inner) => Schema.NullOr(inner),
    list: (item) => Schema.Array(item),
    record: (item) => Schema.Record(Schema.String, item),
    tuple: (places) => Schema.Tuple(places),
    union: (members) => Schema.Union(members),
    // A Struct of no fields takes any value, text too.
    object: (fields) => Schema.Struct({ ...fields, unused: Schema.optionalKey(Schema.String) }),
    optional: (inner) => Schema.optional(inner),
    default: (inner, fallback) => inner.pipe(Schema.withDecodingDefaultKey(Effect.succeed(fallback))),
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
  TypeBox: {
    string: () => Type.String(),
    email: () => Type.String({ format: 'email' }),
    slug: () => Type.String({ minLength: 1 }),
    int: () => Type.Integer(),
    number: () => Type.Number(),
    boolean: () => Type.Boolean(),
    date: () => Type.String({ format: 'date-time' }),
    choice: (values) => Type.Union(values.map((value) => Type.Literal(value))),
    nullable: (inner) => Type.Union([inner, Type.Null()]),
    list: (item) => Type.Array(item),
    record: (item) => Type.Record(Type.String(), item),
    tuple: (places) => Type.Tuple(places),
    union: (members) => Type.Union(members),
    object: (fields) => Type.Object(fields),
    optional: (inner) => Type.Optional(inner),
    default: (inner, fallback) => Type.Optional({ ...inner, default: fallback }),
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

/** The schema, and its `shape` option if it needs one. */
export function schemaAndShapeIn(name, spec) {
  const schema = schemaIn(name, spec)
  return LIBRARIES[name].withShape?.(schema) ?? [schema]
}

function schemaIn(name, spec) {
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
