import * as v from 'valibot'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { dataOf, faultsOf, json, multipart, png, watchedSink } from './support.ts'

const numberOrText = z.union([z.string(), z.number()])
const point = z.object({ x: z.number(), y: z.number().optional() })

const CASES = [
  ['a number-like string stays text', z.string(), 'a=1e3', '1e3'],
  ['"null" is text', z.string().nullable(), 'a=null', 'null'],
  ['empty text is empty', z.string().optional(), 'a=', ''],
  ['absent text is absent', z.string().optional(), '', undefined],
  ['%00 is null', z.number().nullable(), 'a=%00', null],
  ['an empty optional email is absent', z.email().optional(), 'a=', undefined],
  ['an empty optional choice is absent', z.enum(['x']).optional(), 'a=', undefined],
  ['an empty nullable number is null', z.number().nullable(), 'a=', null],
  ['an empty number takes its default', z.number().default(5), 'a=', 5],
  ['0 satisfies a required number', z.number(), 'a=0', 0],
  ['an unticked box is false', z.boolean(), '', false],
  ['a ticked box is true', z.boolean(), 'a=on', true],
  ['a hidden input and a ticked box are true', z.boolean(), 'a=0&a=1', true],
  ['an absent optional boolean is absent', z.boolean().optional(), '', undefined],
  ['"false" is false even for z.coerce', z.coerce.boolean(), 'a=false', false],
  ['a space is not true for z.coerce', z.coerce.boolean(), 'a=+', false],
  ['z.stringbool gets its text', z.stringbool(), 'a=enabled', true],
  ['a number is one of the choices', z.literal([1, 2]), 'a=2', 2],
  ['choices of mixed types', z.literal([1, 'x', true]), 'a=true', true],
  ['a word or a number', z.union([z.literal('auto'), z.number()]), 'a=1.50', 1.5],
  ['a number where text would do', numberOrText, 'a=12', 12],
  ['text where a number would lose a digit', numberOrText, 'a=012', '012'],
  ['a number before a boolean', z.union([z.boolean(), z.number()]), 'a=1', 1],
  ['one of "one or many"', z.union([z.number(), z.array(z.number())]), 'a=1', 1],
  ['many of "one or many"', z.union([z.number(), z.array(z.number())]), 'a=1&a=2', [1, 2]],
  ['the object whose fields were sent', z.union([point, z.object({ r: z.number() })]), 'a.r=1', { r: 1 }],
  ['an absent list is empty', z.array(z.number()), '', []],
  ['an absent optional list is absent', z.array(z.number()).optional(), '', undefined],
  ['a list takes its default', z.array(z.number()).default([1]), '', [1]],
  [
    'gaps close in the order of the indexes',
    z.array(z.number()),
    'a[10]=3&a[2]=2&a[5000000000]=4&a[0]=',
    [2, 3, 4],
  ],
  ['empty text keeps its place in a list', z.array(z.string()), 'a=x&a=&a=y', ['x', '', 'y']],
  ['a blank row is left out', z.array(point), 'a.0.x=&a.0.y=&a.1.x=1&a.1.y=', [{ x: 1 }]],
  ['one object fills a list', z.array(point), 'a.x=1', [{ x: 1 }]],
  [
    "a row's own index is not ASP.NET's",
    z.array(z.object({ index: z.string(), x: z.int() })),
    'a.index=x&a.x=1',
    [{ index: 'x', x: 1 }],
  ],
  ['lists nest', z.array(z.array(z.number())), 'a[0][]=1&a[0][]=2&a[2]=3', [[1, 2], [3]]],
  [
    'a tuple keeps its places',
    z.tuple([z.string(), z.number(), z.boolean()]),
    'a.0=1&a.1=1',
    ['1', 1, false],
  ],
  ['a record coerces its values', z.record(z.string(), z.number()), 'a[x]=1.0&a[y.z]=2', { x: 1, 'y.z': 2 }],
  [
    'a record of boxes has them all',
    z.record(z.enum(['x', 'y']), z.boolean()),
    'a[x]=on',
    { x: true, y: false },
  ],
  ['a record by id is no list', z.record(z.string(), z.number()), 'a[0]=1&a[1]=2', { 0: 1, 1: 2 }],
  [
    'an intersection has both sides',
    point.and(z.object({ on: z.boolean() })),
    'a.x=1&a.on=1',
    { x: 1, on: true },
  ],
  ['a blank optional object is absent', point.optional(), 'a.x=&a.y=', undefined],
  ['an object of unticked boxes is there', z.object({ on: z.boolean() }), '', { on: false }],
  [
    'JSON text fills an object',
    z.object({ at: z.date() }),
    'a={"at":"2026-01-02"}',
    { at: new Date('2026-01-02') },
  ],
  ['JSON text fills a list', z.array(z.string()), 'a=["x",""]', ['x', '']],
  ['JSON text fills a tuple', z.tuple([z.string(), z.int()]), 'a=["x",1]', ['x', 1]],
  ['text in brackets is still an item', z.array(z.string()), 'a=[1]', ['[1]']],
  ['a transform gets the converted value', z.number().transform((n) => n * 2), 'a=2', 4],
  [
    'a preprocess gets the text as sent',
    z.preprocess((s) => s.split(','), z.array(z.string())).optional(),
    'a=x,y',
    ['x', 'y'],
  ],
  ['an unknown field gets the text as sent', z.unknown(), 'a[b]=1', { b: '1' }],
  ["a picker's time gains seconds and zone", z.iso.datetime(), 'a=2026-01-02T03:04', '2026-01-02T03:04:00Z'],
  ['or milliseconds', z.iso.datetime({ precision: 3 }), 'a=2026-01-02T03:04', '2026-01-02T03:04:00.000Z'],
  ['a local time stays local', z.iso.datetime({ local: true }), 'a=2026-01-02T03:04', '2026-01-02T03:04'],
  ['a time of day stays as it is', z.iso.time(), 'a=03:04', '03:04'],
  ['line breaks stay as sent', z.string(), 'a=x%0D%0Ay', 'x\r\ny'],
]

