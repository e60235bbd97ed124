import { describe, expect, it } from 'vitest'
import { useReceiver, WEBHOOK_SECRET } from './support/receiver.ts'
import { problemOf, useService } from './support/service.ts'
import { signTicket } from './support/tickets.ts'

const receiver = useReceiver()
const service = useService({
  bindings: () => ({ WEBHOOK_URL: receiver.url.replace('//', '//app:p%40ß@'), WEBHOOK_SECRET }),
  durableObjects: { WEBHOOKS: { className: 'WebhookOutbox', useSQLite: true } },
})
const form = () => ({ name: 'Zoë', file: new File(['hello'], 'a.txt') })

async function taken(count) {
  await expect.poll(() => receiver.taken.length, { timeout: 30_000 }).toBe(count)
  return receiver.taken
}

describe('the webhook', () => {
  it('gets the submission when it is created and when it is deleted', async () => {
    const bearer = signTicket({ sub: 'ada', metadata: { album: 7 }, public: true })
    const { deleteUrl, ...submission } = await service.upload(form(), { bearer })
    const [created] = await taken(1)
    expect(created).toMatchObject({ type: 'upload.created', timestamp: expect.stringMatching(/^20.*Z$/) })
    expect(created.data).toEqual(submission)

    await fetch(deleteUrl, { method: 'DELETE' })
    const [, deleted] = await taken(2)
    expect([deleted.type, deleted.data]).toEqual(['upload.deleted', submission])
    expect(deleted.id).not.toBe(created.id)
  })

  it('gets the user and password of its URL as Basic authentication', async () => {
    await service.upload(form())
    const [{ authorization }] = await taken(1)
    expect(authorization).toBe(`Basic ${Buffer.from('app:p@ß').toString('base64')}`)
  })

  it('gets links that work, and a submission larger than one stored value', async () => {
    const long = 'é'.repeat(400_000)
    await service.upload({ ...form(), texts: [long, long, long] })
    const [{ data }] = await taken(1)
    expect(await (await fetch(data.url)).text()).toBe('hello')
    expect(data.value.texts.map((text) => text === long)).toEqual([true, true, true])
  })

  it('is tried again under the same id after an error, a redirect or a dropped connection', async () => {
    const triesOf = (id) => receiver.attempts.filter((event) => event.id === id).length
    receiver.answer = ({ id, data }) => (triesOf(id) === 0 ? data.value.status : 200)
    for (const status of ['500', '404', '302', '0']) await service.upload({ status })
    expect((await taken(4)).map(({ id }) => triesOf(id))).toEqual([2, 2, 2, 2])
    expect(service.logs.join()).toMatch(/"event":"webhook".*"attempt":1,"status":500/)
  })

  it('gets no deletion before the creation', async () => {
    receiver.answer = () => (receiver.attempts.length === 0 ? 503 : 204)
    await fetch((await service.upload(form())).deleteUrl, { method: 'DELETE' })
    expect((await taken(2)).map(({ type }) => type)).toEqual(['upload.created', 'upload.deleted'])
  })

  it('hears of an upload whose request ended with its record, and of none that has no record', async () => {
    expect((await service.post(form(), { faults: { recordWrites: 9 } })).status).toBe(500)
    expect((await service.post(form(), { bearer: signTicket({ maxBytes: 1 }) })).status).toBe(413)
    const { id } = await service.upload(form(), { faults: { outboxMethod: 'POST' } })
    await taken(1)
    expect(receiver.attempts).toMatchObject([{ data: { id } }])
  })

  it('fails an upload whose event cannot be queued', async () => {
    expect((await service.post(form(), { faults: { outboxMethod: 'PUT' } })).status).toBe(500)
    expect(await service.keys()).toEqual([])
  })

  it.each([
    ['WEBHOOK_URL', 'app.example/hook'],
    ['WEBHOOK_SECRET', ''],
    ['WEBHOOK_SECRET', 'a secret with no prefix'],
    ['WEBHOOKS', null],
  ])('names %s when it is %j, and still lists', async (name, value) => {
    const settings = { [name]: value }
    expect(await problemOf(await service.post(form(), { settings }))).toMatchObject({
      code: 'bad_setting',
      error: expect.stringContaining(name),
    })
    expect((await service.fetch('/uploads', { settings })).status).toBe(200)
  })
})
