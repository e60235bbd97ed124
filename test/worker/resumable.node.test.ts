import { once } from 'node:events'
import { createServer } from 'node:http'
import { text } from 'node:stream/consumers'
import { Webhook } from 'standardwebhooks'
import { afterAll, beforeAll, beforeEach, describe, expect, it, vi } from 'vitest'
import { createApiService } from '../../src/worker/without-page.ts'
import {
  badNetwork,
  CHUNK,
  CLIENTS,
  create,
  KIB,
  MIB,
  metadataOf,
  offsetAt,
  patch,
  pngOf,
  sendWithTus,
  tus,
} from '../resumable/support/clients.ts'
import { PNG, problemOf, sha256, TOKEN, useService } from './support/service.ts'

const HOUR_MS = 3_600_000
const SECRET = `whsec_${Buffer.alloc(32, 7).toString('base64')}`
const APP = 'https://app.example.com'
const OWNER = { authorization: `Bearer ${TOKEN}` }
const SMALL = pngOf(1500)
const LARGE = pngOf(6 * MIB)

describe('/resumable', () => {
  const events = []
  const receiver = createServer(async (request, response) => {
    events.push(new Webhook(SECRET).verify(await text(request), request.headers))
    response.end()
  })
  beforeAll(() => once(receiver.listen(0, '127.0.0.1'), 'listening'))
  afterAll(() => receiver.close().closeAllConnections())

  const service = useService({
    entry: 'test/worker/support/resumable-worker.ts',
    bindings: () => ({
      ACCEPT: 'image/*, application/pdf',
      MAX_FILE_BYTES: 50_000_000,
      ALLOWED_ORIGINS: APP,
      WEBHOOK_URL: `http://127.0.0.1:${receiver.address().port}`,
      WEBHOOK_SECRET: SECRET,
    }),
    durableObjects: {
      RESUMABLE: { className: 'ResumableUpload', useSQLite: true },
      WEBHOOKS: { className: 'WebhookOutbox', useSQLite: true },
    },
  })
  const endpoint = () => `${service.origin}/media/resumable`
  const json = async (url) => (await fetch(url)).json()
  const stored = async () => (await (await service.fetch('/media/uploads')).json()).uploads
  const eventsOf = (id) => events.filter(({ data }) => data.id === id).map(({ type }) => type)
  /** Sets the Worker's plan, and gives what `onUpload` has seen since the last call. */
  const control = async (plan = {}) =>
    (await service.fetch('/control', { method: 'POST', body: JSON.stringify(plan) })).json()
  beforeEach(() => control())

  async function ticket(terms) {
    const headers = { 'content-type': 'application/json' }
    const minted = await service.fetch('/media/tickets', {
      method: 'POST',
      headers,
      body: JSON.stringify(terms),
    })
    return { authorization: `Bearer ${(await minted.json()).ticket}` }
  }
  const send = (bytes, options = {}) =>
    sendWithTus(endpoint(), bytes, { chunkSize: 1000, headers: OWNER, ...options })

  it.each(Object.entries(CLIENTS))(
    'makes a submission of what %s sends over a bad network',
    async (_, client) => {
      const network = await badNetwork(endpoint(), {
        cutAt: [900, 3 * MIB],
        loseAnswer: RegExp(`upload-offset: ${LARGE.length}`, 'i'),
      })
      const options = { chunkSize: 2 * MIB, headers: OWNER, metadata: { filename: 'a.png', 'about.n': '1' } }
      await client(network.endpoint, LARGE, options).finally(network.close)
      expect(network.cuts).toBe(3)

      const [submission, ...others] = await stored()
      const { id, value, files } = submission
      expect(others).toEqual([])
      expect(value).toMatchObject({ about: { n: 1 }, file: files[0] })
      expect(files).toMatchObject([{ filename: 'a.png', type: 'image/png', sha256: sha256(LARGE) }])
      expect(sha256(await (await fetch(files[0].url)).bytes())).toBe(sha256(LARGE))
      expect(await control()).toEqual([{ id, size: LARGE.length }])
      expect(await service.keys()).toHaveLength(2)
      await vi.waitUntil(() => eventsOf(id).length > 0, 20_000)
      expect(eventsOf(id)).toEqual(['upload.created'])
    },
  )

  it('answers GET as /upload would, until the submission is deleted', async () => {
    const url = await send(SMALL)
    const answer = await json(url)
    const usual = await (await service.fetch('/media/upload/a.png', { method: 'PUT', body: PNG })).json()
    expect(Object.keys(answer)).toEqual(Object.keys(usual))
    expect(Object.keys(answer.value.file)).toEqual(Object.keys(usual.value.file))
    expect((await fetch(answer.url)).status).toBe(200)
    expect((await fetch(answer.deleteUrl, { method: 'DELETE' })).status).toBe(204)
    expect([(await fetch(url)).status, (await tus('HEAD', url)).status]).toEqual([404, 404])
  })

  it('needs credentials for creation, and for nothing after it', async () => {
    const refused = await tus('POST', endpoint(), { 'upload-length': 1500 })
    expect([refused.status, refused.headers.get('tus-resumable')]).toEqual([401, '1.0.0'])
    const { authorization } = await ticket({ expiresIn: 60 })
    const url = await create(`${endpoint()}?ticket=${authorization.slice('Bearer '.length)}`, 1500)
    await control({ skipMs: HOUR_MS })
    expect((await tus('POST', endpoint(), { 'upload-length': 1500, authorization })).status).toBe(401)
    expect((await patch(url, 0, SMALL.subarray(0, 9), { authorization })).status).toBe(204)
    expect((await tus('HEAD', url, { authorization: 'Bearer wrong' })).status).toBe(200)
    expect(service.logs.join()).not.toContain(url.split('/').at(-1))
  })

  it("stores whose it is, from a ticket or from the app's sign-in", async () => {
    const headers = await ticket({ sub: 'ada', metadata: { album: 7 }, public: true })
    const byTicket = await json(await send(SMALL, { headers, metadata: { subject: 'eve' } }))
    expect(byTicket).toMatchObject({ subject: 'ada', metadata: { album: 7 }, public: true })
    expect([new URL(byTicket.url).search, (await fetch(byTicket.url)).status]).toEqual(['', 200])
    expect((await json(await send(SMALL, { headers: { 'x-user': 'bob' } }))).subject).toBe('bob')
  })

  it("follows a ticket's redirect on GET, and never in an answer to the client", async () => {
    const headers = await ticket({ redirect: `${APP}/thanks?from=a%20b&flag`, maxFiles: 1 })
    const answer = await fetch(await send(SMALL, { headers }), { redirect: 'manual' })
    const [{ id }] = await stored()
    expect([answer.status, answer.headers.get('location')]).toEqual([
      303,
      `${APP}/thanks?from=a%20b&flag&id=${id}`,
    ])
    expect((await tus('POST', endpoint(), { ...headers, 'upload-length': 1e9 })).status).toBe(413)
  })

  it.each([
    [{ maxFiles: 0 }, SMALL, {}, /more files than the limit of 0/],
    [{ maxBytes: 1024 }, SMALL, {}, /a.png.* limit of 1024 bytes/],
    [{ maxBytes: 1024 }, SMALL, { uploadLengthDeferred: true }, /limit of 1024 bytes/],
    [{ accept: ['.pdf'] }, SMALL, {}, /image\/png, which is not accepted \(\.pdf\)/],
    [{}, Buffer.alloc(20 * MIB, 'text'), { chunkSize: 20 * MIB }, /text\/plain, which is not accepted/],
    [{}, SMALL, { metadata: { refuse: 'true' } }, /The app refuses it/],
    [{}, SMALL, { metadata: { filename: 'broken.png' } }, /It is no picture/],
  ])(
    'refuses what the terms %j, the settings or the app rule out (%#)',
    async (terms, bytes, options, reason) => {
      const settings = { headers: await ticket(terms), metadata: { filename: 'a.png' }, retryDelays: [] }
      await expect(send(bytes, { ...settings, ...options })).rejects.toThrow(reason)
      expect(await service.keys()).toEqual([])
    },
  )

  it('lets one of several uploads use a ticket that is good once, and not a failed one', async () => {
    const headers = await ticket({ once: true })
    await expect(send(SMALL, { headers, metadata: { refuse: 'true' } })).rejects.toThrow(/refuses/)
    const urls = await Promise.all([1, 2, 3].map(() => create(endpoint(), 1500, headers)))
    const answers = await Promise.all(urls.map((url) => patch(url, 0, SMALL)))
    expect(answers.map(({ status }) => status).sort()).toEqual([204, 401, 401])
    expect((await service.keys()).filter((key) => key.includes('/files/'))).toHaveLength(1)
    await expect(send(SMALL, { headers })).rejects.toThrow(/ticket_used/)
  })

  it('makes one record and one event though it is stopped just after the record', async () => {
    const url = await create(endpoint(), 1500, OWNER)
    await control({ stopAfterRecord: true })
    expect((await patch(url, 0, SMALL)).status).toBe(500)
    const [{ id }] = await control()
    expect(await offsetAt(url)).toBe(1500)
    expect([(await json(url)).id, await control(), (await stored()).length]).toEqual([id, [], 1])
    await vi.waitUntil(() => eventsOf(id).length > 0, 20_000)
    expect(eventsOf(id)).toEqual(['upload.created'])
  })

  it('does not bring back a submission that was deleted during such a stop', async () => {
    const url = await create(endpoint(), 1500, OWNER)
    await control({ stopAfterRecord: true })
    await patch(url, 0, SMALL)
    const [{ id }] = await control()
    await service.fetch(`/media/uploads/${id}`, { method: 'DELETE' })
    expect([(await tus('HEAD', url)).status, await service.keys()]).toEqual([404, []])
  })

  it('keeps a whole file from the sweep while the app is down, and tells no full offset', async () => {
    const url = await create(endpoint(), 1500, OWNER)
    await control({ skipMs: 20 * HOUR_MS, appIsDown: true })
    expect((await patch(url, 0, SMALL)).status).toBe(500)
    await control({ skipMs: 40 * HOUR_MS, appIsDown: true, sweep: true })
    expect([(await tus('HEAD', url)).status, await stored()]).toEqual([423, []])
    expect(service.logs.join()).toContain('The database is down')
    await control({ skipMs: 40 * HOUR_MS })
    expect(await offsetAt(url)).toBe(1500)
    expect(await control()).toMatchObject([{ size: 1500 }])
  })

  it('leaves nothing of abandoned uploads, and all of a finished one', async () => {
    const finished = await send(SMALL)
    const kept = await service.keys()
    const urls = [await create(endpoint(), 7 * MIB, OWNER), await create(endpoint(), 1500, OWNER)]
    await control({ appIsDown: true })
    await patch(urls[0], 0, LARGE)
    await patch(urls[1], 0, SMALL)
    expect(await service.keys()).toHaveLength(kept.length + 2)
    for (const url of [...urls, finished])
      await control({ skipMs: 25 * HOUR_MS, alarm: url.split('/').at(-1) })
    expect(await service.keys()).toEqual(kept)
  })

  it('leaves a file that lost its record to the sweep, a week after its upload began', async () => {
    await service.bucket.delete(`partwise/records/${(await json(await send(SMALL))).id}.json`)
    await control({ skipMs: 169 * HOUR_MS, sweep: true })
    expect(await service.keys()).toEqual([])
  })

  it('undoes a finished upload on DELETE, for an hour', async () => {
    const [soon, late] = [await send(SMALL), await send(SMALL)]
    const [undone, kept] = [await json(soon), await json(late)]
    expect((await tus('DELETE', soon)).status).toBe(204)
    await vi.waitUntil(() => eventsOf(undone.id).includes('upload.deleted'), 20_000)
    await control({ skipMs: 2 * HOUR_MS })
    expect((await tus('DELETE', late)).status).toBe(204)
    expect((await stored()).map(({ id }) => id)).toEqual([kept.id])
  })

  it('keeps everything when the app refuses a DELETE', async () => {
    const url = await send(SMALL, { metadata: { keep: 'yes' } })
    expect(await problemOf(await tus('DELETE', url))).toMatchObject({
      status: 422,
      detail: 'The app keeps it',
    })
    expect((await fetch((await json(url)).url)).status).toBe(200)
  })

  it.each([
    ['described.png', 'text/plain', Buffer.from(`For ${APP}`)],
    ['copied.png', 'image/png', SMALL],
  ])('stores only what the transform makes of %s', async (filename, type, bytes) => {
    const [file] = (await json(await send(SMALL, { metadata: { filename } }))).files
    expect(file).toMatchObject({ type, size: bytes.length, sha256: sha256(bytes) })
    expect(sha256(await (await fetch(file.url)).bytes())).toBe(sha256(bytes))
    expect(await service.keys()).toHaveLength(2)
  })

  it("answers GET with a ticket's successUrl, unless the GET is a HEAD that a cache has passed on", async () => {
    const url = await send(SMALL, { headers: await ticket({ successUrl: `${APP}/thanks` }) })
    expect((await fetch(url, { redirect: 'manual' })).headers.get('location')).toBe(`${APP}/thanks`)
    const asHead = await fetch(url, { redirect: 'manual', headers: { 'tus-resumable': '1.0.0' } })
    expect([asHead.status, asHead.headers.get('upload-offset')]).toEqual([200, '1500'])
  })

  it('names the file and the limit in a refusal, and logs what the Durable Object refuses', async () => {
    const headers = {
      ...(await ticket({ maxBytes: 1024 })),
      'upload-metadata': metadataOf({ filename: 'a.png' }),
    }
    const answer = await patch(await create(endpoint(), undefined, headers), 0, SMALL)
    expect(await answer.json()).toMatchObject({ status: 413, filename: 'a.png', max: 1024 })
    await vi.waitUntil(() => service.logs.some((line) => /"PATCH".*"limit_exceeded"/.test(line)), 20_000)
  })

  it('lets a new request take over from a stalled one', async () => {
    const url = await create(endpoint(), LARGE.length, OWNER)
    const body = new ReadableStream({ start: (stream) => stream.enqueue(LARGE.subarray(0, 5 * MIB + KIB)) })
    const stalled = patch(url, 0, body).catch(() => {})
    await vi.waitUntil(async () => /[1-9]\d+ bytes/.test((await json(url)).detail), 20_000)
    await sendWithTus(undefined, LARGE, { uploadUrl: url, chunkSize: MIB })
    expect((await json(url)).files[0].sha256).toBe(sha256(LARGE))
    await stalled
  })

  it('describes itself, and lets an allowed page read its headers', async () => {
    const described = await fetch(endpoint(), { method: 'OPTIONS' })
    expect([described.status, described.headers.get('tus-max-size')]).toEqual([200, '50000000'])
    const asking = { origin: APP, 'access-control-request-method': 'PATCH' }
    const preflight = await fetch(`${endpoint()}/any`, { method: 'OPTIONS', headers: asking })
    expect(preflight.headers.get('access-control-allow-methods')).toContain('PATCH')

    const url = await create(`${endpoint()}/`, 9, { ...OWNER, 'upload-metadata': metadataOf({ a: 'b' }) })
    const { headers } = await tus('HEAD', url, { origin: APP })
    const ofTus = [...headers.keys()].filter((name) => /^(tus|upload)-/.test(name))
    expect(ofTus).toHaveLength(5)
    expect(headers.get('access-control-expose-headers').split(', ')).toEqual(expect.arrayContaining(ofTus))
  })

  it('answers as a tus server at every path below it', async () => {
    const { status, headers } = await tus('HEAD', `${endpoint()}/no/such`)
    expect([status, headers.get('tus-resumable')]).toEqual([404, '1.0.0'])
  })

  it('is offered to the page', async () => {
    const signedIn = await service.fetch('/media/sign-in', {
      method: 'POST',
      headers: { origin: service.origin },
      body: new URLSearchParams({ token: TOKEN }),
    })
    const cookie = signedIn.headers.get('set-cookie').split(';')[0]
    expect(await (await fetch(`${service.origin}/media/`, { headers: { cookie } })).text()).toContain(
      'data-resumable',
    )
    await create(endpoint(), 9, { cookie, origin: service.origin })
    await expect(create(endpoint(), 9, { cookie, origin: APP })).rejects.toThrow(/cross_origin/)
  })
})

