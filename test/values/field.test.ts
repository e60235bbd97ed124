import { fieldOf, parseBody, parseQuery } from 'partwise'
import { describe, expect, it } from 'vitest'
import { failureOf, field, file, form, source } from '../support/requests.ts'

const date = (text) => new Date(text)
const strings = (fields) => fields.map((item) => item.string())
const read = (query, reader, ...options) =>
  parseQuery(query)
    .field('a')
    [reader](...options)

it.each([
  ['a=007', 'string', undefined, '007'],
  ['a=', 'string', { default: 'x' }, ''],
  ['a=%F0%9F%98%80', 'string', { max: 1 }, '😀'],
  ['a=007', 'int', { min: 7, max: 7 }, 7],
  ['a=-0', 'int', undefined, 0],
  ['a[]=+3', 'int', undefined, 3],
  ['a=-fF', 'int', { radix: 16 }, -255],
  ['', 'int', { min: 1, default: 1 }, 1],
  ['a=', 'int', { default: undefined }, undefined],
  ['a=%00', 'int', { default: null }, null],
  ['a=19.90', 'number', undefined, 19.9],
  ['a=1e3', 'number', undefined, 1000],
  ['a=9007199254740993', 'bigint', { min: 0n }, 9007199254740993n],
  ['', 'boolean', undefined, false],
  ['', 'boolean', { default: true }, true],
  ['a=OFF', 'boolean', { default: true }, false],
  ['a=Yes', 'boolean', undefined, true],
  ['a=0&a=on', 'boolean', undefined, true],
  ['a=2024-02-29', 'date', undefined, date('2024-02-29T00:00:00Z')],
  ['a=2026-04-03T14:30', 'date', undefined, date('2026-04-03T14:30:00Z')],
  ['a=2026-04-03 14:30:05.123456-0130', 'date', undefined, date('2026-04-03T16:00:05.123Z')],
  ['a=2026-04-03T14:30:00+02:00', 'date', undefined, date('2026-04-03T12:30:00Z')],
  ['a=1.5', 'unixTime', undefined, date(1500)],
  ['a=1500', 'unixTime', { unit: 'ms' }, date(1500)],
  ['a=20', 'oneOf', [10, 20], 20],
  ['a={"id":9007199254740993}', 'json', undefined, { id: '9007199254740993' }],
  ['a=null', 'json', undefined, null],
  ['a=%C3%A9', 'bytes', undefined, Uint8Array.of(0xc3, 0xa9)],
  ['a=-_8', 'bytes', { encoding: 'base64' }, Uint8Array.of(0xfb, 0xff)],
  ['a=00Ff', 'bytes', { encoding: 'hex' }, Uint8Array.of(0, 0xff)],
  ['a=x', 'as', (text) => text.toUpperCase(), 'X'],
  ['a=', 'files', undefined, []],
])('reads "%s" with %s', (query, reader, options, value) => {
  expect(read(query, reader, options)).toEqual(value)
})

it.each([
  ['', 'string', undefined, 'missing', /is required/],
  ['a=', 'int', undefined, 'missing', /is required/],
  ['', 'file', undefined, 'missing', /is required/],
  ['a=1&a=2', 'int', undefined, 'syntax', /has 2 values/],
  ['a[b]=1', 'string', undefined, 'syntax', /text/],
  ['a=1,234', 'int', { default: 1 }, 'syntax', /1234/],
  ['a=1,234', 'number', undefined, 'syntax', /1234\.5/],
  ['a=1.5', 'int', undefined, 'syntax', /whole/],
  ['a=12', 'int', { radix: 2 }, 'syntax', /base 2/],
  ['a=Infinity', 'number', undefined, 'syntax', /number/],
  ['a=0x10', 'bigint', undefined, 'syntax', /whole/],
  ['a=maybe', 'boolean', undefined, 'syntax', /on\/off/],
  ['a=03/04/2026', 'date', undefined, 'syntax', /2026-04-03/],
  ['a=2026-02-30', 'date', undefined, 'syntax', /date/],
  ['a=2026-02-01T25:00', 'date', undefined, 'syntax', /date/],
  ['a=1e20', 'unixTime', undefined, 'syntax', /seconds/],
  ['a={', 'json', undefined, 'syntax', /JSON/],
  ['a={"__proto__":1}', 'json', undefined, 'syntax', /JSON/],
  ['a=abc', 'bytes', { encoding: 'hex' }, 'syntax', /hex/],
  ['a=x', 'file', undefined, 'syntax', /file/],
  ['a=x', 'as', (text) => new URL(text), 'syntax', /valid/],
  ['a=0', 'int', { min: 1 }, 'range', /at least 1/],
  ['a=9007199254740993', 'int', undefined, 'range', /at most 9007199254740991/],
  ['a=2.5', 'number', { max: 2 }, 'range', /at most 2/],
  ['a=5', 'bigint', { max: 4n }, 'range', /at most 4/],
  ['a=2020-01-01', 'date', { min: date('2021-01-01') }, 'range', /2021-01-01/],
  ['a=', 'string', { min: 1 }, 'range', /at least 1 char/],
  ['a=c', 'oneOf', ['a', 'b'], 'range', /one of a, b/],
  ['a=1&a=2', 'list', { max: 1 }, 'range', /at most 1 item/],
])('refuses "%s" as %s', async (query, reader, options, code, message) => {
  const error = await failureOf(() => read(query, reader, options))
  expect(error).toMatchObject({ code: 'invalid_value', status: 422, issues: [{ path: 'a', code }] })
  expect(error.message).toMatch(message)
})

