import * as fc from 'fast-check'
import { parseBody, parseQuery } from 'partwise'
import { describe, expect, it } from 'vitest'
import { parsed } from '../support/parsing.ts'
import { failureOf, field, file, form, source } from '../support/requests.ts'

describe('nesting', () => {
  it.each([
    ['a[0][x]=1&a[1].x=2&a.0.y=3', { a: [{ x: 1, y: 3 }, { x: 2 }] }],
    ['a[2]=c&a[0]=a&a[1]=b', { a: ['a', 'b', 'c'] }],
    ['a[1][1]=d&a[1][0]=c&a[0][0]=a', { a: [['a'], ['c', 'd']] }],
    ['a[0]=x&a[2]=y', { a: { 0: 'x', 2: 'y' } }],
    ['a[1]=x', { a: { 1: 'x' } }],
    ['a[0]=x&a[k]=y', { a: { 0: 'x', k: 'y' } }],
    ['a[0]=x&a[length]=0', { a: { 0: 'x', length: 0 } }],
    ['a[00]=x&a[-1]=y', { a: { '00': 'x', '-1': 'y' } }],
    ['a[1073741824]=x&a[500]=y', { a: { 500: 'y', 1073741824: 'x' } }],
    ['0=x&1=y', { 0: 'x', 1: 'y' }],
    ['a[]=x', { a: ['x'] }],
    ['a=x&a[]=y&a=z', { a: ['x', 'y', 'z'] }],
    ['a=null&a=', { a: [null, ''] }],
    ['a[0]=x&a[0]=y', { a: [['x', 'y']] }],
    ['r[][a][b]=1&r[][a][c]=2&r[][a][b]=3', { r: [{ a: { b: 1, c: 2 } }, { a: { b: 3 } }] }],
    ['r[][id]=1&r[][t][]=x&r[][t][]=y&r[][id]=2', { r: [{ id: 1, t: ['x', 'y'] }, { id: 2 }] }],
    ['a[]=1&a[1][x]=2&a[][y]=3', { a: [1, { x: 2 }, { y: 3 }] }],
    ['r[]=1&r[][x]=2', { r: [1, { x: 2 }] }],
    ['r[][constructor]=1&r[][valueOf]=2', { r: [{ constructor: 1, valueOf: 2 }] }],
    ['constructor[prototype][x]=1', { constructor: { prototype: { x: 1 } } }],
  ])('reads %s', (query, value) => {
    expect(JSON.stringify(parseQuery(query).value)).toBe(JSON.stringify(value))
  })

  it.each(['a.', '.a', 'a[b]c', 'a]', '[a]', '[]', 'a[[b]]', 'a.[b]', 'a[b].', '', 'Are you sure...'])(
    'takes %j for one literal key',
    (name) => {
      const { value, flat, field } = parseQuery(new URLSearchParams([[name, 'x']]))
      expect(value).toEqual({ [name]: 'x' })
      expect(Object.values(flat)).toEqual(['x'])
      if (name) expect(field(name).string()).toBe('x')
    },
  )

  it.each([
    'a[b]=1&a=2',
    'a=1&a.b=2',
    'a[]=1&a[0]=2',
    'a[0]=1&a[]=2',
    'a[]=1&a[k]=2',
    'a[]=1&a[0][x]=2',
    'a[]=1&a[2][x]=2',
    'a[][x]=1&a[0][y]=2',
    'a[0][x]=1&a=2',
    'a=1&a=2&a[k]=3',
    'a=1&a[][x]=2',
  ])('refuses %s, which has no one reading', async (query) => {
    expect((await failureOf(() => parseQuery(query))).code).toBe('field_conflict')
  })

  it.each(['__proto__=1', '__proto__.x=1', 'a[0][__proto__]=1', 'a[][__proto__][x]=1'])(
    'refuses %s',
    async (query) => {
      expect((await failureOf(() => parseQuery(query))).code).toBe('bad_field_name')
      expect({}.x).toBeUndefined()
    },
  )

  it('refuses __proto__ without nesting too', async () => {
    expect((await failureOf(() => parseQuery('__proto__=1', { nest: false }))).code).toBe('bad_field_name')
  })

  it('takes a JSON-typed field as a whole', async () => {
    const json = (name, text) => field(name, text, '\r\nContent-Type: application/json')
    const { value } = await parsed(
      form(json('a', '[1]'), json('a', '[2]'), json('b', '{"0":"1"}'), field('c[1]')),
    )
    expect(value).toEqual({ a: [[1], [2]], b: { 0: '1' }, c: { 1: 'x' } })
    expect((await parsed(form(json('a', '{}'), field('a[b]')))).error.code).toBe('field_conflict')
  })

  it('keeps a file in its row when an earlier row has none', async () => {
    const unused = file('r[][photo]', '', '')
    const rows = [
      unused,
      field('r[][name]', 'Ada'),
      file('r[][photo]', 'bob.txt'),
      field('r[][name]', 'Bob'),
      unused,
    ]
    const body = await parseBody(source(form(...rows, file('other[][x][y]', '', ''))))
    expect(body.value).toStrictEqual({ r: [{ name: 'Ada' }, { photo: body.files[0], name: 'Bob' }] })
    expect([body.field('r.0.photo').present, body.field('r.1.photo').file()]).toEqual([false, body.files[0]])
  })

  it('reads back any value as jQuery writes it', async () => {
    const { value } = fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 4 },
        fc.nat(),
        fc.array(tie('value'), { minLength: 1, maxLength: 4 }),
        fc.dictionary(fc.constantFrom('x', 'y'), tie('value'), { minKeys: 1 }),
      ),
    }))
    const param = (name, item) =>
      typeof item !== 'object'
        ? [`${name}=${item}`]
        : Object.entries(item).flatMap(([key, child]) =>
            param(`${name}[${Array.isArray(item) && typeof child !== 'object' ? '' : key}]`, child),
          )
    const readsBack = fc.property(value, (a) => {
      expect(parseQuery(param('a', a).join('&')).value).toEqual({ a })
    })
    await fc.assert(readsBack, { seed: 3, numRuns: 500 })
  })

  it('keeps every value of any form exactly once, or refuses the form', async () => {
    const name = fc.string({
      unit: fc.constantFrom('a', 'b', '.a', '[b]', '[]', '[0]', '.1', '[2]', '[', '[a.b]'),
      maxLength: 4,
    })
    let accepted = 0
    const losesNothing = fc.property(fc.array(name, { maxLength: 6 }), (names) => {
      const sent = names.map((name, index) => [`a${name}`, `v${index}`])
      let fields
      try {
        fields = parseQuery(new URLSearchParams(sent))
      } catch (error) {
        expect(error.code).toBe('field_conflict')
        return
      }
      if (names.length > 1) accepted++
      expect(Object.values(fields.flat).sort()).toEqual(sent.map(([, text]) => text))
      for (const [path, text] of Object.entries(fields.flat)) expect(fields.field(path).string()).toBe(text)
    })
    await fc.assert(losesNothing, { seed: 2, numRuns: 2000 })
    expect(accepted).toBeGreaterThan(300)
  })
})

