import type { Body } from '../body/reading.ts'
import type { Issue } from '../errors.ts'
import type { Upload, Value } from '../values/value.ts'
import { isFormData } from '../wire/sources/form-data.ts'
import type { Source } from '../wire/sources/source.ts'
import { byField } from './field-errors.ts'
import { type Errors, type FieldIssue, issuesOf } from './issues.ts'
import type { Schema } from './shape/json-schema.ts'
import { type BindOptions, withSubmission } from './submission.ts'
import type { Data, FieldErrors, FieldPath, Values } from './types.ts'

export type { Data }

export type BindResult<T, Typed = Value, Path extends string = string> =
  BindSuccess<T, Typed, Path> | BindFailure<Typed, Path>

export interface BindSuccess<T, Typed = Value, Path extends string = string> {
  ok: true
  data: T
  body: Body
  /** The files of `current` that `data` no longer has. Remove them once the record is saved. */
  dropped: Upload[]
  /** Turns valid data down, with messages by path. The files are kept as drafts, or else removed. */
  refuse(errors: Errors): Promise<BindFailure<Typed, Path>>
}

export interface BindFailure<Typed = Value, Path extends string = string> {
  ok: false
  issues: FieldIssue[]
  /** The messages by path. */
  fieldErrors: FieldErrors<Path>
  /** What was typed, for showing the form again. It has a file only if that need not be sent again. */
  values: Typed
  /** A 422 problem document. */
  toResponse(): Response
}

/**
 * Reads a request into the data that `schema` describes, applying its file rules during the stream. Invalid data
 * is a result, with the files removed or kept as drafts. A body that cannot be read throws a `BodyError`.
 */
export function bind<S extends Schema>(
  source: Source,
  schema: S,
  options?: BindOptions,
): Promise<BindResult<Data<S>, Values<S>, FieldPath<S>>>
export function bind(
  source: Source,
  schema: Schema,
  options: BindOptions = {},
): Promise<BindResult<unknown, unknown>> {
  return withSubmission(source, schema, options, async (submission): Promise<BindResult<unknown>> => {
    const failure = (found: Issue[]): BindFailure => {
      const { values, issues } = submission.failure(found)
      const fieldErrors = byField(issues, isFormData(source) ? submission.fields : undefined)
      return { ok: false, issues, fieldErrors, values, toResponse: () => submission.problem(found) }
    }
    const refuse = async (errors: Errors): Promise<BindFailure> => {
      const issues = issuesOf(errors)
      if (issues.length === 0) throw new TypeError('refuse needs at least one message')
      return failure([...issues, ...(await submission.keepFiles(issues))])
    }
    const verdict = await submission.validate()
    if (verdict.issues) return failure(verdict.issues)
    return { ok: true, data: verdict.data, body: submission.body, dropped: submission.dropped, refuse }
  })
}
