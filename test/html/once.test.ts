import { formHandler } from 'partwise/html'
import { afterEach, describe, expect, it } from 'vitest'
import { z } from 'zod'
import { ByteSum } from '../../src/html/handler/byte-sum.ts'
import { formData, ORIGIN, png, post, watchedSink } from '../schema/support.ts'
import { inChunksOf, noise, pause } from '../support/requests.ts'
import { named } from './support.ts'

const schema = z.object({ name: z.string().min(2), photo: z.file().optional() })

/** A visitor who has loaded the form. The handler is made for each request, as on Workers. */
async function visit(answer = async (_count) => ({ message: 'Saved' })) {
  const sink = watchedSink()
  const ids = []
  const onSubmit = (_, { submissionId }) => answer(ids.push(submissionId))
  const handle = (request) => formHandler(schema, { csrf: false, strict: true, sink, onSubmit })(request)
  const load = async () => named(await (await handle(new Request(ORIGIN))).text(), '_once')[0].value
  const first = await load()
  const send = ({ name = 'Ada', photo = png(), page = first, headers = {} } = {}) =>
    handle(post(formData(Object.entries({ _once: page, name, photo })), headers))
  return { send, load, ids, sink }
}

describe('a form that is sent again', () => {
  const { now } = Date
  afterEach(() => void Object.assign(Date, { now }))

  it('is stored once on a double click, and both get the answer', async () => {
    const { send, ids, sink } = await visit(async (count) => {
      while (sink.opened.length < 2) await pause(1)
      return { message: `Order ${count}` }
    })
    for (const response of await Promise.all([send(), send()]))
      expect(await response.text()).toContain('Order 1')
    expect([ids.length, sink.held.size]).toEqual([1, 1])
  })

  it("gets onSubmit's own response again", async () => {
    const { send, ids } = await visit(async (count) => Response.redirect(`${ORIGIN}/orders/${count}`, 303))
    await send()
    const again = await send()
    expect([again.status, again.headers.get('location'), ids.length]).toEqual([303, `${ORIGIN}/orders/1`, 1])
  })

  it('is told that it was sent, when the first answer was too large to keep', async () => {
    const { send, ids } = await visit(async () => new Response('x'.repeat(100_000)))
    expect((await (await send()).text()).length).toBe(100_000)
    expect(await (await send()).text()).toContain('already been sent')
    expect(ids.length).toBe(1)
  })

  it('is known by its cookie, and by its id, to a process that has never seen it', async () => {
    const { send, ids, sink } = await visit()
    const cookie = (await send()).headers.get('set-cookie').split(';')[0]
    // Other content from the page makes this process forget.
    await send({ name: 'Grace' })
    expect(await (await send({ headers: { cookie } })).text()).toContain('already been sent')
    expect([ids.length, sink.held.size]).toEqual([2, 2])
    await send()
    expect(ids.map((id) => id === ids[0])).toEqual([true, false, true])
  })

  it('is known when a reload sends its file without the bytes', async () => {
    const { send, ids, sink } = await visit()
    await send()
    expect(await (await send({ photo: new File([], 'a.png') })).text()).toContain('Saved')
    expect([ids.length, sink.held.size]).toEqual([1, 1])
  })

  it('is new with other text, another file or from a page that was loaded anew', async () => {
    const { send, load, ids } = await visit()
    for (const change of [{}, { photo: png(101) }, { name: 'Grace' }, { page: await load() }])
      await send(change)
    expect(new Set(ids).size).toBe(4)
  })

  it('is new when one byte of a file has changed', async () => {
    const { send, ids } = await visit()
    for (const at of [undefined, 0, 150_001, 300_002]) {
      const bytes = noise(300_003)
      if (at !== undefined) bytes[at] ^= 0x80
      await send({ photo: new File([bytes], 'a.bin') })
    }
    expect(new Set(ids).size).toBe(4)
  })

  it('has the same checksum however its files are cut into chunks', () => {
    const sums = [1, 2, 3, 5, 64, 1003].map((size) => {
      const sum = new ByteSum()
      for (const chunk of inChunksOf(size, noise(1003))) sum.add(chunk)
      return sum.value
    })
    expect(new Set(sums).size).toBe(1)
  })

  it('is new after a moment where the form stays on the screen', async () => {
    const download = { headers: { 'content-disposition': 'attachment' } }
    for (const [init, headers, calls] of [
      [{ status: 204 }, {}, 2],
      [download, {}, 2],
      [{}, { 'sec-fetch-dest': 'empty' }, 2],
      [{}, { 'sec-fetch-dest': 'document' }, 1],
    ]) {
      const { send, ids } = await visit(async () => new Response(null, init))
      for (const time of [0, 500, 5000]) {
        Date.now = () => time
        await send({ headers })
      }
      expect(ids.length).toBe(calls)
    }
  })

  it('runs again after any kind of failure', async () => {
    const answers = [
      () => Promise.reject(new Error('down')),
      () => ({ errors: { name: 'Taken' } }),
      () => new Response('Later', { status: 503 }),
      () => ({}),
    ]
    const { send } = await visit(async (count) => answers[count - 1]())
    const statuses = []
    for (const _ of answers) statuses.push(await send().then(({ status }) => status, String))
    expect(statuses).toEqual(['Error: down', 422, 503, 200])
  })
})
