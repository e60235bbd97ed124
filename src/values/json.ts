import { BodyError, overLimit, subjectOf } from '../errors.ts'
import { KIB, type Limits } from '../limits.ts'
import type { Group, Value } from './value.ts'

const QUOTE = 0x22
const MINUS = 0x2d
const BACKSLASH = 0x5c
const OPEN_LIST = 0x5b
const CLOSE_LIST = 0x5d
const OPEN_OBJECT = 0x7b
const CLOSE_OBJECT = 0x7d
const SHORT_TEXT = 8 * KIB
const MOST_GROUPS = 1e6
const NUMBER = /-?\d*(\.\d*)?(e[+-]?\d*)?/iy
const COLON_AHEAD = /\s*:/y
const LONGEST_ESCAPED_PROTO = '__proto__'.length * '\\u0000'.length + 2

/** Counts the objects and lists in all the JSON of one request. */
export interface GroupCount {
  total: number
}

/** `JSON.parse`, within the limits, and with numbers that would lose digits kept as text. */
export function parseJson(
  text: string,
  limits: Limits,
  field?: string,
  groups: GroupCount = { total: 0 },
): Value {
  // A short text can do no harm, and its value is quicker to check than its characters.
  if (text.length <= SHORT_TEXT) {
    const value = parseOrRefuse(text, field)
    if (isOrdinary(value, limits.depth, groups) && groups.total <= MOST_GROUPS) return value
  }
  const unsafeNumbers = inspect(text, limits, field, groups)
  const value = parseOrRefuse(text, field)
  if (unsafeNumbers.length === 0) return value
  const pieces = [0, ...unsafeNumbers].map((start, index) => text.slice(start, unsafeNumbers[index]))
  return JSON.parse(pieces.join('"'))
}

function parseOrRefuse(text: string, field: string | undefined): Value {
  try {
    return JSON.parse(text)
  } catch (cause) {
    const message = `${subjectOf(field)} is not valid JSON: ${(cause as Error).message.slice(0, 200)}`
    throw new BodyError('malformed_body', message, { field, cause })
  }
}

/** Whether `inspect` would find nothing. */
function isOrdinary(value: Value, depthLeft: number, groups: GroupCount): boolean {
  if (typeof value === 'number') return Math.abs(value) <= Number.MAX_SAFE_INTEGER
  if (typeof value !== 'object' || value === null) return true
  if (depthLeft < 1) return false
  groups.total++
  if (Array.isArray(value)) return value.every((item) => isOrdinary(item, depthLeft - 1, groups))
  for (const key in value) {
    if (key === '__proto__' || !isOrdinary((value as Group)[key], depthLeft - 1, groups)) return false
  }
  return true
}

/**
 * Refuses what must not reach `JSON.parse`, which would build it before anything could be checked.
 * Returns where each unsafe number starts and ends.
 */
function inspect(text: string, limits: Limits, field: string | undefined, groups: GroupCount): number[] {
  const unsafeNumbers: number[] = []
  const mayHideProto = text.includes('__proto__') || text.includes('\\u00')
  let depth = 0
  for (let at = 0; at < text.length; at++) {
    const char = text.charCodeAt(at)
    if (char === QUOTE) {
      const end = endOfString(text, at)
      if (mayHideProto && isProtoKey(text, at, end)) throw protoRefused(field)
      at = end - 1
    } else if (char === OPEN_LIST || char === OPEN_OBJECT) {
      if (++depth > limits.depth) throw overLimit(subjectOf(field), 'depth', limits, field)
      groups.total++
    } else if (char === CLOSE_LIST || char === CLOSE_OBJECT) depth--
    else if (isDigit(char) || char === MINUS) {
      const end = endOfNumber(text, at)
      if (end > at + 4 && isUnsafe(text.slice(at, end))) unsafeNumbers.push(at, end)
      at = end - 1
    }
  }
  // Setting a number in quotes costs about as much as two objects.
  groups.total += unsafeNumbers.length
  // Three bytes of JSON make an object of 60 or more, so a body of nothing else would fill an isolate.
  if (groups.total <= Math.max(MOST_GROUPS, limits.textBytes / 10)) return unsafeNumbers
  const message = `${subjectOf(field)} has too many objects and lists to keep in memory (limits.textBytes)`
  throw new BodyError('limit_exceeded', message, { limit: 'textBytes', field })
}

function endOfString(text: string, opening: number): number {
  for (let at = opening + 1; at < text.length; at++) {
    const char = text.charCodeAt(at)
    if (char === QUOTE) return at + 1
    if (char === BACKSLASH) at++
  }
  return text.length
}

function endOfNumber(text: string, start: number): number {
  NUMBER.lastIndex = start
  NUMBER.test(text)
  return NUMBER.lastIndex
}

function isUnsafe(number: string): boolean {
  const size = Math.abs(Number(number))
  return size === Infinity || (size > Number.MAX_SAFE_INTEGER && /^-?\d+$/.test(number))
}

function isDigit(char: number): boolean {
  return char >= 0x30 && char <= 0x39
}

function isProtoKey(text: string, start: number, end: number): boolean {
  if (end - start > LONGEST_ESCAPED_PROTO) return false
  const key = text
    .slice(start, end)
    .replace(/\\u00([\da-f]{2})/gi, (_, hex) => String.fromCharCode(+`0x${hex}`))
  COLON_AHEAD.lastIndex = end
  return key === '"__proto__"' && COLON_AHEAD.test(text)
}

export function protoRefused(field: string | undefined): BodyError {
  return new BodyError('bad_field_name', `${subjectOf(field)} has the forbidden key "__proto__"`, { field })
}
