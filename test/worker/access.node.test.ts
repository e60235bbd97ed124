import { describe, expect, it } from 'vitest'
import { formOf, PNG, problemOf, TOKEN, useService } from './support/service.ts'
import { inSeconds, signTicket } from './support/tickets.ts'

const LIMIT = 3
const image = () => new File([PNG], 'dot.png')
const text = (size = 5) => new File(['x'.repeat(size)], 'a.txt')

const service = useService()

const everyRoute = ({ id, files }) => [
  ['POST', '/upload'],
  ['PUT', '/upload/a.txt'],
  ['GET', '/uploads'],
  ['GET', `/uploads/${id}`],
  ['DELETE', `/uploads/${id}`],
  ['POST', `/uploads/${id}/delete`],
  ['GET', `/files/${files[0].id}`],
  ['HEAD', `/files/${files[0].id}`],
  ['POST', '/tickets'],
]

async function statusesOf(routes, options) {
  const responses = await Promise.all(
    routes.map(([method, path]) => service.fetch(path, { method, ...options })),
  )
  return [...new Set(responses.map(({ status }) => status))]
}

describe('without a token', () => {
  const closed = { UPLOAD_TOKEN: '' }
  const open = { ...closed, OPEN_ACCESS: 'true' }

  it('refuses everything, public files too, and says how to set one', async () => {
    const routes = [...everyRoute(await service.upload({ file: text() })), ['GET', '/']]
    expect(await statusesOf(routes, { settings: { ...closed, PUBLIC_FILES: true } })).toEqual([503])
    expect(await problemOf(await service.post({}, { settings: closed }))).toMatchObject({
      code: 'token_not_set',
      error: expect.stringContaining('wrangler secret put UPLOAD_TOKEN'),
    })
  })

  it('is opened by OPEN_ACCESS for programs, but not for pages on other sites', async () => {
    const options = { settings: open, bearer: null }
    const { url } = await service.upload({ file: text() }, options)
    expect(await (await service.fetch(url, options)).text()).toBe('xxxxx')
    const headers = { origin: 'https://elsewhere.example' }
    expect(await problemOf(await service.post({}, { ...options, headers }))).toMatchObject({
      code: 'cross_origin',
    })
  })

  it('is opened for loopback hosts only', async () => {
    const statusAt = async (host) => {
      const headers = { 'x-test': JSON.stringify({ settings: open }) }
      return (await service.dispatch(`http://${host}/uploads`, { headers })).status
    }
    for (const host of ['127.0.0.1:8787', 'localhost', '[::1]']) expect(await statusAt(host)).toBe(200)
    for (const host of ['uploads.example', 'localhost.example']) expect(await statusAt(host)).toBe(503)
  })
})

describe('the token', () => {
  it.each([null, 'wrong', TOKEN.slice(0, -1), `${TOKEN}x`])('is not %s', async (bearer) => {
    const routes = everyRoute(await service.upload({ file: text() }))
    expect(await statusesOf(routes, { bearer, settings: { OPEN_ACCESS: true } })).toEqual([401])
    expect(await service.keys()).toHaveLength(2)
  })
})

describe('settings', () => {
  it.each([
    ['UPLOAD_TOKEN', 'short'],
    ['ACCEPT', 'image/'],
    ['ACCEPT', 'image/*, pdf'],
    ['MAX_FILE_BYTES', '10MB'],
    ['MAX_FILE_BYTES', -1],
    ['ALLOW_CREDENTIALS', 'maybe'],
    ['ALLOWED_ORIGINS', 'app.example.com'],
    ['ALLOWED_ORIGINS', 'https://app.example.com/path'],
    ['PUBLIC_FILES', 'maybe'],
    ['LINK_SECONDS', '1d'],
    ['UPLOADS', 'a-bucket'],
  ])('names %s when it is %j', async (name, value) => {
    expect(await problemOf(await service.post({}, { settings: { [name]: value } }))).toMatchObject({
      status: 500,
      code: 'bad_setting',
      error: expect.stringContaining(name),
    })
  })

  it('takes TOML lists and numbers as well as text', async () => {
    const settings = { ACCEPT: ['image/*', '!image/gif'], MAX_FILE_BYTES: PNG.length }
    expect((await service.post({ file: image() }, { settings })).status).toBe(201)
    expect((await service.post({ file: text() }, { settings })).status).toBe(415)
  })
})

