import { describe, expect, it } from 'vitest'
import { parsed } from '../support/parsing.ts'
import { field, file, form, part, utf8 } from '../support/requests.ts'

async function fileWith(parameters) {
  const { value, error } = await parsed(form(field('f', 'x', `; ${parameters}`)))
  return error ?? value.f.$file
}

describe('filenames', () => {
  it.each([
    [`filename="a.txt"; filename*=UTF-8''%E2%82%AC.txt`, '€.txt'],
    [`filename*=UTF-8'en'%E2%82%AC.txt; filename="a.txt"`, '€.txt'],
    [`filename*="utf-8''%C3%A9.txt"`, 'é.txt'],
    [`filename*=iso-8859-1''%E9.txt`, 'é.txt'],
    [`filename="a.txt"; filename*=klingon''%E9`, 'a.txt'],
    [`filename*0*=utf-8''%C3; filename*1*=%A9; filename*2=".txt"`, 'é.txt'],
    ['filename="=?UTF-8?Q?caf=C3=A9_1.txt?="', 'café 1.txt'],
    ['filename="=?utf-8?B?ww==?= =?utf-8?B?qS50eHQ=?="', 'é.txt'],
    ['filename="=?what?.txt"', '=?what?.txt'],
    ['filename="say \\"hi\\".txt"', 'say "hi".txt'],
    ['filename="a\\"; b.txt"', 'a"; b.txt'],
    ['filename="5" disk.txt"', '5" disk.txt'],
    ['filename="50%20off%.txt"', '50%20off%.txt'],
    ['filename="\x80 \x93x\x94.txt"', '€ “x”.txt'],
    [`filename="${utf8('日本語 😀.txt')}"`, '日本語 😀.txt'],
    ['filename=a b.txt ', 'a b.txt'],
    ["filename=it's.txt;", "it's.txt"],
    ['filename="name=x; y.txt"', 'name=x; y.txt'],
  ])('reads %s', async (parameters, filename) => {
    expect(await fileWith(parameters)).toMatchObject({ filename, rawFilename: filename })
  })

  it.each([
    ['a%0D%0Ab.txt', 'a\r\nb.txt', 'ab.txt'],
    ['\\\\server\\share\\a.txt', '\\\\server\\share\\a.txt', 'a.txt'],
    ['folder\\', 'folder\\', ''],
    ['..', '..', ''],
    ['a/.\x01.', 'a/.\x01.', ''],
    [utf8('gpj\u202e.exe'), 'gpj\u202e.exe', 'gpj.exe'],
    [utf8('می\u200cخواهم.txt'), 'می\u200cخواهم.txt', 'می\u200cخواهم.txt'],
  ])('makes %j fit to be shown', async (sent, rawFilename, filename) => {
    expect(await fileWith(`filename="${sent}"`)).toMatchObject({ rawFilename, filename })
  })
})

describe('names', () => {
  it.each([
    [utf8('größe'), 'größe'],
    ['a%22b', 'a"b'],
    ['a\\"b', 'a"b'],
    ['=?utf-8?B?w6k=?=', 'é'],
    ['', ''],
    ['n'.repeat(60), 'n'.repeat(60)],
  ])('reads %j', async (sent, name) => {
    expect((await parsed(form(field(sent)))).entries).toEqual([[name, 'x']])
  })

  it('does not take the filename for the name', async () => {
    const { value } = await parsed(form(part('Content-Disposition: form-data; filename="b"; name="a"')))
    expect(value.a.$file.filename).toBe('b')
  })
})

describe('file or field', () => {
  it.each(['text/csv', 'application/xml', 'application/atom+xml', 'TEXT/Plain; charset=utf-8', 'nonsense'])(
    'takes %s without a filename for a field',
    async (type) => {
      expect((await parsed(form(field('a', 'x', `\r\nContent-Type: ${type}`)))).value).toEqual({ a: 'x' })
    },
  )

  it('takes JSON with a filename for a file', async () => {
    const { value } = await parsed(form(file('a', 'blob', '{}', '\r\nContent-Type: application/json')))
    expect(value.a.$file).toMatchObject({ content: '{}', declaredType: 'application/json' })
  })

  it("takes an empty binary part without a filename for no file, as Node's FormData sends one", async () => {
    const body = form(field('a', '', '\r\nContent-Type: application/octet-stream'))
    expect((await parsed(body)).entries).toEqual([])
  })

  it('keeps content that comes with an empty filename', async () => {
    expect((await parsed(form(file('a', '', 'kept')))).value.a.$file.content).toBe('kept')
  })
})
