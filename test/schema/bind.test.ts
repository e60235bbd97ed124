import { bind } from 'partwise/schema'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { failureOf } from '../support/requests.ts'
import { dataOf, faultsOf, json, multipart, png, post, urlencoded, watchedSink } from './support.ts'

describe("the schema library's rules", () => {
  const signUp = z
    .object({
      name: z.string().trim().min(1, 'Enter your name'),
      user: z.string().refine(async (name) => name !== 'ada', { error: 'Taken', params: { code: 'taken' } }),
      price: z.string().transform((text) => Number(text.replace(',', '.'))),
      password: z.string(),
      confirm: z.string(),
    })
    .refine(({ password, confirm }) => password === confirm, { error: 'Does not match', path: ['confirm'] })

  it('trim and convert', async () => {
    const data = await dataOf('name=+Ada+&user=al&price=1,5&password=x&confirm=x', signUp)
    expect(data).toMatchObject({ name: 'Ada', price: 1.5 })
  })

  it('check across fields and asynchronously, in their own words', async () => {
    const { issues, fieldErrors } = await bind(
      urlencoded('name=&user=ada&price=1&password=x&confirm=y'),
      signUp,
    )
    expect(issues).toEqual([
      { path: 'name', code: 'range', message: 'Enter your name' },
      { path: 'user', code: 'taken', message: 'Taken' },
      { path: 'confirm', code: 'invalid', message: 'Does not match' },
    ])
    expect(fieldErrors.user).toEqual(['Taken'])
    expect(fieldErrors.constructor).toBeUndefined()
  })

  it('run once each', async () => {
    let runs = 0
    await dataOf('a=x', z.object({ a: z.string().refine(async () => ++runs) }))
    expect(runs).toBe(1)
  })

  it('insist on a ticked box', async () => {
    const { issues } = await bind(urlencoded(''), z.object({ terms: z.literal(true, 'Accept the terms') }))
    expect(issues).toEqual([{ path: 'terms', code: 'choice', message: 'Accept the terms' }])
  })
})

describe('a failed bind', () => {
  const schema = z.object({
    price: z.number(),
    rows: z.array(z.object({ n: z.number().min(5) })),
    photo: z.file(),
  })
  const request = () => multipart(['price', '19.90'], ['rows[7][n]', '4'], ['photo', png()])

  it('keeps what was typed, under the paths of its issues and without files', async () => {
    const { values, issues } = await bind(request(), schema)
    expect(values).toEqual({ price: '19.90', rows: [...Array(7).fill({}), { n: '4' }] })
    expect(issues[0].path).toBe('rows.7.n')
  })

  it('answers with a 422 problem document', async () => {
    const result = await bind(request(), schema)
    const response = result.toResponse()
    expect(response.status).toBe(422)
    expect(response.headers.get('content-type')).toBe('application/problem+json')
    expect(await response.json()).toMatchObject({ code: 'invalid_value', issues: result.issues })
  })

  it("translates with the field's value and rules, and keeps the messages that the hook leaves", async () => {
    const translate = ({ code }, { value, rules }) =>
      code === 'range' ? `${value} ist unter ${rules.minimum}` : undefined
    const { issues } = await bind(urlencoded('price=1&rows.0.n=4'), schema, { translate })
    expect(issues.map(({ message }) => message)).toEqual(['4 ist unter 5', 'This field is required'])
  })

  it("words a plain JSON Schema's issues for people", async () => {
    const properties = {
      a: { type: 'string', minLength: 3 },
      b: { anyOf: [{ type: 'null' }, { type: 'number', maximum: 2.5 }] },
      c: { type: 'string', format: 'email' },
      d: { type: 'integer' },
    }
    const { fieldErrors } = await bind(urlencoded('a=x&b=3&c=x&d=x'), { properties })
    expect({ ...fieldErrors }).toEqual({
      a: ['Must be at least 3 characters long'],
      b: ['Must be at most 2.5'],
      c: ['Must be a valid email address'],
      d: ['Must be a whole number'],
    })
  })

  it('reports at most 1,000 issues', async () => {
    const plain = { properties: { a: { type: 'array', items: { type: 'number' } } } }
    const { issues } = await bind(json({ a: Array(2000).fill('x') }), plain)
    expect(issues.length).toBe(1000)
  })

  it('throws for a body that cannot be read', async () => {
    expect((await failureOf(bind(post('{', { 'content-type': 'application/json' }), schema))).code).toBe(
      'malformed_body',
    )
  })
})