describe('file links', () => {
  const codeAt = async (url) => (await problemOf(await fetch(url))).code

  it('open one file, and cannot be extended', async () => {
    const { url, files } = await service.upload({ files: [text(), text()] })
    expect((await fetch(url)).status).toBe(200)
    expect(await codeAt(url.replace(files[0].id, files[1].id))).toBe('bad_link')
    expect(await codeAt(url.replace('expires=', 'expires=9'))).toBe('bad_link')
  })

  it('expire, except for the owner', async () => {
    const { url } = await service.upload({ file: text() }, { settings: { LINK_SECONDS: 1 } })
    await expect.poll(async () => (await fetch(url)).status, { timeout: 10_000 }).toBe(403)
    expect(await codeAt(url)).toBe('link_expired')
    expect((await service.fetch(url)).status).toBe(200)
  })

  it('are plain with PUBLIC_FILES, which opens nothing else', async () => {
    const settings = { PUBLIC_FILES: 'true' }
    const reply = await service.upload({ file: text() }, { settings })
    const others = everyRoute(reply).filter(([, path]) => !path.startsWith('/files'))
    expect(reply.url).toBe(`${service.origin}/files/${reply.files[0].id}`)
    expect((await service.fetch(reply.url, { settings, bearer: null })).status).toBe(200)
    expect(
      (await service.fetch(reply.url, { settings: { PUBLIC_FILES: 'false' }, bearer: null })).status,
    ).toBe(401)
    expect(await statusesOf(others, { settings, bearer: null })).toEqual([401])
  })
})

