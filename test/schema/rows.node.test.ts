import { type } from 'arktype'
import { formHandler, renderForm } from 'partwise/html'
import { bind } from 'partwise/schema'
import * as v from 'valibot'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { dataOf, faultsOf, multipart, png, post, urlencoded } from './support.ts'

const listOf = (items) => ({ type: 'object', properties: { q: { type: 'array', items } } })

describe('an empty row', () => {
  const NULLABLE = {
    Zod: z.object({ q: z.array(z.int().nullable()) }),
    Valibot: v.object({ q: v.array(v.nullable(v.number())) }),
    ArkType: type({ q: '(number | null)[]' }),
    'JSON Schema': listOf({ type: ['integer', 'null'] }),
  }
  for (const [library, schema] of Object.entries(NULLABLE)) {
    it(`is null in a list of nullable items in ${library}`, async () => {
      for (const text of ['q[0]=&q[1]=5', 'q=&q=5', 'q[]=+&q[]=5'])
        expect(await dataOf(text, schema)).toEqual({ q: [null, 5] })
      expect(await faultsOf('q[0]=&q[4]=x', schema)).toEqual(['q.4 syntax'])
    })
  }

  it('keeps its place if the item is optional or has a default', async () => {
    const text = 'q=&q=5'
    expect(await dataOf(text, z.object({ q: z.array(z.int().optional()) }))).toEqual({ q: [undefined, 5] })
    expect(await dataOf(text, z.object({ q: z.array(z.int().default(1)) }))).toEqual({ q: [1, 5] })
    expect(await dataOf(text, v.object({ q: v.array(v.optional(v.number(), 1)) }))).toEqual({ q: [1, 5] })
    expect(await dataOf(text, listOf({ type: 'integer', default: 1 }))).toEqual({ q: [1, 5] })
  })

  it("is missing in a JSON Schema's tuple", async () => {
    const pair = { type: 'array', prefixItems: [{ type: 'number' }, { type: 'number' }], minItems: 2 }
    expect(await faultsOf('q.0=&q.1=5', { properties: { q: pair } })).toEqual(['q.0 missing'])
  })
})

describe("an issue's path", () => {
  const schema = z.object({ rows: z.array(z.object({ n: z.int(), tags: z.array(z.int()) })) })
  const text = 'rows[0][n]=&rows[2][n]=1&rows[5][n]=bad&rows[5][tags][]=&rows[5][tags][]=worse'

  it('names each row as it was sent, also for translate', async () => {
    const { issues, values } = await bind(urlencoded(text), schema, { translate: ({ path }) => `at ${path}` })
    expect(issues.map(({ path, message }) => [path, message])).toEqual([
      ['rows.5.n', 'at rows.5.n'],
      ['rows.5.tags.1', 'at rows.5.tags.1'],
    ])
    expect(values.rows[5].tags).toStrictEqual(['', 'worse'])
  })

  it('leads into values that are lists of whole rows, so that a template can loop over them', async () => {
    const { values } = await bind(urlencoded('rows[0][n]=&rows[2][n]=bad&rows[7][n]=1'), schema)
    expect(values.rows).toStrictEqual([
      { tags: [] },
      { tags: [] },
      { n: 'bad', tags: [] },
      { n: '1', tags: [] },
    ])
  })

  it('comes with a valuePath if the key of its row is too large for an index', async () => {
    const { values, issues, fieldErrors } = await bind(
      urlencoded('rows[0][n]=1&rows[1766377000000][n]=bad'),
      schema,
    )
    expect(values.rows.map(({ n }) => n)).toStrictEqual(['1', 'bad'])
    expect(issues).toMatchObject([{ path: 'rows.1766377000000.n', valuePath: 'rows.1.n' }])
    expect(Object.keys(fieldErrors)).toEqual(['rows.1766377000000.n'])
    expect(fieldErrors['rows.1.n']).toEqual(['Must be a whole number'])
  })

  it('still leads renderForm to the control, also once the result has been kept as JSON', async () => {
    for (const sent of [text, text.replaceAll('[5]', '[1766377000000]'), `${text}&_form={}`]) {
      const result = await bind(urlencoded(sent), schema)
      for (const { values, issues } of [result, JSON.parse(JSON.stringify(result))]) {
        const invalid = renderForm(schema, { values, issues }).match(/<input[^>]*aria-invalid[^>]*>/g)
        expect(invalid.map((input) => /value="(.*?)"/.exec(input)[1])).toEqual(['bad', 'worse'])
      }
    }
  })

  it('adds no rows to the data of a form that is rendered again', async () => {
    const lists = z.object({ rows: z.array(z.object({ n: z.int() })), tags: z.array(z.string().max(2)) })
    const { values, issues } = await bind(urlencoded('rows[1][n]=bad&tags[1]=bad'), lists)
    const [, hints] = /name="_form" value="(.*?)"/.exec(renderForm(lists, { values, issues }))
    const again = `_form=${hints.replaceAll('&quot;', '"')}&rows.0.n=&rows.1.n=1&tags.0=&tags.1=ok`
    expect(await dataOf(again, lists)).toEqual({ rows: [{ n: 1 }], tags: ['ok'] })
  })

  it('does not bring back a row that was removed from a rendered form', async () => {
    const { values } = await bind(urlencoded('_form={}&_remove=rows.0&rows.0.n=1&rows.1.n=bad'), schema)
    expect(values.rows).toStrictEqual([{ n: 'bad', tags: [] }])
  })

  it("is as sent in a form handler's JSON answer", async () => {
    const handler = formHandler(schema, { csrf: false, onSubmit() {} })
    const response = await handler(post(new URLSearchParams(text), { accept: 'application/json' }))
    expect((await response.json()).issues[0].path).toBe('rows.5.n')
  })
})

describe("ASP.NET's rows", () => {
  const schema = z.object({ R: z.array(z.object({ Qty: z.int(), Photo: z.file().optional() })) })

  it('are found where a row may have any further fields', async () => {
    const loose = z.object({ R: z.array(z.looseObject({ Qty: z.int() })) })
    expect(await dataOf('R.Index=k&R[k].Qty=1', loose)).toEqual({ R: [{ Qty: 1 }] })
    expect(await dataOf('R.Index=k&R.Qty=1', loose)).toEqual({ R: [{ Index: 'k', Qty: 1 }] })
  })

  it('come in the order of the Index field, whatever their keys', async () => {
    const wanted = { R: [{ Qty: 1 }, { Qty: 2 }] }
    const options = { strict: true }
    expect(await dataOf('R.Index=0&R[0].Qty=1&R.Index=1&R[1].Qty=2', schema, options)).toEqual(wanted)
    expect(await dataOf('R[9].Qty=1&R.index=9&R[3].Qty=2&R.index=3', schema, options)).toEqual(wanted)
    expect(await dataOf('R.Index=b-1&R.Index=a-2&R[a-2].Qty=2&R[b-1].Qty=1', schema, options)).toEqual(wanted)
    expect(await faultsOf('R.Index=k&R[k].Qty=x', schema)).toEqual(['R.k.Qty syntax'])
  })

  it('hold files', async () => {
    const { R } = await dataOf(multipart(['R.Index', 'k'], ['R[k].Photo', png()], ['R[k].Qty', '1']), schema)
    expect(R[0].Photo.size).toBe(100)
  })
})
