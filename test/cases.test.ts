import { describe, expect, it } from 'vitest'
import cases from './cases.json' with { type: 'json' }
import { parsed } from './support/parsing.ts'

/** `actual`, with each file and error cut down to the properties that `expected` names. */
function asNamedIn(expected, actual, isPartial = false) {
  if (typeof actual !== 'object' || actual === null || typeof expected !== 'object') return actual
  if (Array.isArray(actual)) return actual.map((item, index) => asNamedIn(expected?.[index], item))
  const keys = Object.keys(isPartial ? expected : actual)
  const entries = keys.map((key) => [
    key,
    asNamedIn(expected?.[key], actual[key], /^(\$file|error)$/.test(key)),
  ])
  return Object.fromEntries(entries)
}

describe('bodies as real clients send them, however they are cut', () => {
  for (const { group, name, type, body, options, headers, ...expected } of cases) {
    it(`${group}: ${name}`, async () => {
      const outcome = await parsed(body, type, options, headers)
      expect(outcome.error === undefined).toBe(expected.error === undefined)
      expect(asNamedIn(expected, outcome, true)).toEqual(expected)
    })
  }
})
