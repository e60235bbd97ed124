import { formHandler } from 'partwise/html'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { formData, ORIGIN, png, post, watchedSink } from '../schema/support.ts'
import { failureOf } from '../support/requests.ts'
import { named } from './support.ts'

const schema = z.object({
  name: z.string().min(2),
  password: z.string().optional(),
  city: z.string().optional(),
  tags: z.array(z.string()),
  photo: z.file().optional(),
})

const cookieOf = (response) => response.headers.get('set-cookie').split(';')[0]

/** A visitor who has loaded the form. */
async function visit(options = {}) {
  const sink = watchedSink()
  const received = []
  const handle = formHandler(schema, {
    secret: 'test secret',
    sink,
    onSubmit: (data) => void received.push(data),
    ...options,
  })
  const page = await handle(new Request(ORIGIN))
  const html = await page.text()
  const [cookie, token] = [cookieOf(page), named(html, '_csrf')[0].value]
  const send = (entries, headers = {}) =>
    handle(post(formData(entries), { cookie, origin: ORIGIN, ...headers }))
  const submit = (fields, headers?) => send([['_csrf', token], ...Object.entries(fields)], headers)
  return { handle, html, cookie, token, send, submit, sink, received }
}

describe('formHandler', () => {
  it('shows the form with its starting values, in a page of your own', async () => {
    const { html } = await visit({
      values: async () => ({ name: 'Ada' }),
      page: (content) => `<main>${content}</main>`,
    })
    expect(html).toMatch(/^<main><form/)
    expect(named(html, 'name')[0].value).toBe('Ada')
  })

  it('gives onSubmit the data and keeps the files', async () => {
    const { submit, received, sink } = await visit()
    expect((await submit({ name: 'Ada', photo: png() })).status).toBe(200)
    expect(received).toMatchObject([{ name: 'Ada', tags: [], photo: { type: 'image/png' } }])
    expect(sink.held.size).toBe(1)
  })

  it("passes on onSubmit's response", async () => {
    const { submit } = await visit({ onSubmit: () => Response.redirect(`${ORIGIN}/done`, 303) })
    expect((await submit({ name: 'Ada' })).headers.get('location')).toBe(`${ORIGIN}/done`)
  })

  it("shows onSubmit's message and data", async () => {
    const { submit } = await visit({
      onSubmit: (data) => ({ message: 'Saved', data: { ...data, orderId: 42 } }),
    })
    const html = await (await submit({ name: 'Ada', password: 'hunter2' })).text()
    expect(html).toMatch(/Saved.*Order id.*42.*Name.*Ada/s)
    expect(html).not.toContain('hunter2')
  })

  it('shows the form again with 422, keeping all but passwords and files', async () => {
    const { submit, received, sink } = await visit()
    const response = await submit({ name: 'A', password: 'hunter2', photo: png() })
    const html = await response.text()
    expect(named(html, 'name')[0]).toMatchObject({ value: 'A', 'aria-invalid': 'true' })
    expect(html).not.toContain('hunter2')
    expect([response.status, received, sink.held.size]).toEqual([422, [], 0])
  })

  it('removes the files when onSubmit returns errors or throws', async () => {
    const refusing = await visit({ onSubmit: () => ({ errors: { name: 'Taken' } }) })
    const response = await refusing.submit({ name: 'Ada', photo: png() })
    expect([response.status, refusing.sink.opened.length, refusing.sink.held.size]).toEqual([422, 1, 0])
    expect(await response.text()).toContain('Taken')

    const throwing = await visit({ onSubmit: () => Promise.reject(new Error('down')) })
    expect((await failureOf(throwing.submit({ name: 'Ada', photo: png() }))).message).toBe('down')
    expect(throwing.sink.held.size).toBe(0)
  })

  it('shows a passed limit on the form, with its status', async () => {
    const response = await (await visit({ limits: { fileBytes: 10 } })).submit({ name: 'Ada', photo: png() })
    expect(response.status).toBe(413)
    expect(named(await response.text(), 'photo')[0]['aria-invalid']).toBe('true')
  })

  it('translates the error of a request that cannot be read', async () => {
    const translate = ({ code }) => (code === 'limit_exceeded' ? 'Trop gros' : undefined)
    const { submit } = await visit({ limits: { fileBytes: 10 }, translate, ui: { lang: 'fr' } })
    expect(await (await submit({ photo: png() })).text()).toMatch(/<html lang="fr">.*Trop gros/s)
  })

  it('answers "Add" with one more row, and does not submit', async () => {
    const { submit, received, sink } = await visit()
    const html = await (await submit({ name: 'Ada', 'tags.0': 'x', _add: '3:tags', photo: png() })).text()
    expect(named(html, 'tags.2')[0].autofocus).toBe(true)
    expect([received, sink.held.size]).toEqual([[], 0])
  })

  it('accepts only the options that a provider offers', async () => {
    const { submit } = await visit({
      ui: { fields: { city: { options: 'cities' } } },
      providers: { cities: async () => ['Oslo'] },
    })
    const statusFor = async (city) => (await submit({ name: 'Ada', city })).status
    expect([await statusFor('Oslo'), await statusFor(''), await statusFor('Rome')]).toEqual([200, 200, 422])
  })

  it('speaks JSON to a client that asks for it', async () => {
    const { handle } = await visit({ ui: { title: 'Hello' }, onSubmit: () => ({ data: { id: 1n } }) })
    const described = await handle(new Request(ORIGIN, { headers: { accept: 'application/json' } }))
    const { csrf, ...description } = await described.json()
    expect(description).toMatchObject({ schema: { required: ['name', 'tags'] }, ui: { title: 'Hello' } })
    const headers = { cookie: cookieOf(described), 'x-csrf-token': csrf, 'content-type': 'application/json' }
    const answerTo = async (name) => (await handle(post(JSON.stringify({ name, tags: [] }), headers))).json()
    expect(await answerTo('Ada')).toEqual({ data: { id: '1' } })
    expect(await answerTo('A')).toMatchObject({ status: 422, issues: [{ path: 'name' }] })
  })

  it('says what to use for a request that is not a web Request', async () => {
    const { handle } = await visit()
    for (const source of [{ method: 'POST', headers: {} }, new FormData()]) {
      expect((await failureOf(handle(source))).message).toContain('use bind and renderForm')
    }
  })

  it('answers HEAD, and refuses other methods', async () => {
    const { handle } = await visit()
    const statusOf = async (method) => (await handle(new Request(ORIGIN, { method }))).status
    expect([await statusOf('HEAD'), await statusOf('PUT')]).toEqual([200, 405])
  })
})

