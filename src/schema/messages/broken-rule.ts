// Reads from each library's issue which rule was broken, so that one wording serves them all.

import { type LibraryIssue, libraryOf } from './library-issue.ts'

export type Comparison = 'at least' | 'at most' | 'more than' | 'less than' | 'exactly'

/** What a bound counts. Without a unit, it is on the value itself. */
type Unit = 'character' | 'item' | 'word' | 'byte'

export type BrokenRule =
  | { name: 'bound'; comparison: Comparison; bound: unknown; unit?: Unit }
  | { name: 'type' | 'format'; wanted: string }
  | { name: 'multiple of' | 'start with' | 'end with' | 'contain' | 'not contain'; operand: unknown }
  | { name: 'unique' }

const READERS = { zod: zodRule, valibot: valibotRule, arktype: arkTypeRule, 'json-schema': jsonSchemaRule }

export function brokenRuleOf(issue: LibraryIssue): BrokenRule | undefined {
  const library = libraryOf(issue)
  return library && READERS[library](issue)
}

function bounded(side: string, bound: unknown, unit?: Unit, exclusive = false): BrokenRule {
  const [inclusively, exclusively] =
    side === 'min' ? (['at least', 'more than'] as const) : (['at most', 'less than'] as const)
  const comparison = side === 'exact' ? 'exactly' : exclusive ? exclusively : inclusively
  return { name: 'bound', comparison, bound, unit }
}

function lengthUnit(value: unknown): Unit {
  return typeof value === 'string' ? 'character' : 'item'
}

const ZOD_UNITS: Record<string, Unit> = { string: 'character', array: 'item', set: 'item', file: 'byte' }

/** Zod 3 has `type`, `multipleOf` and `validation` where Zod 4 has `origin`, `divisor` and `format`. */
function zodRule(issue: LibraryIssue): BrokenRule | undefined {
  const { code, expected, format = issue.validation, origin = issue.type ?? '' } = issue
  if (code === 'too_small' || code === 'too_big') {
    const [side, bound] = code === 'too_small' ? ['min', issue.minimum] : ['max', issue.maximum]
    const value = origin === 'date' ? new Date(Number(bound)) : bound
    return bounded(issue.exact ? 'exact' : side, value, ZOD_UNITS[origin], issue.inclusive === false)
  }
  if (code === 'not_multiple_of') return { name: 'multiple of', operand: issue.divisor ?? issue.multipleOf }
  if (code === 'invalid_type') return { name: 'type', wanted: expected ?? '' }
  const operands = typeof format === 'object' ? format : {}
  const { startsWith = issue.prefix, endsWith = issue.suffix, includes = issue.includes } = operands
  if (typeof startsWith === 'string') return { name: 'start with', operand: startsWith }
  if (typeof endsWith === 'string') return { name: 'end with', operand: endsWith }
  if (typeof includes === 'string') return { name: 'contain', operand: includes }
  return typeof format === 'string' ? { name: 'format', wanted: format } : undefined
}

const VALIBOT_OPERATIONS = {
  multiple_of: 'multiple of',
  starts_with: 'start with',
  ends_with: 'end with',
  includes: 'contain',
  excludes: 'not contain',
} as const

const VALIBOT_UNITS: Record<string, Unit> = {
  graphemes: 'character',
  entries: 'item',
  words: 'word',
  bytes: 'byte',
}

function valibotRule({ kind, type = '', requirement, input }: LibraryIssue): BrokenRule | undefined {
  if (kind === 'schema') return { name: 'type', wanted: type }
  if (type.endsWith('integer')) return { name: 'type', wanted: 'integer' }
  if (type === 'non_empty') return bounded('min', 1, lengthUnit(input))
  if (Object.hasOwn(VALIBOT_OPERATIONS, type)) {
    return { name: VALIBOT_OPERATIONS[type as keyof typeof VALIBOT_OPERATIONS], operand: requirement }
  }
  const [, side = 'exact', measure] =
    /^(?:(min|max|gt|lt)_)?(length|size|value|graphemes|entries|words|bytes)$/.exec(type) ?? []
  if (!measure) return kind === 'validation' ? { name: 'format', wanted: type } : undefined
  if (side === 'gt' || side === 'lt')
    return bounded(side === 'gt' ? 'min' : 'max', requirement, undefined, true)
  if (measure === 'size') return bounded(side, requirement, input instanceof Blob ? 'byte' : 'item')
  return bounded(side, requirement, measure === 'length' ? lengthUnit(input) : VALIBOT_UNITS[measure])
}

function arkTypeRule(issue: LibraryIssue): BrokenRule | undefined {
  const { code = '', rule, meta, errors } = issue
  if (code === 'intersection' && errors) return arkTypeRule(errors[0])
  if (code === 'domain') return { name: 'type', wanted: issue.domain ?? '' }
  if (code === 'divisor') return { name: 'multiple of', operand: rule }
  if (code === 'after' || code === 'before') return bounded(code === 'after' ? 'min' : 'max', rule)
  const [, side, length] = /^(min|max|exact)(Length)?$/.exec(code) ?? []
  if (side) return bounded(side, rule, length ? lengthUnit(issue.data) : undefined, issue.exclusive)
  // A built-in such as `string.uuid.v4` is named for its format.
  const format = meta?.keyword?.split('.')[1] ?? (code === 'pattern' ? code : undefined)
  return format ? { name: 'format', wanted: format } : undefined
}

function jsonSchemaRule({ keyword = '', requirement }: LibraryIssue): BrokenRule | undefined {
  if (keyword === 'uniqueItems') return { name: 'unique' }
  if (keyword === 'multipleOf') return { name: 'multiple of', operand: requirement }
  if (keyword === 'format') return { name: 'format', wanted: `${requirement}` }
  if (keyword === 'pattern') return { name: 'format', wanted: keyword }
  const [, exclusive, side, measure] = /^(exclusive)?(min|max)(imum|Length|Items)$/i.exec(keyword) ?? []
  const unit = measure === 'imum' ? undefined : measure === 'Length' ? 'character' : 'item'
  return side ? bounded(side.toLowerCase(), requirement, unit, exclusive !== undefined) : undefined
}
