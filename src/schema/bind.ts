import type { StandardSchemaV1 } from '@standard-schema/spec'
import type { Body } from '../body/reading.ts'
import { BodyError, type Issue } from '../errors.ts'
import type { Upload, Value } from '../values/value.ts'
import type { Source } from '../wire/sources/source.ts'
import { byField, type FieldIssue } from './issues.ts'
import type { Schema } from './shape/json-schema.ts'
import { type BindOptions, withSubmission } from './submission.ts'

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

export type BindResult<T> = { ok: true; data: T; body: Body } | BindFailure

interface BindFailure {
  ok: false
  issues: FieldIssue[]
  /** The messages by path. */
  fieldErrors: Record<string, string[] | undefined>
  /** What was typed, without the files, for showing the form again. */
  values: Value
  /** A 422 problem document. */
  toResponse(): Response
}

/**
 * Reads a request into the data that `schema` describes, applying its file rules during the stream.
 * Invalid data is a result, with the files removed. A body that cannot be read throws a `BodyError`.
 */
export function bind<S extends Schema>(
  source: Source,
  schema: S,
  options: BindOptions = {},
): Promise<BindResult<Data<S>>> {
  return withSubmission(source, schema, options, async (submission): Promise<BindResult<Data<S>>> => {
    const verdict = await submission.validate()
    if (!verdict.issues) return { ok: true, data: verdict.data as Data<S>, body: submission.body }
    const { values, issues } = submission.failure(verdict.issues)
    const toResponse = (): Response => invalidValue(submission.issuesAsSent(verdict.issues)).toResponse()
    return { ok: false, issues, fieldErrors: byField(issues), values, toResponse }
  })
}

export function invalidValue(issues: Issue[]): BodyError {
  const [{ path, message }] = issues
  const others = issues.length > 1 ? ` (and ${issues.length - 1} more)` : ''
  return new BodyError('invalid_value', `${path && `${path}: `}${message}${others}`, { issues })
}
