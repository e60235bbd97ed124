// Converts text to the number, boolean, date or other single value that a field expects.

import { toBigint, toBoolean, toDate, toNumber } from '../../values/convert.ts'
import type { Choice, FlatSchema } from '../shape/alternatives.ts'
import { type Kind, matches, type Shape } from '../shape/shape.ts'

const CONVERTERS: Partial<Record<Kind, (text: string) => unknown>> = {
  number: toNumber,
  bigint: toBigint,
  date: toDate,
  boolean: toBoolean,
}

const PICKER_TEXT = /^((?:\d{4}-\d\d-\d\dT)?\d\d:\d\d)(:\d\d)?(\.\d+)?$/

/** The value that `text` stands for in a field of this shape, or undefined if it does not convert. */
export function fromText({ kind, choices }: { kind: Kind; choices?: Choice[] }, text: string): unknown {
  const choice =
    choices?.find(({ value }) => value === text) ?? choices?.find(({ value }) => `${value}` === text)
  return choice ? choice.value : CONVERTERS[kind]?.(text)
}

/** Whether a text or a number is outside the bounds or the pattern of its field. */
export function breaksRules({ rules }: Shape, value: unknown): boolean {
  if (typeof value === 'number') {
    const {
      minimum = value,
      maximum = value,
      exclusiveMinimum = -Infinity,
      exclusiveMaximum = Infinity,
    } = rules
    const isInRange =
      value >= minimum && value <= maximum && value > exclusiveMinimum && value < exclusiveMaximum
    return !isInRange || (rules.type === 'integer' && !Number.isInteger(value))
  }
  if (typeof value !== 'string' || rules['~loosePattern']) return false
  const { minLength = 0, maxLength = Infinity, pattern } = rules
  if (value.length < minLength || value.length > maxLength) return true
  return pattern !== undefined && !matches(pattern, completeTime(rules, value))
}

/** Whether text is longer than any member takes, even if it is trimmed first and counted in code points. */
export function isTooLong({ variants }: Shape, text: string): boolean {
  const length = text.trim().replace(/[\ud800-\udbff]/g, '').length
  return variants.every(
    ({ kind, rules }) => kind !== 'any' && (kind !== 'string' || length > (rules.maxLength ?? Infinity)),
  )
}

/** A browser's picker sends neither zone nor seconds, which RFC 3339 asks for. Its time is taken as UTC. */
export function completeTime({ format = '', pattern }: FlatSchema, text: string): string {
  const [, minutes, seconds = ':00', fraction = ''] =
    (format.includes('time') && PICKER_TEXT.exec(text)) || []
  if (!minutes) return text
  const zone = format.endsWith('-local') ? '' : 'Z'
  const full = `${minutes}${seconds}${fraction}${zone}`
  if (pattern === undefined) return zone ? full : text
  const inMilliseconds = `${minutes}${seconds}${(fraction || '.').padEnd(4, '0')}${zone}`
  return [text, full, text + zone, inMilliseconds].find((form) => matches(pattern, form)) ?? text
}
