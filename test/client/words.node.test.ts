import { expect, it } from 'vitest'
import { explain, formatLimit } from '../../src/client/words.js'

it.each([
  [500, '500 B'],
  [1000, '1 kB'],
  [1024, '1 kB'],
  [50_000_000, '50 MB'],
  [25 * 1024 ** 2, '25 MB'],
  [1.5 * 1024 ** 3, '1.5 GB'],
  [512_000, '512 kB'],
  [2_500_000, '2.5 MB'],
  [1_999_999, '1.99 MB'],
])('says a limit of %i bytes as %s', (bytes, words) => {
  expect(formatLimit(bytes)).toBe(words)
})

it('blames a file for its own size only', () => {
  const problem = { code: 'limit_exceeded', max: 5_000_000, filename: 'a.pdf' }
  expect(explain({ ...problem, limit: 'fileBytes' })).toBe('a.pdf is larger than the limit of 5 MB.')
  expect(explain({ ...problem, limit: 'totalBytes' })).toMatch(
    /^Altogether this is more than the limit of 5 MB\./,
  )
})

it("leaves the app's own words alone, whatever its code", () => {
  for (const code of ['invalid_value', 'limit_exceeded', 'file_type_refused', 'refused', 'constructor'])
    expect(explain({ code, detail: 'Only cats, please.' })).toBe('Only cats, please.')
})
