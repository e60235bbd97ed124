// Turns what each schema library reports into issues with one set of paths, codes and messages.

import { BodyError, type Issue } from '../errors.ts'
import { formatPath } from '../values/path.ts'
import { isUpload } from '../values/value.ts'
import { brokenRuleOf } from './messages/broken-rule.ts'
import { hasDefaultMessage, withEffectRule } from './messages/library-english.ts'
import type { LibraryIssue } from './messages/library-issue.ts'
import { messageFor, NOT_VALID } from './messages/wording.ts'
import type { JsonSchema } from './shape/json-schema.ts'
import { type Shape, shapesAt } from './shape/shape.ts'
import { memberOf } from './tree.ts'

export interface Problem {
  code: string
  message: string
}

export interface Finding extends Problem {
  keys: string[]
}

export interface FieldIssue extends Issue {
  /** Where the field is in `values`, if its row is not at the index that it was sent with. */
  valuePath?: string
}

/** Gives another message for an issue, or undefined to keep it. `rules` is the field's JSON Schema. */
export type Translate = (issue: Issue, field: { value: unknown; rules: JsonSchema }) => string | undefined

export const MISSING: Problem = { code: 'missing', message: 'This field is required' }
export const NOT_A_FILE: Problem = { code: 'syntax', message: 'This field takes a file' }
export const UNEXPECTED_FILE: Problem = {
  code: 'unexpected_file',
  message: 'This field does not take this file',
}
export const FILE_GONE: Problem = {
  code: 'file_gone',
  message: 'This file is no longer available. Choose it again',
}
export const FILE_NOT_KEPT: Problem = {
  code: 'file_not_kept',
  message: 'There was no room to keep this file. Choose it again',
}
export const UNKNOWN_FIELD: Problem = { code: 'unknown_field', message: 'There is no such field' }

/** A body of a million bad items must not get an answer of a million issues. */
export const MAX_ISSUES = 1000

/** From the names that Zod, Valibot, ArkType and JSON Schema give their checks. The first match counts. */
const CODES: [RegExp, string][] = [
  [/^(custom|predicate|not|uniqueItems|contains|.*check.*|every_item|some_item)$/, 'invalid'],
  [/^(unrecognized_keys|undeclared|false)$/, 'unknown_field'],
  [/^(too_|min|max|[gl]t_|exclusive|exactLength|length|size|non_empty|before|after)/, 'range'],
  [/./, 'syntax'],
]

/** Joins a validator's issues with our own findings on `input`, and gives them all one form. */
export function toIssues(
  reported: readonly LibraryIssue[],
  findings: Finding[],
  { input, shape, translate }: { input: unknown; shape: Shape; translate?: Translate },
): Issue[] {
  const placeOf = ({ keys, code }: Finding): string => `${code} ${formatPath(keys)}`
  const ours = new Map(findings.map((finding) => [placeOf(finding), finding]))
  const explained = new Set(findings.map(({ keys }) => formatPath(keys)))
  // A validator sees only text there, and whatever it says of that misleads.
  const gone = new Set(
    findings.flatMap(({ keys, code }) => (code === FILE_GONE.code ? formatPath(keys) : [])),
  )
  const isWorthSaying = (issue: LibraryIssue, path: string): boolean =>
    !explained.has(path) || !(gone.has(path) || hasDefaultMessage(withEffectRule(issue, '')))
  const theirs = reported
    .slice(0, MAX_ISSUES)
    .flatMap((issue) =>
      readIssue(issue, input, shape).filter(({ keys }) => isWorthSaying(issue, formatPath(keys))),
    )
  for (const finding of theirs) ours.delete(placeOf(finding))
  const distinct = new Map([...theirs, ...ours.values()].map((one) => [placeOf(one) + one.message, one]))
  return [...distinct.values()].slice(0, MAX_ISSUES).map(({ keys, code, message }) => {
    const issue = { path: formatPath(keys), code, message }
    const field = { value: keys.reduce(memberOf, input), rules: shapesAt(shape, keys)[0]?.rules ?? {} }
    return { ...issue, message: translate?.(issue, field) ?? message }
  })
}

function readIssue(reported: LibraryIssue, input: unknown, root: Shape): Finding[] {
  const keys: string[] = []
  let value = input
  for (const segment of reported.path ?? []) {
    // ArkType reports on a file's `size` or `type` as if they were fields.
    if (isUpload(value)) break
    keys.push(String(typeof segment === 'object' ? segment.key : segment))
    value = memberOf(value, keys[keys.length - 1])
  }
  const issue = withEffectRule(reported, value)
  const own = hasDefaultMessage(issue) ? undefined : issue.message
  const shapes = shapesAt(root, keys)
  // ArkType checks some formats, such as a URL's, with a predicate.
  const isFormat = issue.code === 'predicate' && shapes[0]?.kind === 'string' && shapes[0].rules.format
  const code = isFormat ? 'syntax' : codeOf(issue)
  const ownCode = typeof issue.params?.code === 'string' ? issue.params.code : undefined
  const rule = brokenRuleOf(issue)
  if (ownCode !== undefined || code === 'invalid') {
    const message = own ?? (rule?.name === 'unique' ? messageFor(rule, shapes, value) : NOT_VALID)
    return [{ keys, code: ownCode ?? code, message }]
  }
  if (code === 'unknown_field') {
    return (issue.keys?.map((key) => [...keys, key]) ?? [keys]).map((at) => ({ keys: at, ...UNKNOWN_FIELD }))
  }
  if (value === undefined) return [{ keys, code: MISSING.code, message: own ?? MISSING.message }]
  const isLeftEmpty = value === '' && isRequired(root, keys)
  const message = own ?? (isLeftEmpty ? MISSING.message : messageFor(rule, shapes, value))
  if (isUpload(value)) {
    if (!shapes.some(({ kind }) => kind === 'file')) return [{ keys, ...UNEXPECTED_FILE }]
    return [{ keys, code: code === 'range' ? 'file_size' : 'file_type', message }]
  }
  const isChoice = shapes.length > 0 && shapes.every(({ choices }) => choices)
  return [{ keys, code: isChoice ? 'choice' : code, message }]
}

function isRequired(root: Shape, keys: string[]): boolean {
  return shapesAt(root, keys.slice(0, -1)).some((parent) => parent.requires(keys[keys.length - 1]))
}

function codeOf(issue: LibraryIssue): string {
  if (issue.code === 'intersection' && issue.errors) return codeOf(issue.errors[0])
  if (issue.type === 'strict_object' && issue.expected === 'never') return 'unknown_field'
  return CODES.find(([names]) => names.test(issue.code ?? issue.type ?? ''))?.[1] ?? 'invalid'
}

/** The messages of an app's own refusal, by path. `''` stands for the whole form. */
export type Errors = Record<string, string | string[] | undefined>

export function issuesOf(errors: Errors): Issue[] {
  return Object.entries(errors).flatMap(([path, messages = []]) =>
    [messages].flat().map((message) => ({ path, code: 'invalid', message })),
  )
}

export function invalidValue(issues: Issue[]): BodyError {
  const [{ path, message }] = issues
  const others = issues.length > 1 ? ` (and ${issues.length - 1} more)` : ''
  return new BodyError('invalid_value', `${path && `${path}: `}${message}${others}`, { issues })
}