describe('tickets', () => {
  const mint = (terms) =>
    service.fetch('/tickets', {
      method: 'POST',
      body: JSON.stringify(terms),
      headers: { 'content-type': 'application/json' },
    })
  const ticketFor = async (terms) => (await (await mint(terms)).json()).ticket

  it('allow uploading and nothing else', async () => {
    const bearer = await ticketFor({})
    const reply = await service.upload({ file: text() }, { bearer })
    expect(await statusesOf(everyRoute(reply).slice(2), { bearer })).toEqual([403])
  })

  it('state their terms, from a query too', async () => {
    const response = await service.fetch('/tickets?expiresIn=60&accept=image/*,text/plain', {
      method: 'POST',
    })
    const reply = await response.json()
    const claims = JSON.parse(Buffer.from(reply.ticket.split('.')[1], 'base64url').toString())
    const terms = { maxBytes: 100_000_000, accept: ['image/*', 'text/plain'] }
    expect(reply).toMatchObject({ ...terms, url: `${service.origin}/upload` })
    expect(claims).toEqual({ ...terms, aud: 'partwise:upload', exp: Date.parse(reply.expiresAt) / 1000 })
    expect(Math.abs(claims.exp - inSeconds(60))).toBeLessThan(30)
  })

  it('cap the size of all files together', async () => {
    const bearer = await ticketFor({ maxBytes: 10 })
    expect((await service.post({ file: text(11) }, { bearer })).status).toBe(413)
    expect((await service.post({ files: [text(6), text(5)] }, { bearer })).status).toBe(413)
    expect(await service.keys()).toEqual([])
    expect((await service.post({ files: [text(5), text(5)] }, { bearer })).status).toBe(201)
  })

  it('take less text than the token does', async () => {
    const fields = { a: 'x'.repeat(600_000), b: 'x'.repeat(600_000) }
    expect(await problemOf(await service.post(fields, { bearer: signTicket({}) }))).toMatchObject({
      status: 413,
      limit: 'textBytes',
    })
    expect((await service.post(fields)).status).toBe(201)
  })

  it('narrow the settings and never widen them', async () => {
    const statusOf = async (terms, settings, file) =>
      (await service.post({ file }, { bearer: await ticketFor(terms), settings })).status
    expect(await statusOf({ accept: ['image/*'] }, {}, text())).toBe(415)
    expect(await statusOf({ accept: ['image/png'] }, { ACCEPT: 'image/*' }, image())).toBe(201)
    expect(await statusOf({ accept: ['*/*'] }, { ACCEPT: 'image/*' }, text())).toBe(415)
    expect(await statusOf({ accept: ['text/*'] }, { ACCEPT: 'image/*' }, text())).toBe(415)
    expect(await statusOf({ accept: ['image/*'] }, { ACCEPT: '!image/png' }, image())).toBe(415)
    expect(await statusOf({ accept: ['image/gif'] }, { ACCEPT: 'image/*' }, image())).toBe(415)
    expect(await statusOf({ accept: ['!image/x-png'] }, { ACCEPT: 'image/*' }, image())).toBe(415)
    // Other names for image/png and application/xml.
    const xml = new File(['<?xml version="1.0"?><a/>'], 'a.xml')
    expect(await statusOf({ accept: ['image/png'] }, { ACCEPT: 'image/x-png' }, image())).toBe(201)
    expect(await statusOf({ accept: ['image/x-png'] }, { ACCEPT: 'image/*' }, image())).toBe(201)
    expect(await statusOf({ accept: ['text/xml'] }, { ACCEPT: 'text/*' }, xml)).toBe(415)
    expect(await statusOf({ maxBytes: 99 }, { MAX_FILE_BYTES: 4 }, text())).toBe(413)
  })

  it.each([
    { maxSize: 5 },
    { types: [] },
    { expiresIn: 0 },
    { expiresIn: 1e8 },
    { maxBytes: '5MB' },
    { accept: ['png'] },
    { accept: [] },
  ])('are not minted for %j', async (terms) => {
    expect(await problemOf(await mint(terms))).toMatchObject({
      status: 422,
      issues: [{ path: Object.keys(terms)[0] }],
    })
  })

  it('can be minted by any back end that has the token', async () => {
    const bearer = signTicket({ accept: ['image/*'] })
    expect((await service.post({ file: image() }, { bearer })).status).toBe(201)
    expect((await service.post({ file: text() }, { bearer })).status).toBe(415)
  })

  it('may come from a back end whose clock is ahead, or that indents its JSON', async () => {
    for (const bearer of [signTicket({ nbf: inSeconds(20) }), signTicket({}, { indent: 2 })]) {
      expect((await service.post({ file: text() }, { bearer })).status).toBe(201)
    }
  })

  it('are refused for their size, not for a cleanup that fails', async () => {
    const options = { bearer: await ticketFor({ maxBytes: 10 }), faults: { fileDeletes: true } }
    expect((await service.post({ files: [text(6), text(5)] }, options)).status).toBe(413)
    await expect.poll(() => service.logs.join()).toContain('"leftovers":2')
  })

  it.each([
    ['has expired', signTicket({ exp: inSeconds(-1) }), 'ticket_expired'],
    ['expired long ago', signTicket({ exp: inSeconds(-1000) }), 'ticket_expired'],
    ['gives its expiry in milliseconds', signTicket({ exp: Date.now() }), 'bad_ticket'],
    ['is for later', signTicket({ nbf: inSeconds(3600) }), 'bad_ticket'],
    ['never expires', signTicket({ exp: undefined }), 'bad_ticket'],
    ['is meant for something else', signTicket({ aud: 'other' }), 'bad_ticket'],
    ['has a cap that is not a number', signTicket({ maxBytes: '5' }), 'bad_ticket'],
    ['is signed with another secret', signTicket({}, { secret: 'other' }), 'bad_ticket'],
    ['is not signed', signTicket({}, { alg: 'none' }), 'bad_ticket'],
  ])('refuse one that %s', async (_, bearer, code) => {
    expect(await problemOf(await service.post({ file: text() }, { bearer }))).toMatchObject({
      status: 401,
      code,
    })
  })
})

