import { createHmac } from 'node:crypto'
import { describe, expect, it } from 'vitest'
import { formOf, PNG, problemOf, TOKEN, useService } from './support/service.ts'
import { inSeconds, signTicket } from './support/tickets.ts'

const service = useService()
const text = (size = 5, name = 'a.txt') => new File(['x'.repeat(size)], name)
const postWith = (claims, fields = { file: text() }, options = {}) =>
  service.post(fields, { bearer: signTicket(claims), ...options })
const uploadWith = (claims, fields = { file: text() }) =>
  service.upload(fields, { bearer: signTicket(claims) })
const stored = async () => (await service.keys()).filter((key) => !key.startsWith('partwise/tickets/'))

async function mint(body) {
  const isForm = body instanceof URLSearchParams
  const init = isForm
    ? { body }
    : { body: JSON.stringify(body), headers: { 'content-type': 'application/json' } }
  return (await service.fetch('/tickets', { method: 'POST', ...init })).json()
}

describe('sub and metadata', () => {
  const metadata = { album: 7, zip: '01234', digits: '12', tags: ['é', null], 'a.b': { 'c[]': true } }

  it('are stored with the submission, whatever the uploader sends', async () => {
    const { ticket } = await mint({ sub: '007', metadata })
    const fields = { subject: 'eve', sub: 'eve', 'metadata[album]': '8', file: text() }
    const reply = await service.upload(fields, { bearer: ticket })
    const { uploads } = await (await service.fetch('/uploads')).json()
    for (const submission of [
      reply,
      uploads[0],
      await (await service.fetch(`/uploads/${reply.id}`)).json(),
    ]) {
      expect([submission.subject, submission.metadata]).toEqual(['007', metadata])
      expect(submission.value).toMatchObject({ subject: 'eve', metadata: { album: 8 } })
    }
  })

  it.each(['sub=42&metadata={"album":"7"}', 'sub=42&metadata[album]=7'])(
    'can be asked for as %s',
    async (form) => {
      expect(await mint(new URLSearchParams(form))).toMatchObject({ sub: '42', metadata: { album: '7' } })
    },
  )

  it('take a numeric id as text', async () => {
    expect((await uploadWith({ sub: 42 })).subject).toBe('42')
    expect((await mint({ sub: 42 })).sub).toBe('42')
  })
})

describe('maxFiles', () => {
  it('refuses one file more, and keeps nothing', async () => {
    const files = [text(), text(0), text()]
    expect(await problemOf(await postWith({ maxFiles: 2 }, { files }))).toMatchObject({
      status: 413,
      error: 'The upload has more files than the limit of 2',
    })
    expect(await service.keys()).toEqual([])
    expect((await postWith({ maxFiles: 3 }, { files })).status).toBe(201)
  })

  it('of 0 allows fields only, and a file input that was left empty', async () => {
    expect((await postWith({ maxFiles: 0 })).status).toBe(413)
    expect((await postWith({ maxFiles: 0 }, {}, { method: 'PUT', body: 'a' })).status).toBe(413)
    expect((await postWith({ maxFiles: 0 }, { a: '1', file: new File([], '') })).status).toBe(201)
  })
})

describe('accept', () => {
  it('takes extensions, in a ticket and in ACCEPT', async () => {
    const statusOf = async (accept, ACCEPT, file) =>
      (await postWith({ accept }, { file }, { settings: { ACCEPT } })).status
    expect(await statusOf(['.STL'], '', text(5, 'part.stl'))).toBe(201)
    expect(await statusOf(undefined, '.png, .stl', text(5, 'part.stl'))).toBe(201)
    expect(await statusOf(['.png'], 'image/*', new File([PNG], 'dot.png'))).toBe(201)
    expect(await statusOf(['.png'], '', text(5, 'dot.png'))).toBe(415)
    expect(await statusOf(['.stl'], 'image/*', text(5, 'part.stl'))).toBe(415)
    expect(await statusOf(['.stl'], '', new File(['<html><script>'], 'part.stl'))).toBe(415)
  })

  it('stores a type that a rule takes on trust', async () => {
    const file = new File([new Uint8Array(100)], 'part.stl', { type: 'model/stl' })
    expect((await uploadWith({ accept: ['model/stl'] }, { file })).files[0].type).toBe('model/stl')
  })
})

