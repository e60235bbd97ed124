// The steps that `bind` and `formHandler` share: read the request, convert its values, and validate them.

import type { Options } from '../body/options.ts'
import { readBody } from '../body/parse-body.ts'
import type { Body } from '../body/reading.ts'
import { discard, removeAll } from '../body/upload.ts'
import { type Issue, overLimit, withLeftovers } from '../errors.ts'
import { type Limits, resolveLimits } from '../limits.ts'
import { sentValue } from '../values/fields.ts'
import { MAY_LEAVE_OUT } from '../values/form.ts'
import { formatPath, parsePath } from '../values/path.ts'
import { isGroup, type Upload, type Value } from '../values/value.ts'
import { requestMediaType } from '../wire/media-type.ts'
import { withSmallBody } from '../wire/sources/small-request.ts'
import { type Source, toWebSource } from '../wire/sources/source.ts'
import { Coercion } from './coercion/coercion.ts'
import { movedPath } from './coercion/rows.ts'
import type { CoercionOptions, Replacements } from './coercion/walk.ts'
import { FileIntake } from './files/file-intake.ts'
import { readHints } from './form-hints.ts'
import { type FieldIssue, type Translate, toIssues, UNEXPECTED_FILE } from './issues.ts'
import { type ShapeOption, withShape } from './shape/input-schema.ts'
import { isStandard, type Schema } from './shape/json-schema.ts'
import { isUndeclared } from './shape/routes.ts'
import { ANYTHING, type Shape, shapeOf } from './shape/shape.ts'
import {
  dataFields,
  fromQuery,
  type PathAndHeaderOptions,
  pathAndHeaderFields,
  refuseNested,
} from './top-level-fields.ts'
import { BlankFields, type Judged } from './validation/blank-fields.ts'
import { pathsInNeedOfShape, SHAPE_ADVICE } from './validation/missing-shape.ts'
import { nativesWanted } from './validation/native-fields.ts'

export interface BindOptions
  extends Omit<Options, 'coerce' | 'nest' | 'query'>,
    PathAndHeaderOptions,
    ShapeOption {
  /** Also read the query; the body wins. Default: only for a request that has no body. */
  query?: boolean
  /** Refuse the fields and files that the schema does not declare. */
  strict?: boolean
  translate?: Translate
}

type Verdict = { data: unknown; issues?: undefined } | { issues: Issue[] }

interface Received {
  schema: Schema
  shape: Shape
  hasShapeOption: boolean
  input: Value
  intake: FileIntake
  reading: Omit<CoercionOptions, 'replaced'>
  translate: Translate | undefined
}

/** Reads a request under a schema's file rules, and gives it to `use`. If that throws, the files are removed. */
export async function withSubmission<T>(
  request: Source,
  given: Schema,
  options: BindOptions,
  use: (submission: Submission) => Promise<T>,
): Promise<T> {
  const ready = withSmallBody(request, options.limits?.idleMs)
  const source = toWebSource(ready === request ? request : await ready)
  const schema = withShape(given, options)
  const shape = shapeOf(schema) ?? ANYTHING
  const limits = resolveLimits(options.limits)
  const fromPathOrHeader = pathAndHeaderFields(source.headers, options)
  refuseNested(fromPathOrHeader.keys(), shape)
  const intake = new FileIntake(shape, options, limits, new Set(fromPathOrHeader.keys()))
  const type = requestMediaType(source.headers)?.essence
  // For no body, itty-router's proxy gives undefined, and some servers an empty stream without a type.
  const isBodiless = !source.body || !type
  const isForm = isBodiless || /^multipart\/|urlencoded$/.test(type)
  const parsing = {
    ...options,
    query: options.query ?? isBodiless,
    sink: intake.chooseSink.bind(intake),
    [MAY_LEAVE_OUT]: (name: string) => isUndeclared(shape, name),
  }
  const body = await readBody(source, parsing, intake)
  try {
    const jsonFiles = body.files.filter((file) => intake.isBlob(file))
    const blobs = await readBlobs(jsonFiles, limits)
    const sent = sentValue(body)
    const hints = readHints(isForm && isGroup(sent) ? sent : {}, fromPathOrHeader)
    const input = isGroup(sent) ? dataFields(sent, shape, fromPathOrHeader) : sent
    const queried = parsing.query && !isForm ? fromQuery(source.url ?? '', sent, parsing) : []
    const textFields = new Set([...fromPathOrHeader.keys(), ...queried])
    const reading = { isForm, textFields, hints, limits, blobs, strict: options.strict }
    const received = { schema, shape, hasShapeOption: schema !== given, input, intake, reading }
    return await use(new Submission(body, { ...received, translate: options.translate }))
  } catch (error) {
    throw withLeftovers(error, await removeAll(body.files))
  }
}

