import * as fc from 'fast-check'
import { expect, it } from 'vitest'
import { BoundarySearch } from '../../src/wire/boundary-search.ts'
import { bytesOf } from '../support/requests.ts'

const find = (search, text, from) => {
  const bytes = bytesOf(`pad${text}`).subarray(3)
  return search.find(bytes, new DataView(bytes.buffer, bytes.byteOffset, bytes.length), from)
}

const haystacks = fc
  .tuple(
    fc.constantFrom('\r\n--', '\n--'),
    fc.string({ unit: fc.constantFrom(...'-ab\xe9'), minLength: 1, maxLength: 70 }),
  )
  .chain(([start, boundary]) => {
    const delimiter = start + boundary
    const position = fc.nat(delimiter.length)
    const piece = fc.oneof(
      fc.constantFrom(delimiter, ...'\r\n-ab\0'),
      position.map((at) => delimiter.slice(0, at)),
      position.map((at) => delimiter.slice(at)),
      position.map((at) => `${delimiter.slice(0, at)}!${delimiter.slice(at + 1)}`),
      fc.nat(300).map((length) => 'z'.repeat(length)),
    )
    return fc.tuple(
      fc.constant(delimiter),
      fc.array(piece, { maxLength: 12 }).map((pieces) => pieces.join('')),
      fc.nat(40),
    )
  })

it('agrees with a naive search, for boundaries of any length among near misses', async () => {
  const agrees = fc.property(haystacks, ([delimiter, text, from]) => {
    expect(find(new BoundarySearch(delimiter), text, from)).toBe(text.indexOf(delimiter, from))
  })
  await fc.assert(agrees, { seed: 1, numRuns: 3000 })
})

it('keeps the searches of two requests apart', () => {
  const one = new BoundarySearch('\r\n--first')
  const other = new BoundarySearch('\r\n--second one')
  const text = 'abc\r\n--second one\r\n--first'
  expect([find(one, text, 0), find(other, text, 0), find(one, text, 0)]).toEqual([17, 3, 17])
})