describe('once', () => {
  const once = { once: true, jti: 'order/17' }

  it('lets one upload succeed, even after that one is deleted', async () => {
    const { ticket } = await mint({ once: true })
    const { deleteUrl } = await service.upload({ file: text() }, { bearer: ticket })
    const again = async () => problemOf(await service.post({ file: text() }, { bearer: ticket }))
    expect(await again()).toMatchObject({ status: 401, code: 'ticket_used' })
    await fetch(deleteUrl, { method: 'DELETE' })
    expect(await again()).toMatchObject({ code: 'ticket_used' })
    expect(await stored()).toEqual([])
    expect((await service.post({}, { bearer: (await mint({ once: true })).ticket })).status).toBe(201)
  })

  it.each([0, 60])('lets one of a race succeed, with up to %i ms of latency', async (latencyMs) => {
    const racers = Array.from({ length: 8 }, () => postWith(once, undefined, { faults: { latencyMs } }))
    const statuses = (await Promise.all(racers)).map(({ status }) => status)
    expect(statuses.sort()).toEqual([201, ...Array(7).fill(401)])
    expect(await stored()).toHaveLength(2)
  })

  it('is not used up by an upload that fails', async () => {
    const claims = { ...once, maxBytes: 5 }
    expect((await postWith(claims, { file: text(6) })).status).toBe(413)
    expect((await postWith(claims, undefined, { faults: { recordWrites: 9 } })).status).toBe(500)
    expect(await service.keys()).toEqual([])
    expect((await postWith(claims)).status).toBe(201)
  })

  it('goes to a rival when the upload that came first fails at its last step', async () => {
    const failing = postWith(once, undefined, { faults: { recordWrites: 9 } })
    await expect.poll(async () => (await service.keys()).join(), { timeout: 10_000 }).toContain('/claim')
    expect((await postWith(once)).status).toBe(201)
    expect((await failing).status).toBe(500)
  })

  it.each([undefined, 1])('is forgotten 30 days after it has expired, with pages of %s', async (pageSize) => {
    const DAY = 86_400
    const sweepIn = (days) =>
      service.fetch('/', { sweepAt: inSeconds(days * DAY) * 1000, faults: { pageSize } })
    const markers = async () => (await service.keys()).filter((key) => key.includes('/tickets/'))
    await postWith({ once: true, jti: 'long', exp: inSeconds(100 * DAY) })
    // As terms from `authorize` leave it.
    await service.bucket.put('partwise/tickets/no-expiry/used', '')
    const lasting = await markers()
    for (let n = 0; n < 12; n++) await postWith({ once: true, jti: `short ${n}` }, {})

    for (let run = 0; run < 2; run++) await sweepIn(30)
    expect(await markers()).toHaveLength(lasting.length + 24)
    for (let run = 0; run < 2; run++) await sweepIn(31)
    expect(await markers()).toEqual(lasting)
    expect(await service.keys()).not.toContain('partwise/sweep.json')
  })

  it.each([1, 2, 3, 4, 5, 6])('holds when R2 call %i fails', async (nthCall) => {
    expect((await postWith(once, undefined, { faults: { nthCall } })).status).toBe(201)
    expect((await postWith(once)).status).toBe(401)
  })
})

describe('public', () => {
  it('gives URLs that need nothing, may be cached, and lead to no other file', async () => {
    const shown = await uploadWith({ public: true })
    const hidden = await uploadWith({})
    const response = await fetch(shown.url)
    expect(shown.url).toBe(`${service.origin}/files/${shown.files[0].id}`)
    expect(await response.text()).toBe('xxxxx')
    expect(response.headers.get('cache-control')).toMatch(/^public, max-age=3600/)
    expect((await (await service.fetch(`/uploads/${shown.id}`)).json()).url).toBe(shown.url)

    const statusAt = async (path) => (await service.fetch(path, { bearer: null })).status
    expect(await statusAt(`/files/${hidden.files[0].id}`)).toBe(401)
    expect(await statusAt(`/files/${shown.id}-${hidden.files[0].id.split('-')[1]}`)).toBe(404)
    expect(await statusAt(`/uploads/${shown.id}`)).toBe(401)
  })

  it('outlasts the token, but not the file', async () => {
    const { url, deleteUrl } = await uploadWith({ public: true })
    const settings = { UPLOAD_TOKEN: `new-${TOKEN}` }
    expect((await service.fetch(url, { bearer: null, settings })).status).toBe(200)
    await fetch(deleteUrl, { method: 'DELETE' })
    const gone = await fetch(url)
    expect([gone.status, gone.headers.get('cache-control')]).toEqual([404, 'no-store'])
  })
})

describe('deleteUrl', () => {
  const remove = async (url) => {
    const response = await fetch(url, { method: 'DELETE' })
    return response.status === 204 ? 204 : (await response.json()).code
  }

  it('deletes its own submission, and allows nothing else', async () => {
    const [mine, other] = [await uploadWith({}), await uploadWith({})]
    expect(await remove(mine.deleteUrl.replace(mine.id, other.id))).toBe('bad_link')
    expect(await remove(`${service.origin}/uploads/${mine.id}${new URL(mine.url).search}`)).toBe('bad_link')
    expect((await fetch(mine.deleteUrl)).status).toBe(401)
    expect(await remove(mine.deleteUrl)).toBe(204)
    expect(await remove(mine.deleteUrl)).toBe('not_found')
    expect(await service.keys()).toEqual([
      expect.stringContaining(other.id),
      expect.stringContaining(other.id),
    ])
  })

  it('lasts an hour', async () => {
    const { id, deleteUrl } = await uploadWith({})
    expect(Math.abs(new URL(deleteUrl).searchParams.get('expires') - inSeconds(3600))).toBeLessThan(30)
    const expires = inSeconds(-1)
    const signature = createHmac('sha256', TOKEN).update(`${expires} delete ${id}`).digest('base64url')
    expect(await remove(`${deleteUrl.split('?')[0]}?expires=${expires}&signature=${signature}`)).toBe(
      'link_expired',
    )
  })
})

