import { Hono } from 'hono'
import { hc } from 'hono/client'
import { validator } from 'hono/validator'
import { withData } from 'partwise/hono'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { formData, json, ORIGIN, png, post, urlencoded } from '../schema/support.ts'

const schema = z.object({
  id: z.int(),
  tags: z.array(z.string()),
  page: z.int().optional(),
  photo: z.file().optional(),
})

async function echo(c) {
  const { photo, ...data } = c.var.data
  return c.json({ ...data, photo: photo && [...(await photo.bytes())] })
}

const appAfter = (middleware, options = {}) =>
  new Hono()
    .onError((error, c) => c.text(error.message, 500))
    .post('/:id', middleware, withData(schema, { query: true, ...options }), echo)

const reading = (read) => async (c, next) => {
  await read(c.req)
  await next()
}

const PATH = '/7?page=2'
const BODIES = {
  JSON: () => json({ tags: ['é', 'b'] }, PATH),
  urlencoded: () => urlencoded('tags=%C3%A9&tags=b', PATH),
  multipart: () =>
    post(
      formData([
        ['tags', 'é'],
        ['tags', 'b'],
        ['photo', png()],
      ]),
      {},
      PATH,
    ),
}
const FORMS = ['urlencoded', 'multipart']
const READERS = [
  ['json()', reading((request) => request.json()), ['JSON']],
  ['text()', reading((request) => request.text()), ['JSON', ...FORMS]],
  ['arrayBuffer()', reading((request) => request.arrayBuffer()), ['JSON', ...FORMS]],
  ['blob()', reading((request) => request.blob()), ['JSON', ...FORMS]],
  ['formData()', reading((request) => request.formData()), FORMS],
  ['parseBody()', reading((request) => request.parseBody()), ['JSON', ...FORMS]],
  ['a JSON validator', validator('json', (value) => value), ['JSON']],
  ['a form validator', validator('form', (value) => value), FORMS],
]

/** Hono 4 keeps a body only in the form that was asked for. */
const keepingOnly = (kind) =>
  reading(async (request) => {
    request.bodyCache[kind] = request.raw[kind]()
    await request.bodyCache[kind]
  })

describe('a body that Hono has cached', () => {
  for (const [name, middleware, formats] of [
    ...READERS,
    ['only its entries were kept', keepingOnly('formData'), FORMS],
  ]) {
    it(`is read after ${name}`, async () => {
      for (const format of formats) {
        const photo = format === 'multipart' ? [...new Uint8Array(await png().arrayBuffer())] : undefined
        const response = await appAfter(middleware).fetch(BODIES[format]())
        expect(await response.json()).toEqual({ id: 7, page: 2, tags: ['é', 'b'], photo })
      }
    })
  }

  it('is read from multipart that was kept as text, if that lost nothing', async () => {
    const response = await appAfter(keepingOnly('text')).fetch(post(formData([['tags', 'é']]), {}, PATH))
    expect(await response.json()).toEqual({ id: 7, page: 2, tags: ['é'] })
  })

  it('is held to the limits', async () => {
    const app = appAfter(
      reading((request) => request.formData()),
      { limits: { fileBytes: 10 } },
    )
    expect((await app.fetch(BODIES.multipart())).status).toBe(413)
  })

  it('is refused if its files were kept as text, or if it was read past Hono', async () => {
    const answerAfter = async (middleware) => (await appAfter(middleware).fetch(BODIES.multipart())).text()
    expect(await answerAfter(keepingOnly('text'))).toContain('only as text')
    expect(await answerAfter(reading((request) => request.raw.arrayBuffer()))).toContain('already been read')
  })
})

it("binds what Hono's RPC client sends as JSON, as a form and as a query", async () => {
  const app = new Hono().all('/:id', withData(schema), echo)
  const route = hc(ORIGIN, { fetch: (url, init) => app.fetch(new Request(url, init)) })[':id']
  const [param, input] = [{ id: '7' }, { tags: ['a,b', 'c'], page: 2 }]
  for (const sending of [
    route.$post({ param, json: input }),
    route.$post({ param, form: input }),
    route.$get({ param, query: input }),
  ]) {
    expect(await (await sending).json()).toEqual({ id: 7, ...input })
  }
})

it('binds only the path parameters that are listed, and never takes one from the body', async () => {
  const fields = z.object({ id: z.int(), tab: z.string().optional(), team: z.string() })
  const app = new Hono().post('/:team/:id/:tab?', withData(fields, { params: ['id', 'tab'] }), echo)
  const response = await app.fetch(json({ id: 1, tab: 'body', team: 'body' }, '/path/7'))
  expect(await response.json()).toEqual({ id: 7, team: 'body' })
})
