import type { StandardJSONSchemaV1, StandardSchemaV1 } from '@standard-schema/spec'
import { toJsonSchema } from '@valibot/to-json-schema'
import { LIBRARY_OPTIONS, withFileKeywords } from './vendors.ts'

/** A JSON Schema, draft 7 or later. Only the keywords that partwise itself reads are listed. */
export interface JsonSchema {
  type?: string | readonly string[]
  title?: string
  description?: string
  default?: unknown
  examples?: readonly unknown[]
  enum?: readonly unknown[]
  format?: string
  pattern?: string
  minLength?: number
  maxLength?: number
  minimum?: number
  maximum?: number
  exclusiveMinimum?: number
  exclusiveMaximum?: number
  multipleOf?: number
  minItems?: number
  maxItems?: number
  contentMediaType?: string
  required?: readonly string[]
  [keyword: string]: unknown
}

/** A Standard Schema (Zod, Valibot, ArkType and others), or a plain JSON Schema. */
export type Schema = StandardSchemaV1 | JsonSchema

/** What a library's schema says beyond JSON Schema. The shims in vendors.ts write these keywords. */
export interface Extensions {
  '~native'?: 'date' | 'bigint'
  /** The schema converts the text itself. */
  '~asSent'?: boolean
  /** The pattern lost its flags, or applies only after the text has been changed. */
  '~loosePattern'?: boolean
  /** A date's bounds, in milliseconds. */
  '~earliest'?: number
  '~latest'?: number
}

const EXTENSIONS = new Set(['~native', '~asSent', '~loosePattern', '~earliest', '~latest'])
const TARGET = 'draft-2020-12'

export function isStandard(schema: Schema): schema is StandardSchemaV1 {
  return '~standard' in schema
}

export function isFileSchema(node: JsonSchema): boolean {
  if (node.format === 'binary' || node.contentEncoding === 'binary') return true
  // OpenAPI 3.1 writes a file as a media type with no JSON type.
  return node.contentMediaType !== undefined && node.type === undefined
}

/** The JSON Schema of what `schema` takes in, if its library can tell. */
export function inputSchemaOf(schema: Schema): JsonSchema | undefined {
  if (!isStandard(schema)) return schema
  const { vendor, jsonSchema } = schema['~standard'] as Partial<StandardJSONSchemaV1.Props>
  const libraryOptions = LIBRARY_OPTIONS[vendor ?? '']
  if (jsonSchema) return jsonSchema.input({ target: TARGET, libraryOptions })
  // Valibot keeps its converter in a package of its own.
  if (vendor !== 'valibot' || !('kind' in schema)) return undefined
  return toJsonSchema(schema as never, { target: TARGET, typeMode: 'input', ...libraryOptions }) as JsonSchema
}

/** A copy of the schema's JSON Schema that is fit to publish. */
export function publicSchemaOf(schema: Schema): JsonSchema {
  const json = stringify(inputSchemaOf(schema) ?? refuseShapeless())
  return JSON.parse(json, (key, value) =>
    EXTENSIONS.has(key) ? undefined : value && withFileKeywords(value),
  )
}

/** `JSON.stringify`, with a bigint as its digits, which is how `bind` reads one back. */
export function stringify(value: unknown, indent?: number): string {
  return JSON.stringify(value, (_, member) => (typeof member === 'bigint' ? String(member) : member), indent)
}

export function refuseShapeless(): never {
  throw new TypeError(
    'This schema does not tell its shape through Standard JSON Schema. With Zod Mini, pass z.toJSONSchema(schema).',
  )
}
