// What hand-written forms, upload widgets and form libraries send.

import { type } from 'arktype'
import { bind } from 'partwise/schema'
import * as v from 'valibot'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { z as z3 } from 'zod3'
import { fromZod3 } from './shape-recipes.ts'
import { dataOf, faultsOf, json, multipart, note, png, urlencoded, watchedSink } from './support.ts'

describe('a line break', () => {
  const zod = (bio) => [z.object({ bio })]
  const THREE_CHARACTERS = {
    Zod: zod(z.string().max(3)),
    'an exact length': zod(z.string().length(3)),
    'a pattern': zod(z.string().regex(/^[a-z\n]{3}$/)),
    'a refinement': zod(z.string().refine((text) => text.length <= 3)),
    'a pipe': zod(z.string().trim().pipe(z.string().max(3))),
    'a preprocess': zod(z.preprocess(String, z.string().max(3))),
    'a union': zod(z.union([z.int(), z.string().max(3)]).nullish()),
    Valibot: [v.object({ bio: v.pipe(v.string(), v.trim(), v.maxLength(3)) })],
    ArkType: [type({ bio: 'string <= 3' })],
    'JSON Schema': [{ properties: { bio: { type: 'string', maxLength: 3 } } }],
    'Zod 3': fromZod3(z3.object({ bio: z3.string().max(3) })),
    'no shape': [z3.object({ bio: z3.string().max(3) })],
  }
  for (const [rule, [schema, shape]] of Object.entries(THREE_CHARACTERS)) {
    it(`is one character, as in the browser, under ${rule}`, async () => {
      for (const request of ['bio=a%0D%0Ab', multipart(['bio', 'a\r\nb'])]) {
        expect(await dataOf(request, schema, { shape })).toEqual({ bio: 'a\nb' })
      }
      const { issues, values } = await bind(urlencoded('bio=a%0D%0Abc'), schema, { shape })
      expect([issues.length, values]).toEqual([1, { bio: 'a\r\nbc' }])
      expect((await faultsOf(json({ bio: 'a\r\nb' }), schema, { shape })).length).toBe(1)
    })
  }

  it('stays as it was sent wherever that is valid, and no other check runs twice', async () => {
    let runs = 0
    const schema = z.object({
      rows: z.array(z.string().max(4)),
      trimmed: z.string().trim().max(4),
      captcha: z.string().refine(() => ++runs),
    })
    const data = await dataOf('rows=a%0D%0Ab&rows=a%0D%0Abc&trimmed=+a%0D%0Ab&captcha=x', schema)
    expect([data.rows, data.trimmed, runs]).toEqual([['a\r\nb', 'a\nbc'], 'a\r\nb', 1])
  })
})

describe('a list of one, for a field that takes one value', () => {
  const FILES = {
    Zod: z.object({ cv: z.file().mime(['image/png', 'image/gif']).optional() }),
    Valibot: v.object({ cv: v.file() }),
    ArkType: type({ cv: 'File' }),
    'JSON Schema': { properties: { cv: { type: 'string', format: 'binary' } } },
  }
  for (const [library, schema] of Object.entries(FILES)) {
    it(`is the file in ${library}`, async () => {
      for (const name of ['cv.0', 'cv[]', 'cv[0]', 'cv[7]']) {
        expect(await (await dataOf(multipart([name, png()]), schema)).cv.bytes()).toHaveLength(100)
      }
      expect((await dataOf(multipart(['cv[]', ''], ['cv[]', png()]), schema)).cv.size).toBe(100)
    })

    it(`stores no second file in ${library}`, async () => {
      for (const names of [
        ['cv.0', 'cv.1'],
        ['cv[]', 'cv[]'],
      ]) {
        const sink = watchedSink()
        expect(await faultsOf(multipart(...names.map((name) => [name, png()])), schema, { sink })).toEqual([
          'cv syntax',
        ])
        expect([sink.opened.length, sink.held.size]).toEqual([1, 0])
      }
    })
  }

  it("is held to the field's rules, and may be text or in a row", async () => {
    expect(await faultsOf(multipart(['cv[]', note()]), FILES.Zod)).toEqual(['cv file_type'])
    const schema = z.object({ n: z.int(), rows: z.array(z.object({ cv: z.file() })), any: z.any() })
    const data = await dataOf(multipart(['n[]', '5'], ['rows[0][cv][]', png()], ['any[]', 'x']), schema)
    expect([data.n, data.rows[0].cv.size, data.any]).toEqual([5, 100, ['x']])
    expect(await faultsOf(json({ n: [5], rows: [], any: 1 }), schema)).toEqual(['n syntax'])
  })
})

describe("a field's path, written in another way", () => {
  const schema = z.object({
    people: z.array(z.object({ name: z.string().optional(), cv: z.file().optional() })),
  })

  it('is an issue if it cannot be read', async () => {
    for (const row of ['people.[0].', 'people[0]', 'people..0.', 'people[0.', '[people][0].', '.people.0.']) {
      for (const entry of [
        [`${row}name`, 'a'],
        [`${row}cv`, png()],
      ]) {
        const { issues } = await bind(multipart(entry), schema)
        expect(issues).toEqual([
          { path: 'people', code: 'syntax', message: expect.stringContaining(entry[0]) },
        ])
      }
    }
    expect(await dataOf('other.[0]=a&peoples[=b', schema)).toEqual({ people: [] })
  })

  it('makes rows of keys that are no indexes', async () => {
    const people = [{ name: 'a' }, { name: 'b' }]
    expect(await dataOf('people[new_2][name]=a&people[01][name]=b', schema)).toEqual({ people })
    expect((await dataOf(multipart(['people[-1].cv', png()]), schema)).people[0].cv.size).toBe(100)
  })
})
