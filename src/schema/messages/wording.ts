// The default messages. They are for the person who filled in the form, and never repeat what was typed.

import type { Shape } from '../shape/shape.ts'
import type { BrokenRule, Comparison } from './broken-rule.ts'
import { readableSize, readableTime } from './readable.ts'

export const NOT_VALID = 'Is not valid'

const TYPES: [RegExp, string][] = [
  [/^string$/, 'text'],
  [/^number$/, 'a number'],
  [/^(int|integer|bigint)$/, 'a whole number'],
  [/^boolean$/, 'yes or no'],
  [/^date$/, 'a valid date'],
  [/^(file|blob)$/, 'a file'],
  [/^array$|tuple/, 'a list'],
  [/object$|^record$/, 'a JSON object'],
]

/** By the names that the libraries and JSON Schema give their formats. The first match counts. */
const FORMATS: [RegExp, string][] = [
  [/email$/, 'a valid email address'],
  [/^(ur[il]|iri)$/, 'a full web address, such as https://example.com'],
  [/^(e164|tel)$/, 'a phone number with its country code, such as +14155550123'],
  [/date.?time|timestamp/, 'a valid date and time'],
  [/^(iso_|to_)?date$/, 'a valid date'],
  [/^(iso_)?time/, 'a valid time'],
  [/^[ug]uid/, 'a valid UUID'],
  [/^ip(v[46])?$/, 'a valid IP address'],
  [/^(hostname|domain)$/, 'a domain name, such as example.com'],
  [/^credit.?card$/i, 'a valid card number'],
  [/^(numeric|decimal|to_number)$/, 'a number'],
  [/^(integer|to_bigint)$/, 'a whole number'],
  [/^(parse_)?json/, 'valid JSON'],
  [/^digits$/, 'only digits'],
  [/^alpha$/, 'only letters'],
  [/^alphanumeric$/, 'only letters and digits'],
  [/^lower(case)?$/, 'in lower case'],
  [/^upper(case)?$/, 'in upper case'],
]

const DATE_BOUNDS: Record<Comparison, string> = {
  'at least': '# or later',
  'at most': '# or earlier',
  'more than': 'after #',
  'less than': 'before #',
  exactly: '#',
}

/** What to say of a value that broke `rule` in a field of these shapes. Without a rule, the shapes tell what is wanted. */
export function messageFor(rule: BrokenRule | undefined, shapes: Shape[], value: unknown): string {
  if (shapes.length > 0 && shapes.every(({ choices }) => choices)) return choiceMessage(shapes)
  if (!rule) return shapeMessage(shapes, value)
  switch (rule.name) {
    case 'type': {
      const isWhole = rule.wanted === 'number' && shapes[0]?.rules.type === 'integer'
      const wanted = lookUp(TYPES, isWhole ? 'integer' : rule.wanted)
      return wanted ? `Must be ${wanted}` : shapeMessage(shapes, value)
    }
    case 'format':
      return formatMessage([rule.wanted])
    case 'bound':
      return boundMessage(rule, shapes[0])
    case 'unique':
      return 'Must not have the same item twice'
    case 'multiple of':
      return stepMessage(`${rule.operand}`)
    default:
      return `Must ${rule.name} "${rule.operand}"`
  }
}

function lookUp(table: [RegExp, string][], name: string): string | undefined {
  return table.find(([names]) => names.test(name))?.[1]
}

function stepMessage(step: string): string {
  if (step === '1') return 'Must be a whole number'
  const places = /^0\.(0*1)$/.exec(step)?.[1].length
  return places
    ? `Must have at most ${places} decimal place${places === 1 ? '' : 's'}`
    : `Must be a multiple of ${step}`
}

function choiceMessage(shapes: Shape[]): string {
  const mustBeTrue = shapes.every(({ choices }) => choices?.every(({ value }) => value === true))
  return mustBeTrue ? 'Must be checked' : 'Must be one of the choices'
}

function formatMessage(formats: string[]): string {
  const wanted = new Set(formats.map((format) => lookUp(FORMATS, format)))
  return wanted.has(undefined) ? 'Is not in the expected format' : `Must be ${[...wanted].join(' or ')}`
}

function shapeMessage(shapes: Shape[], value: unknown): string {
  // `z.email().or(z.literal(''))` is still an email.
  const open = shapes.filter(({ choices }) => !choices)
  const fitting = open.find(({ kind }) => kind === kindOfValue(value) || kind === 'any')
  if (fitting?.kind === 'string')
    return formatMessage(open.flatMap(({ kind, rules }) => (kind === 'string' ? (rules.format ?? '') : [])))
  if (fitting?.rules.type === 'integer' && !Number.isInteger(value)) return 'Must be a whole number'
  const wanted = new Set(
    open.flatMap(({ kind, rules }) => lookUp(TYPES, rules.type === 'integer' ? 'integer' : kind) ?? []),
  )
  return fitting || wanted.size === 0 ? NOT_VALID : `Must be ${[...wanted].join(' or ')}`
}

function kindOfValue(value: unknown): string {
  if (value instanceof Date) return 'date'
  if (Array.isArray(value)) return 'array'
  return value === null ? 'null' : typeof value
}

function boundMessage({ comparison, bound, unit }: BrokenRule & { name: 'bound' }, shape?: Shape): string {
  if (bound instanceof Date) return `Must be ${DATE_BOUNDS[comparison].replace('#', readableTime(bound))}`
  if (unit === undefined) return `Must be ${comparison} ${bound}`
  if (unit === 'byte') return `Must be ${comparison} ${readableSize(Number(bound))}`
  const counted = (noun: string): string => `${comparison} ${bound} ${noun}${bound === 1 ? '' : 's'}`
  if (unit === 'character') {
    return comparison === 'at least' && bound === 1 ? 'Must not be empty' : `Must be ${counted(unit)} long`
  }
  const item = shape?.kind === 'array' ? shape.item(0) : undefined
  if (item?.choices) return `Choose ${counted('option')}`
  return item?.variants[0].kind === 'file' ? `Choose ${counted('file')}` : `Must have ${counted(unit)}`
}
