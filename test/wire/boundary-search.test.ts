import * as fc from 'fast-check'
import { expect, it } from 'vitest'
import { BoundarySearch } from '../../src/wire/multipart/boundary-search.ts'
import { bytesOf, noise, textOf } from '../support/requests.ts'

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

it('agrees with it in chunks that are large enough for lanes, wherever the delimiters lie', async () => {
  const agrees = fc.property(
    haystacks,
    fc.array(fc.nat(1000), { maxLength: 3 }),
    fc.nat(99),
    ([delimiter, piece], places, extra) => {
      const length = 16_384 + extra
      let text = 'z'.repeat(length)
      for (const place of places) {
        // Half of the places are near the start or end of a lane.
        const at = place % 2 ? place * 16 : Math.max(0, (place % 9) * 2048 - Math.floor(place / 3))
        text = (text.slice(0, at) + piece + text.slice(at)).slice(0, length)
      }
      expect(find(new BoundarySearch(delimiter), text, 0)).toBe(text.indexOf(delimiter))
    },
  )
  await fc.assert(agrees, { seed: 7, numRuns: 500 })
})

it.each([1, 36, 300])('finds a boundary of %d characters at every offset of a large chunk', (length) => {
  const delimiter = `\r\n--${textOf(noise(length).map((byte) => 0x30 + (byte % 64)))}`
  const search = new BoundarySearch(delimiter)
  const [chunk, bytes] = [new Uint8Array(16_390), bytesOf(delimiter)]
  const missed = []
  for (let at = 0; at + bytes.length <= chunk.length; at++) {
    chunk.set(bytes, at)
    if (search.find(chunk, new DataView(chunk.buffer), 0) !== at) missed.push(at)
    chunk.fill(0, at, at + bytes.length)
  }
  expect(missed).toEqual([])
})

it('keeps the searches of two requests apart', () => {
  const one = new BoundarySearch('\r\n--first')
  const other = new BoundarySearch('\r\n--second one')
  const text = 'abc\r\n--second one\r\n--first'
  expect([find(one, text, 0), find(other, text, 0), find(one, text, 0)]).toEqual([17, 3, 17])
})