describe('CSRF protection', () => {
  const fields = [
    ['name', 'Ada'],
    ['photo', png()],
  ]

  it("stores no file when the token is missing, wrong, late or another visitor's", async () => {
    const { send, token, sink, received } = await visit()
    const others = (await visit()).token
    const attempts = [
      fields,
      [['_csrf', '!'], ...fields],
      [...fields, ['_csrf', token]],
      [['_csrf', others], ...fields],
    ]
    for (const entries of attempts) expect((await send(entries)).status).toBe(403)
    expect([sink.opened, received]).toEqual([[], []])
  })

  it('gives a visitor whose cookie has gone the form back, filled in', async () => {
    const response = await (await visit()).submit({ name: 'Ada' }, { cookie: '' })
    expect(response.status).toBe(403)
    expect(cookieOf(response)).toMatch(/^pw_csrf=/)
    expect(named(await response.text(), 'name')[0].value).toBe('Ada')
  })

  it('refuses another origin even with a token, unless it is listed', async () => {
    const { submit } = await visit({ csrf: { origins: ['https://friend.example'] } })
    const statusFor = async (headers) => (await submit({ name: 'Ada' }, headers)).status
    expect(await statusFor({ origin: 'https://other.example' })).toBe(403)
    expect(await statusFor({ origin: 'null', 'sec-fetch-site': 'cross-site' })).toBe(403)
    expect(await statusFor({ 'sec-fetch-site': 'same-site' })).toBe(403)
    expect(await statusFor({ origin: 'https://friend.example', 'sec-fetch-site': 'same-site' })).toBe(200)
  })

  it('goes by the token alone when the browser withholds the origin', async () => {
    const { submit, send } = await visit()
    expect((await submit({ name: 'Ada' }, { origin: 'null' })).status).toBe(200)
    expect((await send(fields, { origin: 'null' })).status).toBe(403)
  })

  it('takes a token of the first release', async () => {
    const { send } = await visit()
    const token = 'inZskcW8dp1nnSG4hzidx0CPU46LgWxOHwpfvLH9YqA'
    expect((await send([['_csrf', token], ...fields], { cookie: 'pw_csrf=visitor' })).status).toBe(200)
  })

  it('binds its cookie to the host over HTTPS', async () => {
    const response = await (await visit()).handle(new Request('https://localhost/'))
    expect(response.headers.get('set-cookie')).toMatch(/^__Host-pw_csrf=.*HttpOnly.*Secure/)
  })

  it('needs a secret unless it is turned off', async () => {
    const onSubmit = () => {}
    expect(() => formHandler(schema, { onSubmit })).toThrow('secret')
    expect((await formHandler(schema, { csrf: false, onSubmit })(post(formData(fields)))).status).toBe(200)
  })
})