describe('a ticket in the URL', () => {
  const send = (path, init) =>
    service.fetch(path, { method: 'POST', body: formOf({ file: text() }), bearer: null, ...init })

  it('can last a year', async () => {
    const { ticket, url, expiresAt } = await mint({ expiresIn: 365 * 86_400 })
    expect(Date.parse(expiresAt) / 1000).toBeGreaterThan(inSeconds(364 * 86_400))
    expect((await send(`${url}?ticket=${ticket}`)).status).toBe(201)
  })

  it('is neither stored nor logged', async () => {
    const ticket = signTicket({})
    const reply = await (
      await send(`/upload/a.txt?a=1&ticket=${ticket}`, { method: 'PUT', body: 'a' })
    ).json()
    expect(Object.keys(reply.value)).toEqual(['a', 'file'])
    await expect.poll(() => service.logs.join()).toContain(reply.id)
    expect(service.logs.join()).not.toContain(ticket.slice(-20))
  })

  it('is never the token', async () => {
    expect((await send(`/upload?ticket=${TOKEN}`)).status).toBe(401)
    expect((await service.fetch(`/uploads?ticket=${TOKEN}`, { bearer: null })).status).toBe(401)
    expect((await service.fetch(`/uploads?ticket=${signTicket({})}`, { bearer: null })).status).toBe(403)
  })

  it('leaves an ordinary field of that name alone', async () => {
    const response = await service.fetch('/upload/a.txt?ticket=4711', { method: 'PUT', body: 'a' })
    expect((await response.json()).value.ticket).toBe(4711)
  })
})

describe('redirect', () => {
  const redirect = 'https://site.example/thanks?lang=en#top'
  const targetOf = (response) => [response.status, response.headers.get('location')]

  it("answers 303 with the submission's id", async () => {
    const response = await postWith({ redirect })
    const { uploads } = await (await service.fetch('/uploads')).json()
    expect(targetOf(response)).toEqual([303, `https://site.example/thanks?lang=en&id=${uploads[0].id}#top`])
  })

  it.each([
    [{ maxBytes: 1 }, 'limit_exceeded'],
    [{ accept: ['image/*'] }, 'file_type_refused'],
    [{ exp: inSeconds(-5000) }, 'ticket_expired'],
  ])('answers 303 with the error under %j', async (claims, code) => {
    const response = await postWith({ redirect, ...claims })
    expect(targetOf(response)).toEqual([303, `https://site.example/thanks?lang=en&error=${code}#top`])
    expect(await service.keys()).toEqual([])
  })

  it.each([
    ['', '?'],
    ['?to=a%20b~&flag&name=%E9', '?to=a%20b~&flag&name=%E9&'],
    ['?error=old&errors=2', '?errors=2&'],
  ])('keeps the query %j as it is spelt', async (query, kept) => {
    const response = await postWith({ redirect: `https://site.example/${query}`, maxFiles: 0 })
    expect(targetOf(response)).toEqual([303, `https://site.example/${kept}error=limit_exceeded`])
  })

  it('is not followed for a ticket that we did not sign', async () => {
    const bearer = signTicket({ redirect, exp: inSeconds(-5000) }, { secret: 'other' })
    expect(targetOf(await service.post({}, { bearer }))).toEqual([401, null])
  })
})

describe('a wrong term', () => {
  it.each([
    { max_bytes: 1 },
    { maxbytes: 1 },
    { 'max-files': 1 },
    { maxFile: 1 },
    { maxSize: 1 },
    { maxBtyes: 1 },
    { accepts: ['image/*'] },
    { Once: true },
    { meta_data: {} },
    { maxBytes: null },
    { maxFiles: -1 },
    { once: true },
    { public: 'yes' },
    { metadata: [1] },
    { metadata: { text: 'x'.repeat(2048) } },
    { redirect: '/thanks' },
    { redirect: 'javascript:alert(1)' },
  ])('is named in the refusal of claim %#', async (claims) => {
    expect(await problemOf(await postWith(claims))).toMatchObject({
      status: 401,
      code: 'bad_ticket',
      error: expect.stringContaining(`"${Object.keys(claims)[0]}"`),
    })
  })

  it('is not seen in claims of other kinds', async () => {
    const names = 'iss jti nonce scope sid azp role email name tenant_id userId client_id redirect_uri'.split(
      ' ',
    )
    expect((await postWith(Object.fromEntries(names.map((name) => [name, 'x'])))).status).toBe(201)
  })

  it.each([{ max_files: 1 }, { metadata: 'text' }, { redirect: 'thanks.html' }, { once: 'maybe' }])(
    'is not minted: %j',
    async (terms) => {
      expect(await mint(terms)).toMatchObject({ status: 422, issues: [{ path: Object.keys(terms)[0] }] })
    },
  )
})
