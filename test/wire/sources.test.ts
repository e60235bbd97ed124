import { parseBody, parseFile, readParts } from 'partwise'
import { describe, expect, it } from 'vitest'
import { bytesOf, failureOf, MIB, noise, PNG, pause, sha256 } from '../support/requests.ts'

function formOf(...entries) {
  const form = new FormData()
  for (const [name, value] of entries) form.append(name, value)
  return form
}

describe('a FormData', () => {
  it('is nested, coerced and sniffed as a request is', async () => {
    const photo = new File([bytesOf(PNG)], 'é "1".png', { type: 'image/jpeg' })
    const { value } = await parseBody(formOf(['user[age]', '36'], ['photos[]', photo]))
    expect(value).toMatchObject({
      user: { age: 36 },
      photos: [{ filename: 'é "1".png', type: 'image/png', declaredType: 'image/jpeg', size: PNG.length }],
    })
  })

  it('keeps every name and text as it is', async () => {
    const texts = ['a\nb\r', '%22', '"\\', "it's", '=?utf-8?q?a?=', '\uFEFFé', ' a;b ', '']
    const form = formOf(['_charset_', 'shift_jis'], ...texts.map((text) => [text, text]))
    expect((await parseBody(form, { nest: false })).entries).toEqual([...form])
  })

  it('gives a large file whole, and can be read again', async () => {
    const content = noise(MIB)
    const form = formOf(['f', new File([content], 'a.bin')])
    for (const { files } of [await parseBody(form), await parseBody(form)]) {
      expect(await sha256(await files[0].bytes())).toBe(await sha256(content))
    }
  })

  it('has no file for an input that was left empty', async () => {
    const type = 'application/octet-stream'
    const unchosen = ['', 'undefined', 'blob'].map((name) => ['f', new File([], name, { type })])
    const { files } = await parseBody(formOf(...unchosen, ['f', new File([], 'empty.bin', { type })]))
    expect(files.map((file) => file.filename)).toEqual(['empty.bin'])
    expect((await parseBody(new FormData())).value).toEqual({})
  })

  it('meets the limits and rules', async () => {
    const form = formOf(['a', 'four'], ['f', new File([noise(MIB)], 'a.bin')])
    expect((await failureOf(parseBody(form, { limits: { fileBytes: 9 } }))).limit).toBe('fileBytes')
    expect((await failureOf(parseBody(form, { limits: { fieldBytes: 3 } }))).limit).toBe('fieldBytes')
    expect((await parseBody(formOf(['a', 'four']), { limits: { fieldBytes: 4 } })).value).toEqual({
      a: 'four',
    })
    expect((await failureOf(parseBody(form, { accept: ['image/*'] }))).status).toBe(415)
  })

  it('has parts, but is not one file', async () => {
    const parts = []
    for await (const part of readParts(formOf(['a', 'é']))) parts.push([part.name, await part.bytes()])
    expect(parts).toEqual([['a', new TextEncoder().encode('é')]])
    expect((await failureOf(parseFile(new FormData()))).message).toMatch(/use parseBody/)
  })
})

it('survives refusing a Request that was built from a FormData', async () => {
  const file = new File([noise(100_000)], 'a.bin')
  const post = (headers?) =>
    new Request('http://localhost/', { method: 'POST', body: formOf(['f', file], ['g', file]), headers })
  const { headers, body } = post()
  const sources = [post(), new Request(post()), post({ 'content-length': '99999999999' }), { headers, body }]
  for (const source of sources) {
    expect((await failureOf(parseBody(source, { accept: ['image/*'] }))).name).toBe('BodyError')
  }
  const read = post()
  await parseBody(read)
  expect((await failureOf(parseBody(read))).message).toMatch(/already been read/)
  // The runner fails on the unhandled rejection, which comes later.
  await pause(50)
})

it.each([
  ['undefined', () => undefined],
  ['a string', () => 'a=1'],
  ['a promise', () => Promise.resolve(new FormData())],
  ['URLSearchParams', () => new URLSearchParams('a=1')],
  ['another kind', () => ({ headers: {}, body: new ReadableStream() })],
  ['another kind', () => ({ headers: new Headers(), body: 'a=1' })],
  ['pass its .req.raw', () => ({ req: { raw: new Request('http://localhost/') } })],
  ['pass its .request', () => ({ request: new Request('http://localhost/') })],
])('says what is taken in place of a wrong source (%s)', async (hint, wrong) => {
  for (const read of [parseBody, parseFile, (source) => readParts(source).next()]) {
    const error = await failureOf(read(wrong()))
    expect(error.name).toBe('TypeError')
    expect(error.message).toMatch(/Request, Node's IncomingMessage, a FormData/)
    expect(error.message).toContain(hint)
  }
})
