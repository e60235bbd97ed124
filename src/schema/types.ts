// The types that follow from a schema.

import type { StandardSchemaV1 } from '@standard-schema/spec'
import type { Upload, Value } from '../values/value.ts'
import type { KeptFile } from './files/kept-files.ts'
import type { Schema } from './shape/json-schema.ts'

type Opaque = string | number | bigint | boolean | Date | URL | Uint8Array | ((...args: never[]) => unknown)

/** All that Zod's File is under the Workers types. `readonly` tells it from a user's object with those keys. */
type BareFile = { readonly type: string; readonly size: number }
type IsExactly<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false
type IsFile<T> = T extends Blob ? true : IsExactly<T, BareFile>

type WithUploads<T> = T extends unknown ? (IsFile<T> extends true ? Upload : UploadsWithin<T>) : never

type UploadsWithin<T> = T extends Opaque | Upload | ReadonlyMap<unknown, unknown> | ReadonlySet<unknown>
  ? T
  : T extends readonly (infer Item)[]
    ? UploadsInList<T, Item>
    : T extends object
      ? { [Key in keyof T]: T[Key] } extends T
        ? { [Key in keyof T]: WithUploads<T[Key]> }
        : T // A class with private members would not be itself once mapped.
      : T

/** Written as `X[]`, a list is worked out only on demand, so a type that contains itself, as JSON does, has an end. */
type UploadsInList<List, Item> = Item[] extends List
  ? List extends unknown[]
    ? WithUploads<Item>[]
    : readonly WithUploads<Item>[]
  : { [Key in keyof List]: WithUploads<List[Key]> }

/** The schema's output, with an `Upload` for each `File`. */
export type Data<S extends Schema> = S extends StandardSchemaV1
  ? WithUploads<StandardSchemaV1.InferOutput<S>>
  : Value

type Input<S extends Schema> = S extends StandardSchemaV1 ? StandardSchemaV1.InferInput<S> : unknown

/** A form sends text for every plain value, and any field may be missing. */
type Typed<T> = unknown extends T
  ? Value
  : T extends null | undefined
    ? T
    : IsFile<T> extends true
      ? KeptFile
      : T extends number | boolean
        ? (T extends number ? number : boolean) | string
        : T extends Opaque
          ? string
          : T extends readonly (infer Item)[]
            ? Typed<Item>[]
            : { [Key in keyof T]?: Typed<T[Key]> }

/** What was typed into a form for this schema. It is a `Value` too. */
export type Values<S extends Schema> = Typed<Input<S>> & Value

/** Five levels deep, so that a type that contains itself has an end. */
type PathsIn<T, Above extends unknown[] = []> = Above['length'] extends 5
  ? never
  : T extends Opaque | null | undefined
    ? never
    : IsFile<T> extends true
      ? never
      : T extends readonly (infer Item)[]
        ? `${number}` | `${number}.${PathsIn<Item, [...Above, T]>}`
        : { [Key in keyof T & string]: Key | `${Key}.${PathsIn<T[Key], [...Above, T]>}` }[keyof T & string]

/** The path of any field of this schema, such as `items.${number}.sku`, or `''` for the whole. */
export type FieldPath<S extends Schema> = unknown extends Input<S> ? string : '' | PathsIn<Input<S>>

/** The messages by path. An issue may be at a path that the schema does not have, as an unknown field's is. */
export type FieldErrors<Path extends string = string> = { [Key in Path]?: string[] } & Record<
  string,
  string[] | undefined
>