describe('coercion', () => {
  for (const [sentence, field, text, wanted] of CASES) {
    it(sentence, async () => {
      expect(await dataOf(text, z.object({ a: field }))).toStrictEqual(
        wanted === undefined ? {} : { a: wanted },
      )
    })
  }

  it('hands the validator what does not convert, as it was sent', async () => {
    const seen = []
    const record = (issue) => void seen.push(issue.input)
    const schema = z.object({
      n: z.number({ error: record }),
      on: z.boolean({ error: record }),
      o: z.object({}, { error: record }),
    })
    expect(await faultsOf('n=1,234&on=maybe&o={oops', schema)).toEqual(['n syntax', 'o syntax', 'on syntax'])
    expect(seen).toEqual(['1,234', 'maybe', '{oops'])
  })

  it('calls an empty required number missing, and null for a required string wrong', async () => {
    expect(await faultsOf('n=&s=%00', z.object({ n: z.number(), s: z.string() }))).toEqual([
      'n missing',
      's syntax',
    ])
  })

  it('does not pick one of several values for a single field', async () => {
    expect(await faultsOf('n=1&n=2', z.object({ n: z.number() }))).toEqual(['n syntax'])
  })

  it('invents no false and no empty list for JSON, and keeps its types', async () => {
    const schema = z.object({ on: z.boolean(), tags: z.array(z.string()), zip: z.string() })
    expect(await faultsOf(json({ zip: 12345 }), schema)).toEqual(['on missing', 'tags missing', 'zip syntax'])
    expect(await dataOf(json({ a: '12' }), z.object({ a: numberOrText }))).toEqual({ a: '12' })
  })

  it('binds a JSON body that is a list', async () => {
    expect(await dataOf(json(['2026-01-02']), z.array(z.date()))).toEqual([new Date('2026-01-02')])
  })

  it("fills an object from a browser's JSON blob, which no sink sees", async () => {
    const sink = watchedSink()
    const blob = new File(['{"x":1}'], 'blob', { type: 'application/json' })
    const options = { sink, accept: ['image/*'] }
    expect(await dataOf(multipart(['at', blob]), z.object({ at: point }), options)).toEqual({ at: { x: 1 } })
    expect(sink.opened).toEqual([])
  })

  it('takes keys that look like paths', async () => {
    const schema = z.strictObject({ 'page.size': z.int(), 'ids[]': z.array(z.int()), 'a.b': z.int() })
    expect(await dataOf('page.size=5&ids[]=1&[a.b]=2', schema)).toEqual({
      'page.size': 5,
      'ids[]': [1],
      'a.b': 2,
    })
  })

  it('takes fields named like members of Object', async () => {
    const schema = v.object({ constructor: v.number(), length: v.array(v.number()) })
    expect(await dataOf('constructor=1', schema)).toEqual({ constructor: 1, length: [] })
  })

  it('walks a deep recursive union in linear time', async () => {
    const pair = (op) => ({ properties: { op: { const: op }, next: { $ref: '#' } }, type: 'object' })
    const validate = (value) => ({ value })
    const jsonSchema = { input: () => ({ anyOf: [pair('+'), pair('-'), { type: 'number' }] }) }
    const data = await dataOf(`${'next.'.repeat(60)}next=1`, { '~standard': { validate, jsonSchema } })
    expect(JSON.stringify(data)).toContain('{"next":1}')
  })
})

describe('plain JSON Schema', () => {
  it('follows $defs, definitions, $anchor and allOf', async () => {
    const schema = {
      allOf: [
        { properties: { a: { $ref: '#/$defs/n' } } },
        { properties: { b: { $ref: '#/definitions/n' }, c: { $ref: '#n' } } },
      ],
      $defs: { n: { $anchor: 'n', type: 'number' } },
      definitions: { n: { type: 'boolean' } },
    }
    expect(await dataOf('a=1.0&b=yes&c=2', schema)).toEqual({ a: 1, b: true, c: 2 })
  })

  it('coerces the fields of a condition and of a pattern', async () => {
    const schema = JSON.parse(`{
      "type": "object", "properties": { "pet": { "type": "boolean" } }, "patternProperties": { "^n_": { "type": "number" } },
      "if": { "properties": { "pet": { "const": true } }, "required": ["pet"] },
      "then": { "properties": { "legs": { "type": "integer" } }, "required": ["legs"] }
    }`)
    expect(await dataOf('pet=on&legs=4&n_a=1', schema)).toEqual({ pet: true, legs: 4, n_a: 1 })
    expect(await faultsOf('pet=on', schema)).toEqual(['legs missing'])
  })

  it('reports a key that is not valid Unicode', async () => {
    expect(await faultsOf(json({ '\ud800': 1 }), { additionalProperties: { type: 'number' } })).toEqual([
      ' syntax',
    ])
  })

  it('stops at the first fault in a very large body', async () => {
    const schema = { type: 'array', items: { type: 'number' } }
    expect(await faultsOf(json(Array(50_000).fill('x')), schema)).toEqual(['0 syntax'])
  })

  it('takes any file for the media type application/octet-stream', async () => {
    const schema = { properties: { a: { contentMediaType: 'application/octet-stream' } } }
    expect((await dataOf(multipart(['a', png()]), schema)).a.type).toBe('image/png')
  })

  it('names a reference that leads nowhere', async () => {
    await expect(dataOf('', { properties: { a: { $ref: 'other.json' } } })).rejects.toThrow('other.json')
  })
})
