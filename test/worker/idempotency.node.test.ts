import { describe, expect, it } from 'vitest'
import { partOf, useHookedService } from './support/hooked.ts'
import { useReceiver, WEBHOOK_SECRET } from './support/receiver.ts'
import { formOf, problemOf } from './support/service.ts'
import { inSeconds, signTicket } from './support/tickets.ts'

const receiver = useReceiver()
const service = useHookedService({
  bindings: () => ({ WEBHOOK_URL: receiver.url, WEBHOOK_SECRET }),
  durableObjects: { WEBHOOKS: { className: 'WebhookOutbox', useSQLite: true } },
})

const file = (text = 'hello') => new File([text], 'a.txt')
const send = (key, { fields = { file: file() }, headers, ...options } = {}) =>
  service.post(fields, { headers: { 'idempotency-key': key, ...headers }, ...options })
const idOf = async (response) => (await (await response).json()).id
const uploadCalls = async () => (await service.calls()).filter((call) => call.startsWith('upload'))
const onceTicket = (claims = {}) => signTicket({ once: true, jti: crypto.randomUUID(), ...claims })
const asApp = (terms, headers = {}) => ({
  bearer: null,
  headers: { 'x-terms': JSON.stringify(terms), ...headers },
})

describe('Idempotency-Key', () => {
  it.each([
    ['a form', {}],
    ['a whole body', { method: 'PUT', body: 'hello' }],
  ])('gives a repeat of %s the first answer, and stores nothing more', async (_, options) => {
    const [first, second] = [await send('k', options), await send('k', options)]
    expect([first.status, second.status]).toEqual([201, 201])
    expect(await second.json()).toEqual(await first.json())
    expect([first, second].map(({ headers }) => headers.get('idempotent-replayed'))).toEqual([null, 'true'])
    expect(await service.stored()).toHaveLength(2)
    expect(await uploadCalls()).toHaveLength(1)
  })

  it('answers a repeat before its body, and lets an unreadable body use nothing up', async () => {
    const broken = { body: 'x', headers: { 'content-type': 'multipart/form-data; boundary=b' } }
    expect((await send('k', broken)).status).toBe(400)
    const id = await idOf(send('k'))
    expect(await idOf(send('k', broken))).toBe(id)
  })

  it.each([
    ['the token', {}, { latencyMs: 40 }],
    ['a once ticket', { bearer: onceTicket() }, { latencyMs: 40 }],
    [
      'a once ticket, at one write a second to a key',
      { bearer: onceTicket() },
      { latencyMs: 20, writeRate: true },
    ],
  ])('makes one submission, hook call and event of a race with %s', async (_, options, faults) => {
    const ids = await Promise.all(Array.from({ length: 6 }, () => idOf(send('race', { ...options, faults }))))
    expect(ids).toEqual(Array(6).fill(expect.any(String)))
    expect(new Set(ids).size).toBe(1)
    expect(await service.stored()).toHaveLength(2)
    expect(await uploadCalls()).toEqual([`upload ${ids[0]}`])
    const eventsOf = () => receiver.taken.filter(({ data }) => data.id === ids[0])
    await expect.poll(eventsOf, { timeout: 20_000 }).toHaveLength(1)
  })

  it('holds for a ticket that is used, or has expired, but only with that key', async () => {
    const exp = inSeconds(3)
    const bearer = onceTicket({ exp })
    const id = await idOf(send('k', { bearer }))
    expect(await idOf(send('k', { bearer }))).toBe(id)
    expect((await send('other', { bearer })).status).toBe(401)
    await expect.poll(() => inSeconds(0), { timeout: 10_000 }).toBeGreaterThan(exp)
    expect(await idOf(send('k', { bearer }))).toBe(id)
    expect(await problemOf(await send('other', { bearer }))).toMatchObject({ code: 'ticket_expired' })
  })

  it('holds when the first upload has used up the quota', async () => {
    const id = await idOf(send('k', asApp({ sub: 'ada', maxBytes: 5 }, { cookie: 'seen=1' })))
    expect(await idOf(send('k', asApp({ sub: 'ada', maxBytes: -1 }, { cookie: 'seen=2' })))).toBe(id)
  })

  it('belongs to one credential', async () => {
    const senders = [
      {},
      { bearer: signTicket({ sub: 'ada' }) },
      { bearer: signTicket({ sub: 'bob' }) },
      asApp({ sub: 'ada' }),
      asApp({ sub: 'owner' }),
      asApp({}, { cookie: 'session=1' }),
      asApp({}, { cookie: 'session=2' }),
    ]
    const ids = new Set()
    for (const options of senders) ids.add(await idOf(send('k', options)))
    expect(ids.size).toBe(senders.length)
    for (const bearer of [null, 'wrong']) expect((await send('k', { bearer })).status).toBe(401)
  })

  it.each([
    ['a refusal', { fields: { file: file('too long') } }, 413],
    ['a hook that throws', { fields: { do: 'throw', file: file() }, faults: { writeRate: true } }, 500],
    ['a record that cannot be written', { faults: { recordWrites: 9 } }, 500],
  ])('is not used up by %s', async (_, options, status) => {
    const bearer = onceTicket({ maxBytes: 5 })
    expect((await send('k', { bearer, ...options })).status).toBe(status)
    expect(await service.keys()).toEqual([])
    expect((await send('k', { bearer, faults: { writeRate: true } })).status).toBe(201)
  })

  it.each([1, 2, 3, 4, 5, 6])('holds when R2 call %i fails', async (nthCall) => {
    const id = await idOf(send('k', { faults: { nthCall } }))
    expect(await idOf(send('k', { faults: { nthCall } }))).toBe(id)
    expect(await service.stored()).toHaveLength(2)
  })

  it('says that its submission has been deleted, and makes no other', async () => {
    await fetch((await (await send('k')).json()).deleteUrl, { method: 'DELETE' })
    expect(await problemOf(await send('k'))).toMatchObject({ status: 410, code: 'upload_deleted' })
    expect(await service.stored()).toEqual([])
  })

  it('is kept for a day, and then swept', async () => {
    const sweepIn = (hours) => service.fetch('/', { sweepAt: Date.now() + hours * 3_600_000 })
    const id = await idOf(send('k'))
    await sweepIn(25)
    expect(await idOf(send('k'))).toBe(id)
    await sweepIn(49)
    expect(await service.keys()).toEqual(await service.stored())
  })
})