describe('the flash cookie', () => {
  it('carries values and errors over a redirect once, without passwords', async () => {
    const { submit, handle, cookie } = await visit({ flash: true })
    const redirect = await submit({ name: 'Å', password: 'hunter2' })
    const flash = cookieOf(redirect)
    expect([redirect.status, redirect.headers.get('location')]).toEqual([303, '/'])
    expect(atob(/=([^.]*)/.exec(flash)[1].replaceAll('-', '+').replaceAll('_', '/'))).not.toContain('hunter2')
    const page = await handle(new Request(ORIGIN, { headers: { cookie: `${cookie}; ${flash}` } }))
    expect(named(await page.text(), 'name')[0]).toMatchObject({ value: 'Å', 'aria-invalid': 'true' })
    expect(page.headers.get('set-cookie')).toMatch(/^pw_flash=;.*Max-Age=0/)
  })

  it('is ignored when altered, or on another path', async () => {
    const { submit, handle } = await visit({ flash: true })
    const flash = cookieOf(await submit({ name: 'A' }))
    for (const [path, cookie] of [
      ['/', flash.replace('=e', '=f')],
      ['/other', flash],
    ]) {
      expect(await (await handle(new Request(ORIGIN + path, { headers: { cookie } }))).text()).not.toContain(
        'role="alert"',
      )
    }
  })

  it('gives way to a 422 page when the values do not fit', async () => {
    const { submit } = await visit({ flash: true })
    const response = await submit({ name: 'A', city: 'x'.repeat(4000) })
    expect(response.status).toBe(422)
    expect(named(await response.text(), 'city')[0].value.length).toBe(4000)
  })
})

describe('a field from the path or a header', () => {
  const options = { params: { city: 'Porto' }, headers: { name: 'x-name' } }

  it('has no control, and is never sent back', async () => {
    const { html, submit, received } = await visit(options)
    expect([...named(html, 'city'), ...named(html, 'name')]).toEqual([])
    const failed = await submit({ photo: 'text' }, { 'x-name': 'from-the-proxy' })
    expect(failed.status).toBe(422)
    expect(await failed.text()).not.toContain('from-the-proxy')
    await submit({}, { 'x-name': 'Ada' })
    expect(received).toMatchObject([{ name: 'Ada', city: 'Porto' }])
  })

  it('is named in the summary when it is at fault', async () => {
    const { submit } = await visit(options)
    expect(await (await submit({})).text()).toContain('<li>name: This field is required</li>')
  })
})

it('takes a blank for an offered choice only if the field is optional', async () => {
  const handle = formHandler(z.object({ from: z.string(), to: z.string().optional() }), {
    csrf: false,
    ui: { fields: { from: { options: ['Porto'] }, to: { options: ['Porto'] } } },
    onSubmit() {},
  })
  const statusOf = async (text) => (await handle(post(new URLSearchParams(text)))).status
  expect([await statusOf('from=&to=Porto'), await statusOf('from=Porto&to=')]).toEqual([422, 200])
})