describe('list', () => {
  it.each([
    ['', {}, []],
    ['a=x', {}, ['x']],
    ['a=x,y', {}, ['x,y']],
    ['a=x, y&a=z', { split: ',' }, ['x', 'y', 'z']],
    ['a=', { split: true }, []],
    ['a[7]=y&a[2]=x', {}, ['x', 'y']],
  ])('reads "%s" with %j', (query, options, items) => {
    expect(strings(read(query, 'list', options))).toEqual(items)
  })

  it('has 100,000 items at most, unless max says otherwise', async () => {
    const ids = fieldOf('ids', ','.repeat(100_000))
    expect((await failureOf(() => ids.list({ split: ',' }))).message).toMatch(/at most 100000 items/)
    expect(ids.list({ split: ',', max: Infinity })).toHaveLength(100_001)
  })

  it("gives an item's own path in its issue", async () => {
    const [, second] = parseQuery('r[0][ids]=1,x').field('r[0][ids]').list({ split: ',' })
    expect((await failureOf(() => second.int())).issues[0].path).toBe('r.0.ids.1')
  })
})

it('keeps absent, null and empty apart, in a form and in JSON', async () => {
  const json = await parseBody(source('{"null":null,"empty":"","word":"null"}', 'application/json'))
  for (const { field } of [parseQuery('null=%00&empty=&word=null'), json]) {
    const states = ['absent', 'null', 'empty', 'word', 'toString'].map((path) => [
      field(path).present,
      field(path).isNull,
    ])
    expect(states).toEqual([
      [false, false],
      [true, true],
      [true, false],
      [true, false],
      [false, false],
    ])
  }
})

it('reads JSON by the same paths', async () => {
  const { field } = await parseBody(source('{"a":[{"n":10,"on":true}],"b.c":"x"}', 'application/json'))
  expect([field('a[0][n]').int({ radix: 16 }), field('a.0.on').boolean(), field('b.c').string()]).toEqual([
    10,
    true,
    'x',
  ])
  expect([field('a.0').json(), field('a.length').present]).toEqual([{ n: 10, on: true }, false])
})

it('reads files', async () => {
  const body = await parseBody(
    source(form(file('one', 'a'), file('many[]', 'b'), file('many[]', 'c'), field('t'))),
  )
  expect(body.field('one').file()).toBe(body.files[0])
  expect(body.field('many[]').files()).toEqual(body.files.slice(1))
  expect(body.field('one.size').present).toBe(false)
  expect((await failureOf(() => body.field('t').files())).issues[0].code).toBe('syntax')
})

it('reads a header or a path parameter', async () => {
  const headers = new Headers({ 'x-ids': '1, 2' })
  const ids = fieldOf('x-ids', headers.get('x-ids')).list({ split: true })
  expect(ids.map((id) => id.int())).toEqual([1, 2])
  expect(fieldOf('x-other', headers.get('x-other')).present).toBe(false)
  expect((await failureOf(() => fieldOf('id', 'abc').int())).issues[0].path).toBe('id')
})
