// The steps that `bind` and `formHandler` share: convert a request's values, validate them, and settle its files.

import type { Body } from '../body/reading.ts'
import { type Issue, withLeftovers } from '../errors.ts'
import { writeProblem } from '../http/problem.ts'
import { formatPath, parsePath } from '../values/path.ts'
import type { Upload, Value } from '../values/value.ts'
import type { Source } from '../wire/sources/source.ts'
import { Coercion } from './coercion/coercion.ts'
import { movedPath } from './coercion/rows.ts'
import type { CoercionOptions, Replacements } from './coercion/walk.ts'
import { fileFindings, sortedFiles } from './files/verdicts.ts'
import {
  FILE_GONE,
  FILE_NOT_KEPT,
  type FieldIssue,
  type Finding,
  invalidValue,
  type Problem,
  type Translate,
  toIssues,
} from './issues.ts'
import type { LibraryIssue } from './messages/library-issue.ts'
import type { BindOptions } from './options.ts'
import { type Received, receive } from './receive.ts'
import { isStandard, type Schema } from './shape/json-schema.ts'
import { ANYTHING } from './shape/shape.ts'
import { makePlain } from './tree.ts'
import { BlankFields, type Judged } from './validation/blank-fields.ts'
import { pathsInNeedOfShape, SHAPE_ADVICE } from './validation/missing-shape.ts'
import { secondReadings } from './validation/second-readings.ts'

export { SKIPS_FILE } from './files/file-intake.ts'
export type { BindOptions }

type Verdict = { data: unknown; issues?: undefined } | { issues: Issue[] }

/** Reads a request and gives it to `use`. If that throws, its files are removed and its drafts are drafts again. */
export async function withSubmission<T>(
  request: Source,
  schema: Schema,
  options: BindOptions,
  use: (submission: Submission) => Promise<T>,
): Promise<T> {
  const received = await receive(request, schema, options)
  try {
    return await use(new Submission(received))
  } catch (error) {
    throw withLeftovers(error, await received.custody.undo())
  } finally {
    await received.custody.settle()
  }
}

/** A request that has been read but not yet judged. Rows are numbered from 0, unless a member says "as sent". */
export class Submission {
  readonly body: Body
  /** The files of `current` that valid data no longer has. */
  dropped: Upload[] = []
  readonly #received: Received
  readonly #replaced: Replacements = new Map()
  /** The walk that was validated. */
  #judged: Coercion | undefined
  #keeping: Promise<Issue[]> | undefined

  constructor(received: Received) {
    this.body = received.body
    this.#received = received
  }

  /** The schema's top-level fields. */
  get fields(): ReadonlyMap<string, unknown> {
    return this.#received.shape.fields
  }

  /** What was typed, in the structure that issues' paths refer to. */
  values(): Value {
    return this.#asTyped().result as Value
  }

  /** What was typed and what is wrong with it, for the caller to show again. */
  failure(found: Issue[]): { values: Value; issues: FieldIssue[] } {
    const issues = this.issuesAsSent(found)
    // A template finds a row's errors by its index. `renderForm` goes by `valuePath`, and needs no empty rows.
    const isOurForm = this.#received.reading.hints.blanks !== undefined
    const rowsInPlace = isOurForm ? undefined : new Set(issues.flatMap(({ path }) => pathsLeadingTo(path)))
    const { result, moves } = this.#asTyped(rowsInPlace)
    const movesBySentPath = new Map([...moves].map(([path, sentPath]) => [sentPath, path]))
    return {
      values: result as Value,
      issues: issues.map((issue) => {
        const valuePath = movedPath(issue.path, movesBySentPath)
        return valuePath === issue.path ? issue : { ...issue, valuePath }
      }),
    }
  }