describe('unknown fields', () => {
  const schema = z.object({ user: z.object({ name: z.string() }) })
  const request = () => multipart(['user.name', 'a'], ['user.admin', '1'], ['_csrf', 't'], ['extra', png()])

  it('are left to the library, and their files are skipped', async () => {
    const sink = watchedSink()
    const { data, body } = await bind(request(), schema, { sink })
    expect(data).toEqual({ user: { name: 'a' } })
    expect([body.files, sink.opened]).toEqual([[], []])
  })

  it("are refused under strict, but for the form's own", async () => {
    expect(await faultsOf(request(), schema, { strict: true })).toEqual([
      'extra unknown_field',
      'user.admin unknown_field',
    ])
  })

  it('may clash with each other, as the fields of an image button do', async () => {
    const wanted = { user: { name: 'a' } }
    expect(await dataOf('user.name=a&go=&go.x=0&go.y=0', schema)).toEqual(wanted)
    expect(await dataOf('user.go.x=0&user.go=&user.name=a', schema)).toEqual(wanted)
    expect(await dataOf(json(wanted, '/?go=&go.x=0'), schema, { query: true })).toEqual(wanted)
    expect(await faultsOf('user.name=a&go=&go.x=0', schema, { strict: true })).toEqual(['go unknown_field'])
    expect((await failureOf(bind(urlencoded('user=&user.name=a'), schema))).code).toBe('field_conflict')
  })

  it('are refused by a strict object, files too', async () => {
    expect(await faultsOf(multipart(['extra', png()]), z.strictObject({}))).toEqual(['extra unknown_field'])
  })
})

describe('the query, path parameters and headers', () => {
  const schema = z.object({
    id: z.int(),
    tenant: z.string().optional(),
    page: z.int().optional(),
    title: z.string(),
  })

  it('lets the body win over the query, which is read only on request', async () => {
    const request = () => json({ id: 1, title: 'body' }, '/?title=query&page=2')
    expect(await dataOf(request(), schema, { query: true })).toEqual({ id: 1, title: 'body', page: 2 })
    expect(await dataOf(request(), schema)).toEqual({ id: 1, title: 'body' })
  })

  it('lets neither override a parameter or a header', async () => {
    const request = post(new URLSearchParams('id=2&tenant=b&title=t'), { 'x-tenant': 'a' }, '/?id=3')
    const options = {
      query: true,
      params: { id: '1', other: 'x' },
      headers: { tenant: 'X-Tenant' },
      strict: true,
    }
    expect(await dataOf(request, schema, options)).toEqual({ id: 1, tenant: 'a', title: 't' })
  })

  it('lets the body supply no header that is absent, by value or by hint', async () => {
    const admin = z.object({ admin: z.boolean().nullish() })
    expect(await dataOf('admin=true&_form={"admin":"null"}', admin, { headers: ['admin'] })).toEqual({})
  })
})

describe('fields from outside a JSON body', () => {
  it('are read as they are beside a form', async () => {
    const either = z.union([z.int(), z.string()])
    const schema = z.object({ id: either, page: either, email: z.email().optional(), title: either })
    const options = { query: true, params: { id: '3' } }
    const data = await dataOf(json({ title: '1' }, '/?page=2&email=&title=5'), schema, options)
    expect(data).toEqual({ id: 3, page: 2, title: '1' })
  })

  it('cannot be nested, since the body could then supply them', async () => {
    const schema = z.object({ user: z.object({ id: z.string() }) })
    const binding = bind(json({ user: { id: 'mine' } }), schema, { headers: { 'user.id': 'x-user' } })
    await expect(binding).rejects.toThrow('top-level')
  })
})

it('finds a field absent though every object inherits its name', async () => {
  const team = z.object({ constructor: z.string().optional(), logo: z.file().optional() })
  expect(Object.keys(await dataOf('', team))).toEqual([])
  expect(Object.keys(await dataOf(multipart(['logo', png()]), team))).toEqual(['logo'])
  expect(await dataOf('constructor=Lotus', team)).toEqual({ constructor: 'Lotus' })
})

it('names the type that a nullable field of a plain JSON Schema takes', async () => {
  const { fieldErrors } = await bind(json({ a: 'x' }), { properties: { a: { type: ['number', 'null'] } } })
  expect(fieldErrors.a).toEqual(['Must be a number'])
})

it('reads the query when a server gives an empty stream for no body', async () => {
  const source = { url: 'http://localhost/?id=7', headers: new Headers(), body: new Blob().stream() }
  expect(await dataOf(source, z.object({ id: z.int() }))).toEqual({ id: 7 })
})
