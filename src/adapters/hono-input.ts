// The types of what Hono's RPC client may send to a route that has `withData`.

import type { StandardSchemaV1 } from '@standard-schema/spec'
import type { Schema } from '../schema/shape/json-schema.ts'

/**
 * The schema's input as `json`, `form` or `query`, without the fields that come from the path or a header.
 * Each is optional, as a caller picks one, or gives a body of its own.
 */
export type ClientInput<S extends Schema, Elsewhere> = S extends StandardSchemaV1
  ? Targets<Without<StandardSchemaV1.InferInput<S>, Elsewhere>>
  : Targets<unknown>

interface Targets<Input> {
  json?: AsJson<Input>
  form?: AsFields<Input, Blob>
  query?: AsFields<Input, never>
}

type Without<Input, Key> = Input extends object
  ? { [Own in keyof Input as Exclude<Own, Key>]: Input[Own] }
  : Input

type AsJson<T> = T extends bigint
  ? string | number
  : T extends Date
    ? Date | string
    : T extends Blob
      ? never
      : T extends (infer Item)[]
        ? Item[] extends T
          ? AsJson<Item>[]
          : T
        : T extends object
          ? { [Key in keyof T]: AsJson<T[Key]> }
          : T

type AsFields<Input, Binary> = unknown extends Input
  ? Record<string, AsField<unknown, Binary>>
  : { [Key in keyof Input]: AsField<Input[Key], Binary> }

type AsField<T, Binary> = unknown extends T
  ? AsEntry<T, Binary> | AsEntry<T, Binary>[]
  : T extends readonly (infer Item)[]
    ? AsEntry<Item, Binary>[]
    : AsEntry<T, Binary>

/** The client writes each entry with `String`, so a date goes as ISO text, an object as JSON text, and null as "". */
type AsEntry<T, Binary> = unknown extends T
  ? string | number | boolean | Binary
  : T extends string | undefined
    ? T
    : T extends number | bigint | boolean
      ? T | string
      : T extends null
        ? ''
        : T extends { size: number; type: string }
          ? Binary
          : string