/** A request that has been read but not yet judged. Rows are numbered from 0, unless a member says "as sent". */
export class Submission {
  readonly body: Body
  readonly #received: Received
  readonly #replaced: Replacements = new Map()
  #moves = new Map<string, string>()

  constructor(body: Body, received: Received) {
    this.body = body
    this.#received = received
  }

  /** What was typed, in the structure that issues' paths refer to. */
  values(): Value {
    return this.#coerce({ asTyped: true }).result as Value
  }

  /** What was typed and what is wrong with it, for the caller to show again. */
  failure(found: Issue[]): { values: Value; issues: FieldIssue[] } {
    const issues = this.issuesAsSent(found)
    // A template finds a row's errors by its index. `renderForm` goes by `valuePath`, and needs no empty rows.
    const isOurForm = this.#received.reading.hints.blanks !== undefined
    const rowsInPlace = isOurForm ? undefined : new Set(issues.flatMap(({ path }) => pathsLeadingTo(path)))
    const { result, moves } = this.#coerce({ asTyped: true, rowsInPlace })
    const movesBySentPath = new Map([...moves].map(([path, sentPath]) => [sentPath, path]))
    return {
      values: result as Value,
      issues: issues.map((issue) => {
        const valuePath = movedPath(issue.path, movesBySentPath)
        return valuePath === issue.path ? issue : { ...issue, valuePath }
      }),
    }
  }

  issuesAsSent(issues: Issue[]): Issue[] {
    // A file that was skipped has no place in the data, so its path is as sent already.
    const skipped = new Set(this.#received.intake.findings.map(({ keys }) => formatPath(keys)))
    return issues.map((issue) => (skipped.has(issue.path) ? issue : this.#asSent(issue)))
  }

  /** On success, `body.files` is left with the files in the data; on failure, all are removed. */
  async validate(): Promise<Verdict> {
    const { body } = this
    const { shape, intake, reading } = this.#received
    const { value, issues, coercion } = await this.#judge()
    this.#moves = coercion.moves
    const findings = [...coercion.findings, ...intake.findings]
    // A refused file has no content, so it must never pass, whatever the validator makes of it.
    const isExplained = shape !== ANYTHING && issues.length + findings.length > 0
    for (const [file, { keys }] of isExplained ? [] : coercion.files) {
      if (intake.wasRefused(file)) findings.push({ keys, ...UNEXPECTED_FILE })
    }
    if (issues.length + findings.length > 0) {
      await body.discard()
      const translate = this.#wording(pathsInNeedOfShape(shape, issues, coercion, reading.isForm))
      return { issues: toIssues(issues, findings, { input: coercion.result, shape, translate }) }
    }
    await discard(body.files.filter((file) => !coercion.files.has(file) && !intake.isBlob(file)))
    body.files = body.files.filter((file) => coercion.files.has(file))
    return { data: value }
  }

  async #judge(natives?: CoercionOptions['natives']): Promise<Judged> {
    const { schema, shape, hasShapeOption } = this.#received
    const known = { natives, fillsDefaults: !isStandard(schema), isShapeless: shape === ANYTHING }
    const coerce = (replaced: Replacements): Coercion => this.#coerce({ ...known, replaced })
    this.#replaced.clear()
    const outcome = await new BlankFields(schema, coerce, this.#replaced).validate()
    const wanted = hasShapeOption && !natives ? nativesWanted(outcome.issues, outcome.coercion.result) : []
    return wanted.length > 0 ? this.#judge(new Map(wanted)) : outcome
  }

  #coerce(options: Partial<CoercionOptions>): Coercion {
    const { shape, input, reading } = this.#received
    return new Coercion(shape, input, { ...reading, replaced: this.#replaced, ...options })
  }

  #asSent(issue: Issue): Issue {
    return { ...issue, path: movedPath(issue.path, this.#moves) }
  }

  #wording(inNeedOfShape: Set<string>): Translate {
    const { translate } = this.#received
    return (issue, field) => {
      const message = inNeedOfShape.has(issue.path) ? `${issue.message} (${SHAPE_ADVICE})` : issue.message
      return translate?.({ ...this.#asSent(issue), message }, field) ?? message
    }
  }
}

function pathsLeadingTo(path: string): string[] {
  return parsePath(path).map((_, end, keys) => formatPath(keys.slice(0, end + 1)))
}

async function readBlobs(blobs: Upload[], limits: Limits): Promise<Map<Upload, string>> {
  if (blobs.reduce((sum, { size }) => sum + size, 0) > limits.textBytes) {
    throw overLimit("The form's JSON", 'textBytes', limits)
  }
  return new Map(await Promise.all(blobs.map(async (blob) => [blob, await blob.text()] as const)))
}
