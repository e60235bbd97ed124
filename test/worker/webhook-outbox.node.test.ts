import { Webhook } from 'standardwebhooks'
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest'
import { WebhookOutbox } from '../../src/worker/webhook/outbox.ts'
import { WEBHOOK_SECRET } from './support/receiver.ts'
import { TOKEN } from './support/service.ts'

const RECORD = {
  version: 1,
  id: 'one',
  createdAt: '2026-01-01T00:00:00.000Z',
  value: {},
  entries: [],
  files: [],
}
const HOUR_MS = 3_600_000

/** An outbox on a clock and a storage of our own, as the real ones can neither skip days nor fail. */
async function queued(answer, secret = WEBHOOK_SECRET) {
  const values = new Map()
  const world = { alarmAt: undefined, failingReads: 0, sent: [], values }
  const storage = {
    async get(key) {
      if (world.failingReads-- > 0) throw new Error('Storage is overloaded')
      return Array.isArray(key) ? new Map(key.map((one) => [one, values.get(one)])) : values.get(key)
    },
    async put(key, value) {
      for (const entry of value ? [[key, value]] : Object.entries(key)) values.set(...entry)
    },
    delete: async (keys) => keys.map((key) => values.delete(key)),
    deleteAll: async () => values.clear(),
    setAlarm: async (time) => Object.assign(world, { alarmAt: time }),
    deleteAlarm: async () => Object.assign(world, { alarmAt: undefined }),
  }
  vi.stubGlobal('fetch', async (_url, init) => {
    world.sent.push({ ...init, at: Date.now() })
    return answer(world.sent.length, init)
  })
  const outbox = new WebhookOutbox(
    { storage },
    {
      UPLOADS: { createMultipartUpload() {} },
      WEBHOOKS: { idFromName() {} },
      UPLOAD_TOKEN: TOKEN,
      WEBHOOK_URL: 'http://127.0.0.1/hook',
      WEBHOOK_SECRET: secret,
    },
  )
  const event = { type: 'upload.created', record: RECORD, origin: 'http://127.0.0.1', basePath: '' }
  const url = 'https://outbox/upload.created/one'
  await outbox.fetch(new Request(url, { method: 'PUT', body: JSON.stringify(event) }))
  await outbox.fetch(new Request(url, { method: 'POST' }))
  const ring = () => {
    vi.setSystemTime(world.alarmAt)
    world.alarmAt = undefined
    return outbox.alarm()
  }
  const finish = async () => {
    while (world.alarmAt !== undefined) await ring()
    return world.sent.slice(1).map(({ at }, index) => at - world.sent[index].at)
  }
  return Object.assign(world, { ring, finish })
}

const status = (code, headers?) => new Response(null, { status: code, headers })

describe("the webhook's outbox", () => {
  beforeEach(() => {
    vi.useFakeTimers({ toFake: ['Date', 'setTimeout', 'clearTimeout'] })
    for (const level of ['log', 'error']) vi.spyOn(console, level).mockImplementation(() => {})
  })
  afterEach(() => {
    vi.useRealTimers().restoreAllMocks().unstubAllGlobals()
  })

  it('leaves no timer, alarm or value behind', async () => {
    const outbox = await queued(() => status(204))
    await outbox.ring()
    expect([outbox.sent.length, vi.getTimerCount()]).toEqual([1, 0])
    await outbox.finish()
    expect([outbox.sent.length, outbox.values.size]).toEqual([1, 0])
  })

  it('gives a receiver 15 seconds, with the next alarm set in case it is stopped meanwhile', async () => {
    const hang = (signal) => new Promise((_, fail) => signal.addEventListener('abort', fail))
    const outbox = await queued((count, { signal }) => (count === 1 ? hang(signal) : status(204)))
    const ringing = outbox.ring()
    while (outbox.sent.length === 0) await new Promise(setImmediate)
    expect(outbox.alarmAt).toBeGreaterThan(Date.now() + 15_000)
    vi.advanceTimersByTime(15_000)
    await ringing
    expect(await outbox.finish()).toHaveLength(1)
  })

  it('delivers after more faults than Cloudflare would retry', async () => {
    const outbox = await queued(() => status(204))
    outbox.failingReads = 20
    await outbox.finish()
    expect(outbox.sent).toHaveLength(1)
  })

  it('varies its pauses, and gives up after 7 days', async () => {
    const pauses = await (await queued(() => status(500))).finish()
    const days = pauses.reduce((sum, pause) => sum + pause) / (24 * HOUR_MS)
    expect(days).toBeCloseTo(7, 0)
    expect(new Set(pauses.slice(-20)).size).toBeGreaterThan(15)
  })

  it.each([
    ['in seconds', () => '7200', 2],
    ['as a date', () => new Date(Date.now() + 3 * HOUR_MS + 1000).toUTCString(), 3],
    ['for at most a day', () => '99999999', 24],
    ['unless it is nonsense', () => 'soon', 0],
  ])('obeys Retry-After %s', async (_, header, hours) => {
    const outbox = await queued((count) =>
      count === 1 ? status(429, { 'retry-after': header() }) : status(204),
    )
    const [pause] = await outbox.finish()
    expect(pause - hours * HOUR_MS).toSatisfy((more) => more > 0 && more < 5000)
  })

  it('stops at a 410', async () => {
    const outbox = await queued(() => status(410))
    await outbox.finish()
    expect(outbox.sent).toHaveLength(1)
    expect(console.error).toHaveBeenCalledWith(expect.stringMatching(/"status":410.*"abandoned"/))
  })

  it.each([' ', ', ', '\n'])('signs with both secrets of a rotation, parted by %j', async (separator) => {
    const secrets = [`whsec_${btoa('the secret that comes next')}`, WEBHOOK_SECRET]
    const outbox = await queued(() => status(204), secrets.join(separator))
    await outbox.ring()
    const [{ body, headers }] = outbox.sent
    for (const secret of secrets) expect(new Webhook(secret).verify(body, headers).data.id).toBe('one')
  })
})