it('passes a body on to the Durable Object as it is, so that the runtime can pipe it', async () => {
  const passed = []
  const object = {
    fetch: async (_, { body }) => passed.push(body, body.locked) && new Response(null, { status: 204 }),
  }
  const RESUMABLE = { newUniqueId() {}, idFromString: (id) => id, get: () => object }
  const UPLOADS = { put() {}, createMultipartUpload() {} }
  const headers = { 'tus-resumable': '1.0.0', 'upload-offset': '0', ...CHUNK }
  const request = new Request('https://uploads.test/resumable/1', { method: 'PATCH', headers, body: SMALL })
  const answer = await createApiService().fetch(request, { RESUMABLE, UPLOADS, UPLOAD_TOKEN: TOKEN })
  expect([answer.status, passed[0] === request.body, passed[1]]).toEqual([204, true, false])
})

describe('/resumable with no Durable Object', () => {
  const service = useService({ durableObjects: {} })

  it('says what is missing', async () => {
    const answer = await tus('POST', `${service.origin}/resumable`, { ...OWNER, 'upload-length': 9 })
    expect(answer.headers.get('tus-resumable')).toBe('1.0.0')
    expect(await problemOf(answer)).toMatchObject({ status: 501, detail: expect.stringMatching(/RESUMABLE/) })
  })
})

describe('/resumable with a wrong setting', () => {
  const service = useService({ bindings: () => ({ MAX_FILE_BYTES: 'plenty' }) })

  it('answers as a tus server, and so that a client keeps its upload', async () => {
    const url = `${service.origin}/resumable/any`
    const answers = [await patch(url, 0, 'x'), await tus('HEAD', url)]
    expect(answers.map(({ status, headers }) => [status, headers.get('tus-resumable')])).toEqual([
      [500, '1.0.0'],
      [423, '1.0.0'],
    ])
    expect((await answers[0].json()).detail).toMatch(/MAX_FILE_BYTES/)
  })
})