describe('the cookie', () => {
  const signIn = (token, origin = service.origin) =>
    service.fetch('/sign-in', {
      method: 'POST',
      body: new URLSearchParams({ token }),
      bearer: null,
      headers: { origin },
    })
  const newCookie = async () => (await signIn(TOKEN)).headers.get('set-cookie').split(';')[0]

  it('is HttpOnly, does not hold the token, and is given only for the right one on our own page', async () => {
    const cookie = (await signIn(TOKEN)).headers.get('set-cookie')
    expect(cookie).toMatch(/HttpOnly; SameSite=Lax/)
    expect(cookie).not.toContain(TOKEN)
    for (const [response, status] of [
      [await signIn('wrong'), 401],
      [await signIn(''), 401],
      [await signIn(TOKEN, 'https://elsewhere.example'), 403],
    ]) {
      expect([response.status, response.headers.get('set-cookie')]).toEqual([status, null])
    }
  })

  it('is bound to the host over HTTPS', async () => {
    const origin = 'https://uploads.example'
    const init = {
      method: 'POST',
      body: new URLSearchParams({ token: TOKEN }),
      headers: { origin },
      redirect: 'manual',
    }
    expect((await service.dispatch(`${origin}/sign-in`, init)).headers.get('set-cookie')).toMatch(
      /^__Host-.*; Secure$/,
    )
  })

  it('writes only from our own page, even for an allowed origin', async () => {
    const cookie = await newCookie()
    const reply = await service.upload(
      { file: text() },
      { bearer: null, headers: { cookie, origin: service.origin } },
    )
    const writes = [
      ...everyRoute(reply).filter(([method]) => !/GET|HEAD/.test(method)),
      ['POST', '/'],
      ['POST', '/sign-out'],
    ]
    for (const from of [{ origin: 'https://app.example' }, { origin: 'null' }, {}]) {
      const options = {
        bearer: null,
        headers: { cookie, ...from },
        settings: { ALLOWED_ORIGINS: 'https://app.example' },
      }
      expect(await statusesOf(writes, options)).toEqual([403])
    }
    expect(await service.keys()).toHaveLength(2)
  })

  it('stops working when it is altered or the token changes', async () => {
    const cookie = await newCookie()
    const statusWith = async (cookie, settings) =>
      (await service.fetch('/uploads', { bearer: null, headers: { cookie }, settings })).status
    expect(await statusWith(`theme=dark; ${cookie}`)).toBe(200)
    expect(await statusWith(cookie.replace('=', '=9'))).toBe(401)
    expect(await statusWith(cookie, { UPLOAD_TOKEN: `new-${TOKEN}` })).toBe(401)
  })
})

describe('ALLOW_CREDENTIALS', () => {
  const sister = 'https://app.example'
  const on = { ALLOW_CREDENTIALS: 'true', ALLOWED_ORIGINS: `${sister}, *` }
  const headerOf = async (response) => (await response).headers.get('access-control-allow-credentials')

  it.each([
    [sister, on, 'true'],
    ['https://elsewhere.example', on, null],
    [sister, { ...on, ALLOW_CREDENTIALS: '' }, null],
  ])('answers %s under %j with %s', async (origin, settings, expected) => {
    const preflight = { method: 'OPTIONS', headers: { origin, 'access-control-request-method': 'POST' } }
    expect(await headerOf(service.fetch('/upload', { ...preflight, settings }))).toBe(expected)
    for (const bearer of [TOKEN, null])
      expect(await headerOf(service.post({}, { bearer, settings, headers: { origin } }))).toBe(expected)
  })

  it("shares no answer to the page's own cookie", async () => {
    const init = { method: 'POST', body: new URLSearchParams({ token: TOKEN }) }
    const signedIn = await service.fetch('/sign-in', { ...init, headers: { origin: service.origin } })
    const headers = { origin: sister, cookie: signedIn.headers.get('set-cookie').split(';')[0] }
    const options = { bearer: null, settings: on, headers }
    const list = await service.fetch('/uploads', options)
    expect([list.status, await headerOf(list)]).toEqual([200, null])
    expect((await service.post({}, options)).status).toBe(403)
  })
})

