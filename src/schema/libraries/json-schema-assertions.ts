// The keywords of JSON Schema that judge one value by itself.

import { type Schema as Keywords, validate } from '@cfworker/json-schema'
import { isGroup } from '../../values/value.ts'
import { MISSING } from '../issues.ts'
import type { LibraryIssue } from '../messages/library-issue.ts'
import { NOT_VALID } from '../messages/wording.ts'
import { isFileSchema, type JsonSchema } from '../shape/json-schema.ts'

/** Collects why a value fails. A check that gets none stops at the first fault. */
export interface Report {
  issues: LibraryIssue[]
  keys: string[]
  /** The longest path that is looked at. */
  reach: number
  /** How many issues are enough. */
  most: number
}

const ASSERTION =
  /^(type|const|enum|format|pattern|multipleOf|exclusiveM(in|ax)imum|(min|max)(imum|Length|Items|Properties))$/

const NO_REFERENCES = {}

const assertionsByNode = new WeakMap<JsonSchema, Keywords>()

/** What `value` breaks of these keywords. The issues have no path. */
export function brokenAssertions(node: JsonSchema, value: unknown): LibraryIssue[] {
  const { errors } = validate(value, assertionsOf(node), '2020-12', NO_REFERENCES, false)
  return errors.map(({ keyword, error }) => ({
    code: keyword,
    keyword,
    requirement: node[keyword],
    message: error,
  }))
}

function assertionsOf(node: JsonSchema): Keywords {
  let assertions = assertionsByNode.get(node)
  if (assertions) return assertions
  // A file's lengths count bytes, and are checked elsewhere.
  const applies = (key: string): boolean =>
    ASSERTION.test(key) && !(key.endsWith('Length') && isFileSchema(node))
  assertions = Object.fromEntries(Object.entries(node).filter(([key]) => applies(key)))
  assertionsByNode.set(node, assertions)
  return assertions
}

/** The library compares every item with every other. */
function hasDuplicates(items: unknown[]): boolean {
  const inOrder = (_: string, value: unknown): unknown =>
    isGroup(value)
      ? Object.fromEntries(Object.entries(value).sort(([one], [other]) => (one < other ? -1 : 1)))
      : value
  return new Set(items.map((item) => JSON.stringify(item, inOrder))).size < items.length
}

/** Checks the keywords that have no subschema. */
export function checkOwn(node: Keywords, value: unknown, report?: Report): boolean {
  const keys = report?.keys ?? []
  const issues = brokenAssertions(node as JsonSchema, value).map((issue) => ({ ...issue, path: keys }))
  for (const key of isGroup(value) ? requiredKeys(node, value) : []) {
    if (!Object.hasOwn(value as object, key)) issues.push({ ...MISSING, path: [...keys, key] })
  }
  report?.issues.push(...issues)
  const isUnique =
    !node.uniqueItems || !Array.isArray(value) || !hasDuplicates(value) || fail(report, 'uniqueItems')
  return isUnique && issues.length === 0
}

function requiredKeys({ required = [], dependentRequired, dependencies }: Keywords, value: object): string[] {
  if (!dependentRequired && !dependencies) return required
  const dependents = [dependentRequired, dependencies].flatMap((byKey) => Object.entries(byKey ?? {}))
  return required.concat(
    ...dependents.map(([key, keys]) => (Object.hasOwn(value, key) && Array.isArray(keys) ? keys : [])),
  )
}

export function all<T>(items: Iterable<T>, report: Report | undefined, holds: (item: T) => boolean): boolean {
  let isValid = true
  for (const item of items) {
    if (holds(item)) continue
    isValid = false
    if (!report || report.issues.length >= report.most) break
  }
  return isValid
}

export function fail(report: Report | undefined, keyword: string): false {
  report?.issues.push({ path: report.keys, code: keyword, keyword, message: NOT_VALID })
  return false
}
