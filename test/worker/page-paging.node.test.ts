import { expect, it } from 'vitest'
import { cursorBefore, cursorUntil, LAST_CURSOR } from '../../src/worker/page/paging.ts'
import { newSubmissionId, recordKey } from '../../src/worker/storage/layout.ts'

const START = Date.UTC(2026, 0, 1)
const ids = Array.from({ length: 30_000 }, (_, n) => newSubmissionId(START + n ** 2)).sort()
const keys = ids.map(recordKey)

let calls = 0
const bucket = {
  async list({ startAfter, cursor, limit }) {
    calls++
    const rest = keys.filter((key) => key > (cursor ?? startAfter ?? ''))
    const objects = rest.slice(0, limit).map((key) => ({ key }))
    return { objects, truncated: rest.length > limit, cursor: objects.at(-1)?.key }
  },
}

it.each([0, 9, 10, 998, 999, 1000, 15_000, 29_999])(
  'finds the page that ends at upload %i in few calls',
  async (at) => {
    calls = 0
    expect(await cursorBefore(bucket, ids[at], 10)).toBe(ids[at - 10])
    expect(calls).toBeLessThan(30)
  },
)

it('finds the oldest page', async () => {
  expect(await cursorBefore(bucket, LAST_CURSOR, 10)).toBe(ids.at(-11))
})

it('starts a date at its last upload, and refuses what is no date', () => {
  const cursor = cursorUntil('2025-12-31')
  expect(newSubmissionId(START - 1) > cursor && newSubmissionId(START + 1) < cursor).toBe(true)
  expect(() => cursorUntil('soon')).toThrow('not a date')
})
