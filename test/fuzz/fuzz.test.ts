import { expect, it } from 'vitest'
import { fuzzOnce } from './fuzz.ts'

it('gives a value or a BodyError for mutated bodies, the same for any chunking', async () => {
  for (let seed = 0; seed < 1000; seed++) await expect(fuzzOnce(seed)).resolves.toBeUndefined()
})
