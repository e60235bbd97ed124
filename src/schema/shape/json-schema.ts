import type { StandardSchemaV1 } from '@standard-schema/spec'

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

/** What a library's schema says beyond JSON Schema. The files in ../libraries write these keywords. */
export interface Extensions {
  '~native'?: 'date' | 'bigint'
  /** The schema converts the text itself. */
  '~asSent'?: boolean
  /** The pattern lost its flags, or applies only after the text has been changed. */
  '~loosePattern'?: boolean
  /** A date's bounds, in milliseconds. */
  '~earliest'?: number
  '~latest'?: number
  /** The value has to pass a function too. */
  '~refined'?: boolean
  /** The value may be undefined, which JSON Schema cannot say of a list's item. */
  '~optional'?: boolean
  /** The file types and extensions that are refused, each with its "!". */
  '~denied'?: string[]
  /** The schema makes a boolean of the text, and this is its word for false. */
  '~unticked'?: string
  /** The field cannot be left out though it has a default, such as one that stands in for null. */
  '~mustBeSent'?: boolean
  /** The schema of this part comes as a promise, so its shape is unknown. */
  '~shapeless'?: boolean
  /** Validates a value against this part alone, where it has checks that keywords cannot express. */
  '~check'?: StandardSchemaV1.Props['validate']
  /** Validates a file against this part's rules for size and type alone. */
  '~fileRules'?: StandardSchemaV1.Props['validate']
  /** Gives the schema for an input, where that depends on the input. */
  '~choose'?: (input: unknown) => Schema | undefined
}

export function isStandard(schema: Schema): schema is StandardSchemaV1 {
  return '~standard' in Object(schema)
}

export function isFileSchema(node: JsonSchema): boolean {
  if (node.format === 'binary' || node.contentEncoding === 'binary') return true
  // OpenAPI 3.1 writes a file as a media type with no JSON type.
  return node.contentMediaType !== undefined && node.type === undefined
}

/** `JSON.stringify`, with a bigint as its digits, which is how `bind` reads one back. */
export function stringify(value: unknown, indent?: number): string {
  return JSON.stringify(value, (_, member) => (typeof member === 'bigint' ? String(member) : member), indent)
}
