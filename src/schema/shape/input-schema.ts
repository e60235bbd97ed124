// Gets from any schema the JSON Schema of what it takes in.

import type { StandardJSONSchemaV1, StandardSchemaV1 } from '@standard-schema/spec'
import { ARKTYPE_OPTIONS, withFileKeywords } from '../libraries/arktype.ts'
import { checkJsonSchema } from '../libraries/json-schema-mistakes.ts'
import { VALIBOT_OPTIONS, valibotInput } from '../libraries/valibot.ts'
import { validate, zodInput } from '../libraries/zod.ts'
import { isStandard, type JsonSchema, type Schema, stringify } from './json-schema.ts'

export interface ShapeOption {
  /** The JSON Schema of what the schema takes in, for a library that cannot tell it, such as Zod 3. */
  shape?: object
}

const LIBRARY_OPTIONS: Record<string, Record<string, unknown> | undefined> = {
  valibot: VALIBOT_OPTIONS,
  arktype: ARKTYPE_OPTIONS,
}
const EXTENSION =
  /^~(native|asSent|loosePattern|earliest|latest|optional|refined|unticked|mustBeSent|shapeless)$/
const TARGET = 'draft-2020-12'

const shaped = new WeakMap<Schema, { shape: object; schema: StandardSchemaV1 & StandardJSONSchemaV1 }>()

/** A schema that validates as `schema` does, and gives the `shape` option as its own shape. */
export function withShape(schema: Schema, { shape }: ShapeOption): Schema {
  if (shape === undefined) return schema
  if (!isStandard(schema))
    throw new TypeError('A JSON Schema is its own shape, so leave out the shape option')
  const known = shaped.get(schema)
  if (known?.shape === shape) return known.schema
  // What `z.toJSONSchema` gives can also tell of dates and files, when asked as a Standard Schema.
  const given = shape as Schema
  const input = (): JsonSchema => (isStandard(given) ? (inputSchemaOf(given) ?? refuseShapeless()) : given)
  const standard = {
    version: 1 as const,
    vendor: 'partwise',
    validate: (value: unknown) => validate(schema, value),
    jsonSchema: { input, output: input },
  }
  const wrapper = { '~standard': standard, wrapped: schema }
  shaped.set(schema, { shape, schema: wrapper })
  return wrapper
}

/** The JSON Schema of what `schema` takes in, if its library can tell. */
export function inputSchemaOf(schema: Schema): JsonSchema | undefined {
  if (!isStandard(schema)) return checkJsonSchema(schema)
  const { vendor = '', jsonSchema } = schema['~standard'] as Partial<StandardJSONSchemaV1.Props>
  if (!jsonSchema) return vendor === 'valibot' && 'kind' in schema ? valibotInput(schema) : undefined
  const input = (libraryOptions?: Record<string, unknown>): JsonSchema =>
    jsonSchema.input({ target: TARGET, libraryOptions })
  return vendor === 'zod' ? zodInput(input) : input(LIBRARY_OPTIONS[vendor])
}

/** A copy of the schema's JSON Schema that is fit to publish. */
export function publicSchemaOf(schema: Schema): JsonSchema {
  const json = stringify(inputSchemaOf(schema) ?? refuseShapeless())
  return JSON.parse(json, (key, value) =>
    EXTENSION.test(key) ? undefined : value && withFileKeywords(value),
  )
}

export function refuseShapeless(): never {
  throw new TypeError(
    'This schema cannot tell its shape. Pass its JSON Schema as the shape option, such as z.toJSONSchema(schema) for Zod Mini.',
  )
}