  /** A 422 problem document. Its `drafts` tells a client what it need not send again. */
  problem(issues: Issue[]): Response {
    const drafts = [...(this.#judged?.files ?? [])].flatMap(([file, { keys }]) => {
      const kept = this.#received.custody.keptAs(file)
      return kept?.draft ? [[this.#pathAsSent(formatPath(keys)), kept]] : []
    })
    const error = invalidValue(this.issuesAsSent(issues))
    if (drafts.length === 0) return error.toResponse()
    const { issues: sent } = error
    return writeProblem(error, undefined, { issues: sent, drafts: Object.fromEntries(drafts) })
  }

  issuesAsSent(issues: Issue[]): Issue[] {
    // What was skipped has no place in the data, so its path is as sent already.
    const skipped = new Set(this.#received.findings.map(({ keys }) => formatPath(keys)))
    return issues.map((issue) =>
      skipped.has(issue.path) ? issue : { ...issue, path: this.#pathAsSent(issue.path) },
    )
  }

  /** On success the drafts are taken, and `body.files` has the data's new files. On failure it calls `keepFiles`. */
  async validate(): Promise<Verdict> {
    const { named, custody } = this.#received
    await named?.transformRaw((copy) => custody.add(copy))
    const { value, issues: reported, coercion } = await this.#judge()
    this.#judged = coercion
    const findings = [...coercion.findings, ...this.#received.findings, ...fileFindings(coercion, reported)]
    const files = [...coercion.files.keys()]
    let issues = this.#worded(reported, findings, coercion)
    if (issues.length === 0) issues = this.#onFiles(await custody.accept(files), FILE_GONE, coercion)
    if (issues.length > 0) return { issues: [...issues, ...(await this.keepFiles(issues))] }
    this.dropped = custody.dropped(files)
    if (coercion.inheritedNames.size > 0) makePlain(value, coercion.inheritedNames)
    return { data: value }
  }

  /**
   * Ends a submission that the app will not save. Files that none of `issues` is about are kept as drafts, if there
   * are drafts, and the others are removed. Gives, once, what else is to be said of the files.
   */
  async keepFiles(issues: Issue[] = []): Promise<Issue[]> {
    if (this.#keeping) return this.#keeping.then(() => [])
    this.#keeping = this.#keep(issues)
    return this.#keeping
  }

  /** Removes what this request stored, and leaves every draft as it was. */
  async abandon(): Promise<void> {
    await this.#received.custody.keep([], [])
  }

  async #keep(issues: Issue[]): Promise<Issue[]> {
    const wasJudged = this.#judged !== undefined
    const coercion = this.#judged ?? this.#coerce({})
    this.#judged = coercion
    const unsaid = wasJudged ? [] : coercion.findings.filter(({ code }) => code.includes('file'))
    const { acceptable, refused } = sortedFiles(coercion, issues, this.#received.shape)
    const lost = await this.#received.custody.keep(acceptable, refused)
    return [...this.#worded([], unsaid, coercion), ...this.#onFiles(lost, FILE_NOT_KEPT, coercion)]
  }

  async #judge(readings?: CoercionOptions['readings']): Promise<Judged> {
    const { schema, shape, options } = this.#received
    const known = { readings, fillsDefaults: !isStandard(schema), isShapeless: shape === ANYTHING }
    const coerce = (replaced: Replacements): Coercion => this.#coerce({ ...known, replaced })
    this.#replaced.clear()
    const outcome = await new BlankFields(schema, coerce, this.#replaced).validate()
    const wanted = readings ? [] : secondReadings(outcome, options.shape !== undefined)
    return wanted.length > 0 ? this.#judge(new Map(wanted)) : outcome
  }

  #asTyped(rowsInPlace?: Set<string>): Coercion {
    const coercion = this.#coerce({ asTyped: (file) => this.#received.custody.keptAs(file), rowsInPlace })
    if (coercion.inheritedNames.size > 0) makePlain(coercion.result, coercion.inheritedNames)
    return coercion
  }

  #coerce(options: Partial<CoercionOptions>): Coercion {
    const { shape, input, reading, named, intake } = this.#received
    const wasRefused = (file: Upload): boolean => intake.wasRefused(file)
    const all = { ...reading, named, wasRefused, replaced: this.#replaced, ...options }
    return new Coercion(shape, named?.references.input ?? input, all)
  }

  #pathAsSent(path: string): string {
    return this.#judged ? movedPath(path, this.#judged.moves) : path
  }

  #onFiles(files: Upload[], problem: Problem, coercion: Coercion): Issue[] {
    const findings = files.map((file) => ({ keys: coercion.files.get(file)?.keys ?? [], ...problem }))
    return this.#worded([], findings, coercion)
  }

  #worded(reported: LibraryIssue[], findings: Finding[], coercion: Coercion): Issue[] {
    if (reported.length + findings.length === 0) return []
    const { shape, options } = this.#received
    const inNeedOfShape = pathsInNeedOfShape(shape, reported, coercion)
    const translate: Translate = (issue, field) => {
      const message = inNeedOfShape.has(issue.path) ? `${issue.message} (${SHAPE_ADVICE})` : issue.message
      return options.translate?.({ ...issue, path: this.#pathAsSent(issue.path), message }, field) ?? message
    }
    return toIssues(reported, findings, { input: coercion.result, shape, translate })
  }
}

function pathsLeadingTo(path: string): string[] {
  return parsePath(path).map((_, end, keys) => formatPath(keys.slice(0, end + 1)))
}
