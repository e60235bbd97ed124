import { parseBody, parseFile } from 'partwise'
import { expect, it } from 'vitest'
import { parsed } from '../support/parsing.ts'
import * as make from '../support/requests.ts'

const { bytesOf, compress, failureOf, field, form, MIB, MULTIPART, source, textOf } = make
const BODY = bytesOf(form(field('a')))
const GZIP = { 'content-encoding': 'gzip' }

it.each([
  ['gzip', 'gzip'],
  ['X-GZIP', 'gzip'],
  ['deflate', 'deflate'],
  ['deflate', 'deflate-raw'],
])('reads Content-Encoding %s sent as %s', async (encoding, format) => {
  const body = textOf(await compress(BODY, format))
  expect((await parsed(body, MULTIPART, {}, { 'content-encoding': encoding })).value).toEqual({ a: 'x' })
})

it.each(['identity', 'none', 'None', 'UTF-8', 'binary'])(
  'takes Content-Encoding %s as none',
  async (encoding) => {
    const { value } = await parseBody(source(BODY, MULTIPART, { 'content-encoding': encoding }))
    expect(value).toEqual({ a: 'x' })
  },
)

it('inflates a large body whole', async () => {
  const content = make.noise(3 * MIB)
  const { files } = await parseFile(source(make.inChunksOf(70_000, await compress(content)), null, GZIP))
  expect(await make.sha256(await files[0].bytes())).toBe(await make.sha256(content))
})

it('reads an empty body as empty', async () => {
  expect((await parseBody(source([], 'application/json', GZIP))).value).toEqual({})
})

it('never takes a cut-off body for a whole one', async () => {
  const zipped = await compress(bytesOf('a=1&b=2'))
  for (let length = 1; length < zipped.length; length++) {
    const error = await failureOf(parseBody(source(zipped.slice(0, length), make.URLENCODED, GZIP)))
    expect([length, error.code]).toEqual([length, 'truncated_body'])
  }
})

it('refuses a body that is not gzip', async () => {
  expect((await failureOf(parseBody(source(BODY, MULTIPART, GZIP)))).code).toBe('malformed_body')
})

it('refuses a wrong checksum, though the form has ended', async () => {
  const zipped = await compress(BODY)
  zipped[zipped.length - 6] ^= 1
  expect((await failureOf(parseBody(source(zipped, MULTIPART, GZIP)))).message).toMatch(/gzip/)
})

it('reads all of two joined gzip members, or refuses them', async () => {
  const members = [await compress(bytesOf('a=1')), await compress(bytesOf('&b=2'))]
  for (const chunks of [members, [members.map(textOf).join('')]]) {
    const { value, error } = await make.outcomeOf(parseBody(source(chunks, make.URLENCODED, GZIP)))
    expect([{ a: 1, b: 2 }, 'malformed_body']).toContainEqual(value ?? error.code)
  }
})

it.each(['compress', 'gzip, gzip'])('refuses Content-Encoding %s unread', async (encoding) => {
  const request = source(BODY, MULTIPART, { 'content-encoding': encoding })
  expect((await failureOf(parseBody(request))).code).toBe('unsupported_media_type')
  expect(request.seen).toEqual({ bytes: 0, isCancelled: true })
})

it('times out and cancels a client that stalls', async () => {
  const request = source(make.thenStall((await compress(BODY)).slice(0, 20)), MULTIPART, GZIP)
  expect((await failureOf(parseBody(request, { limits: { idleMs: 20 } }))).code).toBe('timeout')
  expect(request.seen.isCancelled).toBe(true)
})