describe('a reset', () => {
  const headers = { 'idempotency-key': 'k' }
  const small = `${partOf('file', 'a.txt')}hello\r\n`

  it.each([100, 1_000_000, 7_000_000])(
    '%i bytes into a second file leaves nothing, and the key unused',
    async (size) => {
      const socket = await service.startRaw(small + partOf('more', 'b.txt') + 'x'.repeat(size), 1000, headers)
      await expect.poll(service.keys, { timeout: 20_000 }).not.toEqual([])
      await new Promise((resolve) => socket.write('x', resolve))
      socket.resetAndDestroy()
      await expect.poll(service.keys, { timeout: 20_000 }).toEqual([])
      expect((await send('k')).headers.has('idempotent-replayed')).toBe(false)
    },
  )

  it('after the last byte leaves a whole submission, which the retry gets', async () => {
    const socket = await service.startRaw(`${partOf('do')}wait\r\n${small}--b--\r\n`, 0, headers)
    const id = await service.inHook()
    socket.resetAndDestroy()
    const retry = idOf(send('k'))
    await service.fetch(`/app/release/${id}`)
    expect(await retry).toBe(id)
    expect(await service.stored()).toHaveLength(2)
  })
})

describe("a key in a form's address", () => {
  const submit = (fields, options) =>
    service.fetch('/upload?idempotency-key=k', { method: 'POST', body: formOf(fields), ...options })

  it('makes one submission of the same content, and another of any other', async () => {
    const same = { name: 'Ada', file: file() }
    const [one, two] = await Promise.all([idOf(submit(same)), idOf(submit(same))])
    expect([two, await idOf(submit(same))]).toEqual([one, one])
    expect(await service.stored()).toHaveLength(2)
    await submit({ name: 'Bob', file: file() })
    await submit({ name: 'Ada', file: file('other') })
    expect(await service.stored()).toHaveLength(6)
  })

  it('goes with its submission, so that the same can be sent again', async () => {
    const { deleteUrl } = await (await submit({ file: file() })).json()
    await fetch(deleteUrl, { method: 'DELETE' })
    expect(await service.keys()).toEqual([])
    expect((await submit({ file: file() })).status).toBe(201)
  })

  it('repeats on a used ticket, which takes nothing else', async () => {
    const bearer = onceTicket()
    const id = await idOf(submit({ file: file() }, { bearer }))
    expect(await idOf(submit({ file: file() }, { bearer }))).toBe(id)
    expect(await problemOf(await submit({ file: file('other') }, { bearer }))).toMatchObject({
      code: 'ticket_used',
    })
    expect(await service.stored()).toHaveLength(2)
  })
})
