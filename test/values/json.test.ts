import * as fc from 'fast-check'
import { parseBody } from 'partwise'
import { expect, it } from 'vitest'
import { parsed } from '../support/parsing.ts'
import { failureOf, outcomeOf, source, utf8 } from '../support/requests.ts'

const JSON_TYPE = 'application/json'
const SAVED = '{\n  "name": "Zoë 😀"\n}\n'
const utf16 = (text, isBigEndian?) =>
  text.replace(/./gs, (char) => {
    const bytes = [char.charCodeAt(0) & 0xff, char.charCodeAt(0) >> 8]
    return String.fromCharCode(...(isBigEndian ? bytes.reverse() : bytes))
  })

it.each([
  ['CRLF', utf8(SAVED.replaceAll('\n', '\r\n'))],
  ['CR', utf8(SAVED.replaceAll('\n', '\r'))],
  ['UTF-8 with a BOM', utf8(`\ufeff${SAVED}`)],
  ['UTF-16LE with a BOM', utf16(`\ufeff${SAVED}`)],
  ['UTF-16BE with a BOM', utf16(`\ufeff${SAVED}`, true)],
  ['UTF-16LE without one', utf16(SAVED)],
  ['UTF-16BE without one', utf16(SAVED, true)],
])('reads JSON saved as %s', async (_, body) => {
  expect((await parsed(body, JSON_TYPE)).value).toEqual({ name: 'Zoë 😀' })
})

it('reads windows-1252 when it is declared, and else says what is wrong', async () => {
  expect((await parsed('"\xeb"', `${JSON_TYPE}; charset=windows-1252`)).value).toBe('ë')
  expect((await failureOf(parseBody(source('"\xeb"', JSON_TYPE)))).message).toMatch(/not valid UTF-8/)
})

it('names UTF-32', async () => {
  expect((await failureOf(parseBody(source('\xff\xfe\0\x001\0\0\0', JSON_TYPE)))).message).toMatch(/UTF-32/)
})

it.each([
  ['[9007199254740991,-9007199254740992]', [9007199254740991, '-9007199254740992']],
  ['{"9007199254740993":"\\"9007199254740993"}', { '9007199254740993': '"9007199254740993' }],
  ['[1e21,0.12345678901234568,1e999]', [1e21, 0.12345678901234568, '1e999']],
  ['null', null],
  ['["__proto__"]', ['__proto__']],
  [' \r\n', {}],
])('reads %j', async (body, value) => {
  expect((await parsed(body, JSON_TYPE)).value).toEqual(value)
})

it.each(['{9007199254740993:1}', '09007199254740993', '{"a":1}{"a":2}', "{'a':1}", '[1,]'])(
  'refuses %s',
  async (body) => {
    expect((await parsed(body, JSON_TYPE)).error.code).toBe('malformed_body')
  },
)

it('refuses __proto__ however it is spelled', async () => {
  expect((await parsed('[{"\\u005f_pr\\u006Fto__" : 1}]', JSON_TYPE)).error.code).toBe('bad_field_name')
})

it('keeps to depth and textBytes inclusively', async () => {
  const options = { limits: { depth: 2, textBytes: 9 } }
  expect((await parsed('[["[[["]]', JSON_TYPE, options)).value).toEqual([['[[[']])
  expect((await parsed('[[[]]]', JSON_TYPE, options)).error.limit).toBe('depth')
  expect((await parsed('"12345678"', JSON_TYPE, options)).error.limit).toBe('textBytes')
})

it('judges a long text as it does a short one', async () => {
  const outcome = (text) => outcomeOf(parseBody(source(text, JSON_TYPE), { limits: { depth: 2 } }))
  for (const text of ['[[1]]', '[[[1]]]', '{"\\u005f_proto__":1}', '[9007199254740993,1e999,1e21]', '[1,]']) {
    expect(await outcome(text + ' '.repeat(9000))).toEqual(await outcome(text))
  }
})

it('agrees with JSON.parse on all that has no unsafe number', async () => {
  const texts = fc.json().filter((text) => !/__proto__|\d{16}/.test(text))
  const agrees = fc.asyncProperty(texts, async (text) => {
    expect(JSON.stringify((await parseBody(source(utf8(text), JSON_TYPE))).value)).toBe(
      JSON.stringify(JSON.parse(text)),
    )
  })
  await fc.assert(agrees, { seed: 3, numRuns: 300 })
})
