import { parseBody, parseFile, readParts } from 'partwise'
import { describe, expect, it } from 'vitest'
import { bytesOf, failureOf, field, file, form, MULTIPART, PNG, source, textOf } from '../support/requests.ts'

const FORM = form(field('a', '1'), file('f', 'a.png', PNG))
const headers = {
  'Content-Type': MULTIPART,
  'content-length': `${FORM.length}`,
  via: ['a', 'b'],
  no: undefined,
}

describe('a body that the host has read', () => {
  it.each([
    ['bytes', { headers, body: bytesOf(FORM) }],
    ['a view into a larger buffer', { headers, body: bytesOf(`xx${FORM}xx`).subarray(2, -2) }],
    ['an ArrayBuffer', { headers, body: bytesOf(FORM).slice().buffer }],
    ['bytes with Headers', { headers: new Headers({ 'content-type': MULTIPART }), body: bytesOf(FORM) }],
    ["Lambda's base64", { headers, body: btoa(FORM), isBase64Encoded: true }],
  ])('is read from %s', async (_, held) => {
    const { value } = await parseBody(held)
    expect([value.a, value.f.type, textOf(await value.f.bytes())]).toEqual([1, 'image/png', PNG])
    expect((await parseFile(held)).files[0].size).toBe(FORM.length)
    expect((await readParts(held).next()).value.name).toBe('a')
  })

  it('is read from text, with the query of its url', async () => {
    const held = { headers: { 'content-type': 'application/json' }, body: '{"a":"é\uFFFD"}', url: '/?b=2' }
    expect((await parseBody(held, { query: true })).value).toEqual({ a: 'é\uFFFD', b: 2 })
  })

  it.each([undefined, null, '', new Uint8Array(0)])('is empty as %j', async (body) => {
    expect((await parseBody({ headers: {}, body })).value).toEqual({})
  })

  it('meets the limits, and must be as long as it says', async () => {
    const unframed = { headers: { 'content-type': MULTIPART }, body: bytesOf(FORM) }
    expect((await failureOf(parseBody(unframed, { limits: { totalBytes: 50 } }))).limit).toBe('totalBytes')
    for (const body of ['', 'abc']) {
      expect((await failureOf(parseFile({ headers, body }))).code).toBe('truncated_body')
    }
  })

  it('is refused if the host has damaged it', async () => {
    const decoded = new TextDecoder().decode(bytesOf(FORM))
    expect(`${await failureOf(parseBody({ headers, body: decoded }))}`).toMatch(/TypeError.*damaged/)
    const error = await failureOf(parseBody({ headers, body: '%%', isBase64Encoded: true }))
    expect(error.code).toBe('bad_encoding')
  })

  it("is not what a framework's wrapper or a parsed body is taken for", async () => {
    const wrapper = { headers, body: undefined, raw: new Request('http://localhost/') }
    expect((await failureOf(parseBody(wrapper))).message).toContain('pass its .raw')
    expect((await failureOf(parseBody({ headers, body: { a: 1 } }))).name).toBe('TypeError')
  })
})

it.each([
  [{ status: 413 }, 'limit_exceeded'],
  [{ statusCode: 413 }, 'limit_exceeded'],
  [{ status: 500 }, 'aborted'],
  [{ message: 'Payload Too Large' }, 'aborted'],
])('takes a stream that the host fails with %j for %s', async (members, code) => {
  const cause = Object.assign(new Error(), members)
  function* failing() {
    yield field('a')
    throw cause
  }
  expect(await failureOf(parseBody(source(failing())))).toMatchObject({ code, cause })
})