describe('coercion', () => {
  it.each([0, -1, 0.5, -0.25, 9007199254740991, 0.000001, true, false, null])('reads %s', (value) => {
    expect(parseQuery(`a=${value}`).value).toEqual({ a: value })
  })

  it.each([
    '-0',
    '.5',
    '1.',
    '1e-7',
    '1e+21',
    '0x10',
    'NaN',
    'Infinity',
    '-Infinity',
    '9007199254740992',
    '1 ',
    '-',
    'TRUE',
    '0.1000000000000000055',
  ])('leaves %j as text', (text) => {
    expect(parseQuery(new URLSearchParams({ a: text })).value).toEqual({ a: text })
  })
})

it('coerces exactly the text that prints back the same as a safe, plain decimal', async () => {
  const digits = fc.string({
    unit: fc.constantFrom(...'00123456789999.-'),
    minLength: 1,
    maxLength: 20,
    size: 'max',
  })
  const agrees = fc.property(
    fc.oneof(
      digits,
      fc.double().map(String),
      fc.integer().map((n) => `${n / 1000}`),
    ),
    (text) => {
      const isExact = `${+text}` === text && !text.includes('e') && Math.abs(+text) <= Number.MAX_SAFE_INTEGER
      expect(parseQuery(new URLSearchParams({ a: text })).value.a).toBe(isExact ? +text : text)
    },
  )
  await fc.assert(agrees, { seed: 8, numRuns: 3000 })
})

it('tells apart more names than it remembers, again and again', () => {
  const entries = Array.from({ length: 3000 }, (_, at) => [`rows.${at}.name`, `v${at}`])
  for (const _ of [1, 2])
    expect(parseQuery(new URLSearchParams(entries)).flat).toEqual(Object.fromEntries(entries))
})

describe('flat', () => {
  it('has names as sent when nothing is nested', () => {
    expect(parseQuery('a[b]=1&c.d=2&c.d=3', { nest: false }).flat).toEqual({
      'a[b]': 1,
      'c.d.0': 2,
      'c.d.1': 3,
    })
  })

  it.each([10_000, 17_000])('refuses to repeat a key of %d characters for many leaves', async (length) => {
    const body = await parseBody(
      source(`{"${'k'.repeat(length)}":[${'0,'.repeat(20_000)}0]}`, 'application/json'),
    )
    expect((await failureOf(() => body.flat)).limit).toBe('textBytes')
  })

  it('keeps apart the keys of JSON that look like paths', async () => {
    const json = '{"a.b":1,"a":{"b":2,"":3,"c]":4,"e":[]},"[a.b]":5}'
    expect((await parsed(json, 'application/json')).flat).toEqual({
      '[a.b]': 1,
      'a.b': 2,
      'a[""]': 3,
      'a["c]"]': 4,
      '["[a.b]"]': 5,
    })
  })
})

describe('parseQuery', () => {
  it.each([
    'a=1',
    '?a=1',
    '/path?a=1#b=2',
    'https://example.org/x?a=1',
    new URL('https://example.org/?a=1#b'),
    new URLSearchParams('a=1'),
  ])('reads %s', (input) => {
    expect(parseQuery(input).value).toEqual({ a: 1 })
  })

  it('finds no fields in a URL without a query', () => {
    expect(parseQuery('https://example.org/a=1').value).toEqual({})
  })

  it('keeps a URL that is a value', () => {
    expect(parseQuery('next=https://example.org/?b#c').value).toEqual({ next: 'https://example.org/?b#c' })
  })
})
