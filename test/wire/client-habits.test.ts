import { parseBody } from 'partwise'
import { describe, expect, it } from 'vitest'
import { field, file, form, PNG, part, source, URLENCODED } from '../support/requests.ts'

const typed = (type, content) => parseBody(source(form(field('a', content, `\r\nContent-Type: ${type}`))))

describe('a part without a filename', () => {
  it.each([
    'multipart/form-data',
    'Multipart/Mixed; charset=utf-8',
    '*/*; charset=utf-8',
    'image/*; charset=utf-8',
    'plain/text',
    'application/text; charset=utf-8',
    URLENCODED,
  ])('is text with the type %s', async (type) => {
    expect((await typed(type, 'x')).value).toEqual({ a: 'x' })
  })

  it.each(['multipart/mixed; boundary=C', 'image/*', 'image/png; charset=utf-8', 'binary/octet-stream'])(
    'is a file with the type %s',
    async (type) => {
      expect((await typed(type, PNG)).files[0].type).toBe('image/png')
    },
  )
})

it.each([
  ['filename="a.csv""', 'a.csv'],
  ['filename="a.csv" "', 'a.csv'],
  ['filename="say "hi""', 'say "hi"'],
  ['filename="12\\""', '12"'],
])('reads %s as %s', async (parameter, filename) => {
  const { files } = await parseBody(
    source(form(part(`Content-Disposition: form-data; name="f"; ${parameter}`))),
  )
  expect(files[0].filename).toBe(filename)
})

describe('a Content-Type that was set twice', () => {
  it.each([
    ['application/json;charset=UTF-8,application/json;charset=UTF-8', '{"a":"x"}'],
    ['application/json; charset=utf-8, text/plain; charset=utf-16', '{"a":"x"}'],
    [`${URLENCODED}; charset=utf-8, ${URLENCODED}`, 'a=x'],
    ['multipart/form-data; boundary=B, multipart/form-data', form(field('a'))],
    ['multipart/form-data; charset=utf-8, multipart/form-data; boundary="B"', form(field('a'))],
    ['application/json, multipart/form-data; boundary=B', form(field('a'))],
  ])('is read: %s', async (type, body) => {
    expect((await parseBody(source(body, type))).value).toEqual({ a: 'x' })
  })

  it.each(['a,b', '"a, text/b"'])('is not seen in the boundary %s', async (boundary) => {
    const body = form(field('a')).replaceAll('--B', `--${boundary.replaceAll('"', '')}`)
    expect((await parseBody(source(body, `multipart/form-data; boundary=${boundary}`))).value).toEqual({
      a: 'x',
    })
  })
})

it.each(['application/csp-report', 'application/reports+json', 'text/x-json'])(
  'reads %s as JSON',
  async (type) => {
    expect((await parseBody(source('[1]', type))).value).toEqual([1])
  },
)

it.each([
  ['r%C3%A9sum%C3%A9%201.pdf', 'résumé 1.pdf'],
  ['50%2522.txt', '50%22.txt'],
  ['100%.txt', '100%.txt'],
  ['a+b.txt', 'a+b.txt'],
  ['..%2F..%2Fa%00.txt', 'a.txt'],
])('gives %s as %s with decodeFilenames', async (rawFilename, filename) => {
  const read = async (options?) => (await parseBody(source(form(file('f', rawFilename))), options)).files[0]
  expect(await read({ decodeFilenames: true })).toMatchObject({ filename, rawFilename })
  expect((await read()).filename).toBe(rawFilename)
})

it('still accepts an irregular file under the type that its signature alone gives', async () => {
  const body = form(file('f', 'a.pdf', 'Notice\n%PDF-1.7'))
  expect((await parseBody(source(body), { accept: ['text/plain'] })).files[0].type).toBe('text/plain')
})
