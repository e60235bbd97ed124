import { describe, expect, it } from 'vitest'
import { parsed } from '../support/parsing.ts'
import { field, file, form, MULTIPART, part } from '../support/requests.ts'

const HEAD = 'Content-Disposition: form-data; name="a"'

describe('framing', () => {
  it.each([
    ['a CRLF before the first delimiter', `\r\n${form(field('a'))}`],
    ['a BOM before the first delimiter', `\xef\xbb\xbf${form(field('a'))}`],
    ['a preamble that starts like the delimiter', `--Bx\r\n--\r\n${form(field('a'))}`],
    ['padding after the last delimiter', `${field('a')}--B-- \t\r\n`],
    ['a bare LF after the last delimiter', `${field('a')}--B--\n`],
    ['a part in the epilogue', form(field('a')) + form(field('b'))],
    ['a folded header', form(part('Content-Disposition: form-data;\r\n\tname="a"'))],
    ['a header without a space', form(part('Content-Disposition:form-data;name=a'))],
    ['a header with no value', form(part(`X-Empty:\r\n${HEAD}`))],
  ])('reads a body with %s', async (_, body) => {
    expect((await parsed(body)).entries).toEqual([['a', 'x']])
  })

  it.each([
    '\r\n',
    '\r',
    '--Bx',
    '--',
    'a--B\r\nb',
    'a\n--B\nb',
    'a\r\n--B\nb',
    'a\r\n--B x',
    'a\r\n--B-x',
    'a\r\n--B--x',
    'a\r\n--B-- x',
    'a\r\n--B\r',
    'a\r\n--B--\nb',
    '\r\n--\r\n--b\r\n',
  ])('keeps %j as content', async (content) => {
    expect((await parsed(form(field('a', content), field('b')))).value).toEqual({ a: content, b: 'x' })
  })

  it('reads the empty form of .NET', async () => {
    expect((await parsed('--B\r\n\r\n--B--\r\n')).entries).toEqual([])
  })

  it('keeps a CR at the end of content in a body that uses LF', async () => {
    expect((await parsed(`--B\n${HEAD}\n\nx\r\n--B--`)).value).toEqual({ a: 'x\r' })
  })

  it('reads a part whose blank line is shared with the next delimiter', async () => {
    expect((await parsed(`--B\r\n${HEAD}\r\n\r\n${form(field('b'))}`)).value).toEqual({ a: '', b: 'x' })
  })

  it.each(["'()+_,-./:=? x", '--', 'b'.repeat(100)])('takes the boundary %s', async (boundary) => {
    const body = form(field('a'), field('b', 'y')).replaceAll('--B', `--${boundary}`)
    expect((await parsed(body, `multipart/form-data; boundary="${boundary}"`)).value).toEqual({
      a: 'x',
      b: 'y',
    })
  })

  it('reports every cut-off body as truncated', async () => {
    const body = form(field('a'), file('f', 'a.txt', 'abc'))
    for (let length = 0; length < body.length - '\r\n'.length; length += 1) {
      const { error } = await parsed(body.slice(0, length))
      expect([length, error?.code]).toEqual([length, 'truncated_body'])
    }
  })

  it.each([
    ['no headers', '--B\r\n\r\nx\r\n--B--'],
    ['no name', form(part('Content-Disposition: form-data'))],
    ['two dispositions', form(part(`${HEAD}\r\n${HEAD}`))],
    ['two types', form(part(`${HEAD}\r\nContent-Type: text/plain\r\nContent-Type: image/png`))],
    ['two filenames', form(file('f', 'a', 'x', '; filename="b"'))],
    ['an open quote', form(part('Content-Disposition: form-data; name="a'))],
    ['no blank line', `--B\r\n${HEAD}\r\nvalue\r\n${form(field('b'))}`],
  ])('refuses a part with %s', async (_, body) => {
    expect((await parsed(body)).error.code).toBe('malformed_body')
  })
})

describe('headerBytes', () => {
  const within = (headerBytes, body) => parsed(body, MULTIPART, { limits: { headerBytes } })

  it("counts a part's headers inclusively", async () => {
    expect((await within(HEAD.length, form(field('a')))).value).toEqual({ a: 'x' })
    expect((await within(HEAD.length - 1, form(field('a')))).error.limit).toBe('headerBytes')
  })

  it('counts the preamble inclusively', async () => {
    expect((await within(50, `${'p'.repeat(50)}\r\n${form()}`)).value).toEqual({})
    expect((await within(50, `${'p'.repeat(51)}\r\n${form()}`)).error.limit).toBe('headerBytes')
  })

  it('does not count the end of a delimiter as padding', async () => {
    expect((await within(0, '--B\r\n\r\n\r\n--B--\r\n')).value).toEqual({})
  })

  it('counts padding', async () => {
    expect((await within(50, `${field('a')}--B${' '.repeat(60)}\r\n`)).error.limit).toBe('headerBytes')
  })
})
