import { Validator } from '@cfworker/json-schema'
import { type } from 'arktype'
import { openApiRequestBody } from 'partwise/schema'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'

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
