import { parseBody } from 'partwise'
import { describe, expect, it } from 'vitest'
import { parsed } from '../support/parsing.ts'
import {
  bytesOf,
  failureOf,
  field,
  file,
  form,
  inChunksOf,
  MULTIPART,
  source,
  URLENCODED,
  utf8,
} from '../support/requests.ts'

const typed = (charset, content) => field('a', content, `\r\nContent-Type: text/plain; charset=${charset}`)

describe('charsets', () => {
  it.each([
    ['windows-1252 beyond Latin-1', [typed('windows-1252', '\x80\x9f')], '€Ÿ'],
    ['a quoted label', [typed('"UTF8"', '\xc3\xa9')], 'é'],
    ['UTF-16 by its label', [typed('utf-16le', 'h\0i\0')], 'hi'],
    ['a BOM before a label', [typed('iso-8859-1', '\xfe\xff\0\xe9')], 'é'],
    ['a label before _charset_', [field('_charset_', 'Shift_JIS'), typed('utf-8', '\xc3\xa9')], 'é'],
    ['an empty _charset_', [field('_charset_', ''), field('a', '\xc3\xa9')], 'é'],
    ['a second BOM as text', [field('a', utf8('\ufeff\ufeffx'))], '\ufeffx'],
  ])('reads %s', async (_, parts, text) => {
    expect((await parsed(form(...parts))).value.a).toBe(text)
  })

  it.each([
    ['an unknown label', typed('klingon', '\xe9')],
    ['a wrong label', typed('utf-8', '\xe9')],
    ['a character that is cut off', field('a', '\xe2\x82')],
  ])('refuses %s', async (_, part) => {
    expect((await parsed(form(part))).error).toMatchObject({ code: 'bad_encoding', field: 'a' })
  })

  it('uses the fallback only for text that is not UTF-8', async () => {
    const body = form(field('a', '\xc3\xa9'), field('b', '\xe9'))
    expect((await parsed(body, MULTIPART, { fallbackCharset: 'latin1' })).value).toEqual({ a: 'é', b: 'é' })
    expect((await parsed(body, MULTIPART, { fallbackCharset: 'utf-8' })).value).toEqual({
      a: 'é',
      b: '\ufffd',
    })
  })

  it('refuses a fallback that does not exist', async () => {
    const error = await failureOf(parseBody(source(form()), { fallbackCharset: 'klingon' }))
    expect(error.message).toMatch(/fallbackCharset "klingon"/)
  })
})

describe('urlencoded', () => {
  it.each([
    [
      'a&b=&=c&&d=e=f',
      [
        ['a', ''],
        ['b', ''],
        ['', 'c'],
        ['d', 'e=f'],
      ],
    ],
    ['a+b=%2B%26%3d+', [['a b', '+&= ']]],
    [
      'a=%4&b=%&c=%%41',
      [
        ['a', '%4'],
        ['b', '%'],
        ['c', '%A'],
      ],
    ],
    [`a=${utf8('é')}%C3%A9`, [['a', 'éé']]],
    ['a=%EF%BB%BFx', [['a', '\ufeffx']]],
    [
      '_charset_=windows-1252&%E9=%80',
      [
        ['_charset_', 'windows-1252'],
        ['é', '€'],
      ],
    ],
  ])('reads %s', async (body, entries) => {
    expect((await parsed(body, URLENCODED)).entries).toEqual(entries)
  })

  it('reads long names and values, escaped or not, from one large chunk or several', async () => {
    const entries = [
      ['k'.repeat(5000), 'é '.repeat(30_000)],
      ['[é]'.repeat(900), 'v'.repeat(70_000)],
      ['a[b]', ''],
    ]
    const body = bytesOf(`${new URLSearchParams(entries)}`)
    for (const size of [body.length, 50_000, 999]) {
      expect((await parseBody(source(inChunksOf(size, body), URLENCODED))).entries).toEqual(entries)
    }
  })

  it('names the field that is not UTF-8', async () => {
    expect((await parsed('a=1&b=%E9', URLENCODED)).error).toMatchObject({ code: 'bad_encoding', field: 'b' })
  })

  it.each([
    ['fields', 2, 'a=1&b=2', 'a=1&b=2&c'],
    ['fieldBytes', 2, 'a=%41%42', 'a=ABC'],
    ['textBytes', 4, 'a=1&b=2', 'a=1&b=23'],
    ['depth', 2, 'a[b]=1', 'a[b][c]=1'],
  ])('keeps to %s inclusively', async (limit, max, fits, passes) => {
    const options = { limits: { [limit]: max } }
    expect((await parsed(fits, URLENCODED, options)).error).toBeUndefined()
    expect((await parsed(passes, URLENCODED, options)).error.limit).toBe(limit)
  })
})

describe('transfer encodings', () => {
  const encoded = (encoding, content, options?) =>
    parsed(form(file('f', 'a', content, `\r\nContent-Transfer-Encoding: ${encoding}`)), MULTIPART, options)

  it.each([
    ['BASE64', 'AP8+\r\nYQ==\r\n', '\0\xff>a'],
    ['base64', 'YQ', 'a'],
    ['base64', 'YQ==Yg==', 'ab'],
    ['quoted-printable', 'caf=C3=a9=\r\n =3D\r\n1=', 'caf\xc3\xa9 =\r\n1'],
    ['quoted-printable', '1=x', '1=x'],
    ['8bit', '=41', '=41'],
  ])('decodes %s %j', async (encoding, sent, content) => {
    expect((await encoded(encoding, sent)).value.f.$file).toMatchObject({ content, size: content.length })
  })

  it.each([
    ['base64', 'YQ!='],
    ['base64', 'YWJjZ'],
    ['x-uuencode', 'x'],
  ])('refuses %s %j', async (encoding, sent) => {
    expect((await encoded(encoding, sent)).error.code).toBe('bad_encoding')
  })

  it('sniffs and counts the decoded bytes', async () => {
    const { value } = await encoded('base64', btoa('%PDF-1.7'), { limits: { fileBytes: 8 } })
    expect(value.f.$file.type).toBe('application/pdf')
  })
})
