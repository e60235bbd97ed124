import { Validator } from '@cfworker/json-schema'
import { type } from 'arktype'
import { openApiRequestBody } from 'partwise/schema'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import * as mini from 'zod/mini'
import { dataOf, multipart, post } from './support.ts'

describe('openApiRequestBody', () => {
  it('offers all three formats, without the fields from the path and with references inlined', () => {
    const day = z.date().meta({ id: 'Day' })
    const { content } = openApiRequestBody(z.object({ id: z.int(), from: day, to: day.optional() }), {
      omit: ['id'],
    })
    const date = { type: 'string', format: 'date-time' }
    expect(Object.keys(content)).toEqual([
      'application/json',
      'application/x-www-form-urlencoded',
      'multipart/form-data',
    ])
    expect(content['application/json'].schema).toEqual({
      type: 'object',
      properties: { from: date, to: date },
      required: ['from'],
    })
  })

  it('offers only multipart for files, with their types', () => {
    const { content } = openApiRequestBody(
      z.object({ photos: z.array(z.file().mime(['image/png', 'image/gif'])) }),
    )
    expect(Object.keys(content)).toEqual(['multipart/form-data'])
    expect(content['multipart/form-data'].encoding).toEqual({
      photos: { contentType: 'image/png, image/gif' },
    })
  })

  it('gives no content type for files that an extension may let in', () => {
    const { content } = openApiRequestBody(z.object({ model: z.file().mime(['.glb', 'image/png']) }))
    expect(content['multipart/form-data'].encoding).toBeUndefined()
  })

  it('explodes lists and objects in both form formats, as bind reads them', async () => {
    const schema = z.object({
      id: z.array(z.int()).optional(),
      name: z.string().optional(),
      tags: z.array(z.string()).nullable(),
      rows: z.array(z.object({ n: z.int() })),
      address: z.object({ city: z.string(), lines: z.array(z.string()) }),
      grid: z.array(z.array(z.int())),
    })
    const { content } = openApiRequestBody(schema, { omit: ['id'] })
    const encoding = {
      tags: { contentType: 'text/plain', style: 'form', explode: true },
      rows: { contentType: 'application/json' },
      address: { contentType: 'application/json', style: 'deepObject', explode: true },
      grid: { contentType: 'application/json' },
    }
    expect(Object.values(content).map((format) => format.encoding)).toEqual([undefined, encoding, encoding])

    // What swagger-client 3.39 sends for `data` under that encoding.
    const data = {
      tags: ['a,b', 'c'],
      rows: [{ n: 1 }, { n: 2 }],
      address: { city: 'Oslo', lines: ['x', 'y'] },
      grid: [[1, 2]],
    }
    const entries = [
      ['tags', 'a,b'],
      ['tags', 'c'],
      ['rows', JSON.stringify(['{"n":1}', '{"n":2}'])], // Swagger UI's editor holds each row as text.
      ['address[city]', 'Oslo'],
      ['address[lines]', '["x","y"]'],
    ]
    const grid = new Blob(['[[1,2]]'], { type: 'application/json' })
    expect(await dataOf(post(new URLSearchParams([...entries, ['grid', '[[1,2]]']])), schema)).toEqual(data)
    expect(await dataOf(multipart(...entries, ['grid', grid]), schema)).toEqual(data)
  })

  it('reads a list of one row, which Swagger UI sends as that row, and a JSON part for z.json()', async () => {
    const part = new Blob(['{"n":1}'], { type: 'application/json' })
    const schema = z.object({ rows: z.array(z.object({ n: z.int() })), extra: z.json() })
    const data = await dataOf(multipart(['rows', part], ['extra', part]), schema)
    expect(data).toEqual({ rows: [{ n: 1 }], extra: { n: 1 } })
  })

  it('explodes a field that may hold anything', () => {
    const { content } = openApiRequestBody(z.object({ extra: z.unknown() }))
    expect(content['multipart/form-data'].encoding.extra).toMatchObject({
      style: 'deepObject',
      explode: true,
    })
  })

  it('takes the shape option', () => {
    const schema = mini.object({ age: mini.number() })
    const { content } = openApiRequestBody(schema, { shape: mini.toJSONSchema(schema) })
    expect(content['application/json'].schema.properties).toEqual({ age: { type: 'number' } })
  })

  it("describes ArkType's file as bytes, not as an object", () => {
    const { content } = openApiRequestBody(type({ photo: type('File').and({ size: 'number <= 9' }) }))
    const { photo } = content['multipart/form-data'].schema.properties
    expect(photo).toEqual({ type: 'string', format: 'binary', maxLength: 9 })
  })

  it('omits a field from every member of a union', () => {
    const member = (kind) => z.object({ id: z.int(), kind: z.literal(kind) })
    const body = openApiRequestBody(z.discriminatedUnion('kind', [member('a'), member('b')]), {
      omit: ['id'],
    })
    expect(JSON.stringify(body)).toContain('"kind"')
    expect(JSON.stringify(body)).not.toContain('"id"')
  })

  it('points a recursive schema at its own place in the document', () => {
    const tree = z.object({ size: z.number(), kids: z.lazy(() => z.array(tree)).optional() })
    expect(() => openApiRequestBody(tree)).toThrow('recursive')
    const body = openApiRequestBody(z.object({ tree }), { at: '#/body' })
    const document = new Validator({ $ref: '#/body/content/application~1json/schema', body }, '2020-12')
    const isValid = (size) => document.validate({ tree: { size: 1, kids: [{ size }] } }).valid
    expect([isValid(2), isValid('x')]).toEqual([true, false])
  })
})

it('lets text name a draft in the place of each file, in JSON too', () => {
  const schema = z.object({
    cv: z.file().mime(['application/pdf', 'text/plain']),
    photos: z.array(z.file().mime('image/png')),
  })
  const { content } = openApiRequestBody(schema, { drafts: true })
  const text = { type: 'string', description: expect.stringContaining('draft') }
  const { cv, photos } = openApiRequestBody(schema).content['multipart/form-data'].schema.properties
  for (const type of ['application/json', 'application/x-www-form-urlencoded']) {
    expect(content[type].schema.properties).toEqual({ cv: text, photos: { type: 'array', items: text } })
  }
  expect(content['multipart/form-data']).toMatchObject({
    schema: { properties: { cv: { anyOf: [cv, text] }, photos: { items: { anyOf: [photos.items, text] } } } },
    encoding: { photos: { contentType: 'image/png, text/plain' } },
  })
})
