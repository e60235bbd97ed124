import { execFileSync } from 'node:child_process'
import { expect, it } from 'vitest'
import { CASES } from './growth-cases.ts'

// Work that grew with the square of these bodies, or faster, would take hours.
it('binds or refuses each hostile or large body within the memory of an isolate', () => {
  const args = ['--max-old-space-size=96', 'test/schema/growth-cases.ts']
  const output = execFileSync(process.execPath, args, { encoding: 'utf8', timeout: 240_000 })
  expect(output.trim().split('\n')).toEqual(
    Object.entries(CASES).map(([name, make]) => `${name}: ${make()[2]}`),
  )
}, 300_000)
