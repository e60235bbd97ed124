// All that is read from other libraries' sentences, where their issues have no member that tells it.
// test/schema/library-english.node.test.ts fails when one of them changes its wording.

import { type LibraryIssue, libraryOf } from './library-issue.ts'

/** Zod's English. Any other text comes from a locale or a global hook, which the application has chosen. */
const ZOD_DEFAULT = /^(Invalid |Too (big|small): expected |Unrecognized key)/

/** Zod 3 has no such hook, so its sentences are matched after their codes. */
const ZOD_3_DEFAULT = [
  /^invalid_type (Required|Expected \w+, received \w+)$/,
  /^too_(small|big) (Array|String) must contain [a-z ]+ \d+ \w+\(s\)$/,
  /^too_(small|big) (Number|BigInt|Date) must be (greater than|less than|smaller than|exactly) /,
  /^invalid_string Invalid( \w+| input: must .*)?$/,
  /^invalid_(literal|enum_value|union_discriminator) Invalid \w+ value[.,] [Ee]xpected /,
  /^(custom|invalid_union) Invalid input$/,
  /^custom Input not instance of \w+$/,
  /^(invalid_date Invalid date|not_multiple_of Number must be a multiple of [\d.]+)$/,
]

/** Whether the message is the library's, and not one that the schema's author wrote. */
export function hasDefaultMessage(issue: LibraryIssue): boolean {
  const { code, message } = issue
  switch (libraryOf(issue)) {
    case 'json-schema':
      return true
    case 'valibot':
      return message.startsWith('Invalid ') && message.endsWith(`eceived ${issue.received}`)
    case 'arktype':
      return isArkTypeDefault(issue)
    case 'zod':
      if (issue.hasNoOwnMessage) return ZOD_DEFAULT.test(message)
      return ZOD_3_DEFAULT.some((sentence) => sentence.test(`${code} ${message}`))
    default:
      return false
  }
}

function isArkTypeDefault({ code, message, meta = {}, errors = [] }: LibraryIssue): boolean {
  if (meta.message !== undefined || !/\bmust be /.test(message)) return false
  if (code === 'required' || meta.keyword !== undefined) return true
  // A description completes "must be", unless it is a sentence of its own that was meant as help.
  if (meta.description !== undefined) return /^\p{Lu}/u.test(meta.description)
  return code === 'predicate' ? message.includes('valid according to') : errors.every(isArkTypeDefault)
}

/** The type that was wanted. Zod has a member for it, and lists the values of a literal. */
export function expectationOf({ expected, message, ...rest }: LibraryIssue & { values?: unknown[] }): string {
  const literals = [expected, ...(rest.values ?? [])].map((value) => typeof value)
  return `${literals} ${expected ?? /\bexpected (?:an? )?([\w |]+)/i.exec(message)?.[1]}`
}

type Members = Partial<LibraryIssue>
type Reader = (operands: string[], value: unknown) => Members

const NUMBER = String.raw`(-?[\d.]+(?:e[+-]?\d+)?)n?`
const TYPE = String.raw`(?:string|number|boolean|bigint|array|object|null|undefined|true|false|-?[\d.]+|".*")`

const EFFECT_SENTENCES: [string, Reader][] = [
  ['no excess property', () => ({ code: 'unrecognized_keys' })],
  ['<filter>', () => ({ code: 'custom' })],
  ['an integer', () => ({ code: 'invalid_type', expected: 'integer' })],
  ['a finite number', () => ({ code: 'invalid_type', expected: 'number' })],
  ['(?:a valid )?Date(?: \\| \\w+)*', () => ({ code: 'invalid_type', expected: 'date' })],
  [
    '(string|number|boolean|bigint|array|object)(?: \\| (?:null|undefined))*',
    ([expected]) => ({ code: 'invalid_type', expected }),
  ],
  [`${TYPE}(?: \\| ${TYPE})*`, () => ({ code: 'invalid_union' })],
  ['a string matching the RegExp .*', () => ({ code: 'invalid_format', format: 'regex' })],
  [`a value that is a multiple of ${NUMBER}`, ([by]) => ({ code: 'not_multiple_of', divisor: Number(by) })],
  [
    `a value (greater|less) than (or equal to )?${NUMBER}`,
    ([side, orEqual, limit]) => bound(side === 'greater', limit, { inclusive: Boolean(orEqual) }),
  ],
  [
    `a value between ${NUMBER}( \\(excluded\\))? and ${NUMBER}( \\(excluded\\))?`,
    ([least, leastExcluded, most, mostExcluded], value) =>
      Number(value) < Number(most)
        ? bound(true, least, { inclusive: !leastExcluded })
        : bound(false, most, { inclusive: !mostExcluded }),
  ],
  [
    'a value with a length of (?:at (least|most) )?(\\d+)',
    ([side, limit], value) => bound(side !== 'most', limit, { origin: originOf(value), exact: !side }),
  ],
  [
    'a value with a length between (\\d+) and (\\d+)',
    ([least, most], value) => {
      const isShort = (value as string).length < Number(least)
      return bound(isShort, isShort ? least : most, { origin: originOf(value) })
    },
  ],
]

/** Effect's issues are only sentences. Its default ones are restated as Zod's issues, whose members name the rule. */
export function withEffectRule(issue: LibraryIssue, value: unknown): LibraryIssue {
  if (Object.keys(issue).some((key) => key !== 'path' && key !== 'message')) return issue
  const restated = (members: Members): LibraryIssue => ({
    ...issue,
    ...members,
    message: 'Invalid input',
    hasNoOwnMessage: true,
  })
  if (issue.message === 'Missing key') return restated({ code: 'invalid_type' })
  for (const [sentence, read] of EFFECT_SENTENCES) {
    const match = new RegExp(`^Expected ${sentence}$`).exec(issue.message)
    if (match) return restated(read(match.slice(1), value))
  }
  return issue
}

function bound(isLower: boolean, limit: string, rest: Members): Members {
  return isLower
    ? { code: 'too_small', minimum: Number(limit), ...rest }
    : { code: 'too_big', maximum: Number(limit), ...rest }
}

function originOf(value: unknown): string {
  return typeof value === 'string' ? 'string' : 'array'
}