describe('CORS', () => {
  const origin = 'https://app.example'
  const settings = { ALLOWED_ORIGINS: `https://other.example, ${origin}/` }
  const preflight = (origin, settings) =>
    service.fetch('/upload', {
      method: 'OPTIONS',
      bearer: null,
      settings,
      headers: { origin, 'access-control-request-headers': 'authorization,x-requested-with' },
    })

  it('lets an allowed origin send its headers, but no cookie', async () => {
    for (const response of [
      await preflight(origin, settings),
      await preflight(origin, { ALLOWED_ORIGINS: '*' }),
    ]) {
      expect(response.status).toBe(204)
      expect(response.headers.get('access-control-allow-origin')).toBe(origin)
      expect(response.headers.get('access-control-allow-headers')).toBe('authorization,x-requested-with')
      expect(response.headers.has('access-control-allow-credentials')).toBe(false)
    }
  })

  it('allows no other origin', async () => {
    for (const response of [await preflight(`${origin}.net`, settings), await preflight(origin, {})]) {
      expect([response.status, response.headers.get('access-control-allow-origin')]).toEqual([403, null])
    }
  })

  it.each([
    [201, {}, TOKEN],
    [401, {}, 'wrong'],
    [413, { MAX_FILE_BYTES: 1 }, TOKEN],
    [500, { ACCEPT: 'png' }, TOKEN],
    [503, { UPLOAD_TOKEN: '' }, TOKEN],
  ])('lets the origin read a %i', async (status, more, bearer) => {
    const response = await service.post(
      { file: text() },
      { bearer, settings: { ...settings, ...more }, headers: { origin } },
    )
    expect([response.status, response.headers.get('access-control-allow-origin')]).toEqual([status, origin])
    expect(response.headers.get('vary')).toMatch(/origin/)
  })
})

describe('rate limits', () => {
  const limiter = (id) => ({ namespace_id: id, simple: { limit: LIMIT, period: 60 } })
  const limited = useService({ ratelimits: { UPLOAD_LIMITER: limiter('1'), SIGN_IN_LIMITER: limiter('2') } })
  const from = (address, more) => ({
    headers: { 'cf-connecting-ip': address, origin: limited.origin },
    ...more,
  })

  /** The count starts again each minute, which can fall among the tries. */
  async function untilLimited(send) {
    for (let tries = 0; tries <= 2 * LIMIT; tries++) {
      const response = await send(tries)
      if (response.status !== 429) continue
      expect(tries).toBeGreaterThanOrEqual(LIMIT)
      return response
    }
    throw new Error('The limit was never reached')
  }

  it('count uploads by address', async () => {
    const response = await untilLimited(() => limited.post({ a: '1' }, from('192.0.2.1')))
    expect(response.headers.get('retry-after')).toBe('60')
    expect((await limited.post({ a: '1' }, from('192.0.2.2'))).status).toBe(201)
  })

  it('count an IPv6 network as one address', async () => {
    await untilLimited((n) => limited.post({ a: '1' }, from(`2001:db8::${n + 1}`)))
    expect((await limited.post({ a: '1' }, from('2001:db8:0:1::1'))).status).toBe(201)
  })

  it('count only failed sign-ins, and then refuse a right guess too', async () => {
    const list = (address, bearer) => limited.fetch('/uploads', from(address, { bearer }))
    for (let n = 0; n <= 2 * LIMIT; n++) expect((await list('192.0.2.3', TOKEN)).status).toBe(200)
    await untilLimited(() => list('192.0.2.3', 'wrong'))
    expect((await list('192.0.2.3', TOKEN)).status).toBe(429)
    expect((await list('192.0.2.4', TOKEN)).status).toBe(200)
  })

  it("count other zones' Workers by zone, though they share one address", async () => {
    const list = (address, zone, bearer) =>
      limited.fetch('/uploads', { bearer, headers: { 'cf-connecting-ip': address, 'cf-worker': zone } })
    await untilLimited(() => list('2a06:98c0:3600::103', 'stranger.example', 'wrong'))
    expect((await list('2a06:98c0:3600::103', 'stranger.example', TOKEN)).status).toBe(429)
    expect((await list('2a06:98c0:3600::103', 'owner.example', TOKEN)).status).toBe(200)
    // From any other address, the header is the client's own word.
    await untilLimited((n) => list('192.0.2.6', `zone${n}.example`, 'wrong'))
  })

  it('count failed sign-ins on the page', async () => {
    const signIn = (token) =>
      limited.fetch('/sign-in', from('192.0.2.5', { method: 'POST', body: formOf({ token }), bearer: null }))
    await untilLimited(() => signIn('wrong'))
    expect((await signIn(TOKEN)).status).toBe(429)
  })
})
