// Effect's issues are only sentences. Its default ones are restated as Zod's issues, whose members name the rule.

import type { LibraryIssue } from './library-issue.ts'

type Members = Partial<LibraryIssue>
type Reader = (operands: string[], value: unknown) => Members

const NUMBER = String.raw`(-?[\d.]+(?:e[+-]?\d+)?)n?`
const TYPE = String.raw`(?:string|number|boolean|bigint|array|object|null|undefined|true|false|-?[\d.]+|".*")`

const SENTENCES: [string, Reader][] = [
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

/** Any other issue, such as one with the schema's own message, stays as it is. */
export function withEffectRule(issue: LibraryIssue, value: unknown): LibraryIssue {
  if (Object.keys(issue).some((key) => key !== 'path' && key !== 'message')) return issue
  const restated = (members: Members): LibraryIssue => ({
    ...issue,
    ...members,
    message: 'Invalid input',
    hasNoOwnMessage: true,
  })
  if (issue.message === 'Missing key') return restated({ code: 'invalid_type' })
  for (const [sentence, read] of SENTENCES) {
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
