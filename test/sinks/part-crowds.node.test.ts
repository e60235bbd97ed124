import { parseBody } from 'partwise'
import { partBudget, r2Sink } from 'partwise/r2'
import { describe, expect, it, vi } from 'vitest'
import { sweepPieces } from '../../src/sinks/remote/part-pieces.ts'
import { r2ObjectStore } from '../../src/sinks/remote/r2-store.ts'
import { failureOf, file, form, MIB, MULTIPART, pause, source } from '../support/requests.ts'
import { contentOf, finish, KIB, paced, slowBucket, useWorkerBudget } from './part-bucket.ts'

useWorkerBudget()

const FILE = { field: 'f', filename: '', rawFilename: '', type: 'text/plain' }
const HEAD = file('f', 'a.bin', '').slice(0, -2)
const END = `\r\n${form()}`
const QUICK = 12 * MIB
const DAY_MS = 86_400_000

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index))
const isPiece = (key) => key.startsWith('partwise/pieces/')

/** Sends a form with one file, checks what is stored, and gives its key and the time that it all took. */
async function send(bucket, content, chunks, { hasLength = true, ...options } = {}) {
  async function* body() {
    yield HEAD
    yield* chunks
    yield END
  }
  const start = Date.now()
  const headers = hasLength ? { 'content-length': HEAD.length + content.length + END.length } : {}
  const { files } = await parseBody(source(body(), MULTIPART, headers), { sink: r2Sink(bucket, options) })
  expect(bucket.holds(files[0].key, content)).toBe(true)
  return { key: files[0].key, seconds: (Date.now() - start) / 1000 }
}

const sendAt = (bucket, content, bytesPerSecond, options?) =>
  send(bucket, content, paced(content, bytesPerSecond), options)

/** Sends nearly a part at once, and then a byte a second. */
function trickle(bucket, seed, seconds, options?) {
  const content = contentOf(5 * MIB - 1000 + seconds, seed)
  async function* chunks() {
    yield* paced(content.subarray(0, -seconds), QUICK, 256 * KIB)
    yield* paced(content.subarray(-seconds), 1, 1)
  }
  return send(bucket, content, chunks(), options)
}

const quickAt = (bucket, second, options?) =>
  pause(second * 1000).then(() => sendAt(bucket, contentOf(MIB, 99), QUICK, options))

const slowest = (sent) => Math.max(...sent.map(({ seconds }) => seconds))

async function finishAll(bucket, ...groups) {
  const sent = await finish(Promise.all(groups.map((group) => Promise.all(group))))
  expect(bucket.remains()).toEqual(
    sent
      .flat()
      .map(({ key }) => key)
      .sort(),
  )
  return sent
}

describe.each([true, false])(
  'a crowd that is larger than the budget (with Content-Length: %s)',
  (hasLength) => {
    it('of 20 phones is stored within seconds of its last byte', async () => {
      const bucket = slowBucket()
      const phones = times(20, (seed) => sendAt(bucket, contentOf(6 * MIB, seed), 50 * KIB, { hasLength }))
      const [sent] = await finishAll(bucket, phones)
      expect(slowest(sent) - (6 * MIB) / (50 * KIB)).toBeLessThan(3)
      expect(bucket.calls.length).toBeLessThan(20 * 10)
    })

    it('of tricklers does not hold up a quick upload', async () => {
      const bucket = slowBucket()
      const tricklers = times(13, (seed) => trickle(bucket, seed, 60, { hasLength }))
      const [quick] = await finishAll(
        bucket,
        [1, 10, 40].map((second) => quickAt(bucket, second, { hasLength })),
        tricklers,
      )
      expect(slowest(quick)).toBeLessThan(1.5)
    })

    it('of 30 clients that take 20 s does not hold up a quick upload', async () => {
      const bucket = slowBucket()
      const crowd = times(30, (seed) =>
        sendAt(bucket, contentOf(6 * MIB, seed), (6 * MIB) / 20, { hasLength }),
      )
      const quickOnes = times(10, (index) => quickAt(bucket, 2 + 2 * index, { hasLength }))
      const [quick, sent] = await finishAll(bucket, quickOnes, crowd)
      expect([slowest(quick) < 1.5, slowest(sent) < 24]).toEqual([true, true])
    })
  },
)

it('is not held up by clients that pause with a part exactly full', async () => {
  const bucket = slowBucket()
  const content = contentOf(6 * MIB)
  async function* pausing() {
    yield content.subarray(0, 5 * MIB)
    await pause(50_000)
    yield content.subarray(5 * MIB)
  }
  const crowd = times(12, () => send(bucket, content, pausing()))
  const [quick] = await finishAll(bucket, [pause(2000).then(() => sendAt(bucket, content, QUICK))], crowd)
  expect(slowest(quick)).toBeLessThan(2)
})

it('stores 400 slow clients whose small files pass the budget together', async () => {
  const bucket = slowBucket()
  const crowd = times(400, (seed) => sendAt(bucket, contentOf(250 * KIB, seed), 10 * KIB))
  const [quick, sent] = await finishAll(bucket, [quickAt(bucket, 20)], crowd)
  expect([slowest(quick) < 1.5, slowest(sent) < 30]).toEqual([true, true])
})

it.each([
  ['a slow crowd that fits in the budget', 11, 200 * KIB],
  ['a quick crowd, which only has to take turns', 24, QUICK],
])('makes no further calls for %s', async (_, count, pace) => {
  const bucket = slowBucket()
  await finishAll(
    bucket,
    times(count, (seed) => sendAt(bucket, contentOf(6 * MIB, seed), pace)),
  )
  expect(bucket.calls).toHaveLength(count * ['create', 'part', 'part', 'complete'].length)
})

it('counts only what a client has sent once it has slowed down', async () => {
  const bucket = slowBucket()
  const content = contentOf(4 * MIB)
  async function* chunks() {
    yield* paced(content.subarray(0, MIB), 4 * QUICK)
    expect(partBudget.usedBytes).toBe(5 * MIB)
    await pause(1500)
    expect(partBudget.usedBytes).toBe(MIB)
    yield content.subarray(MIB)
  }
  await finishAll(bucket, [send(bucket, content, chunks())])
})

it('refuses nobody while the queue moves, however long it is', async () => {
  Object.assign(partBudget, { maxBytes: 5 * MIB, waitMs: 1000 })
  const bucket = slowBucket()
  const crowd = times(12, (seed) => sendAt(bucket, contentOf(5 * MIB, seed), QUICK, { piecePrefix: false }))
  const [sent] = await finishAll(bucket, crowd)
  expect(slowest(sent)).toBeGreaterThan(5)
})

describe('the pieces of a slow client', () => {
  /** One trickler holds the whole budget, and a quick upload wants some. */
  function contest(bucket, options?) {
    Object.assign(partBudget, { maxBytes: 5 * MIB, waitMs: 5000 })
    return [trickle(bucket, 0, 20, options), quickAt(bucket, 2)]
  }
  const refusing = (name, code) => (called, key) => {
    if (called === name && isPiece(`${key}`)) throw new Error(`injected (${code})`)
  }

  it('go under piecePrefix', async () => {
    const bucket = slowBucket()
    await finishAll(bucket, contest(bucket, { piecePrefix: 'mine/' }))
    expect(bucket.calls.filter(({ key }) => `${key}`.startsWith('mine/')).map(({ name }) => name)).toEqual([
      'put',
      'head',
      'list',
      'get',
      'delete',
    ])
  })

  it.each([
    ['piecePrefix is false', undefined, { piecePrefix: false }],
    ['the store refuses them', refusing('put', 10003)],
    ['they could not be read back', refusing('head', 10003)],
  ])('stay in memory when %s', async (_, fault, options?) => {
    const bucket = slowBucket(fault)
    const [slow, quick] = contest(bucket, options)
    expect(await finish(failureOf(quick))).toMatchObject({ code: 'busy' })
    await finishAll(bucket, [slow])
  })

  it.each(['put', 'get', 'delete'])('survive a %s that fails once', async (name) => {
    let count = 0
    const bucket = slowBucket(
      (called, key) => called === name && count++ === 0 && refusing(name, 10043)(name, key),
    )
    await finishAll(bucket, contest(bucket))
    expect(count).toBeGreaterThan(1)
  })

  it('fail the upload, and leave nothing, if one is lost', async () => {
    const bucket = slowBucket((name, key) => name === 'get' && bucket.objects.set(key, contentOf(10)))
    const [slow, quick] = contest(bucket)
    expect(await finish(failureOf(slow))).toMatchObject({ code: 'sink_failed' })
    await finishAll(bucket, [quick])
  })

  it.each([
    ['being stored', 'put', 1],
    ['being stored slowly', 'put', 3000],
    ['stored', 'list', 1],
  ])('are removed when the client leaves while they are %s', async (_, moment, ms) => {
    partBudget.maxBytes = 5 * MIB
    const { promise: gone, resolve: leave } = Promise.withResolvers()
    const bucket = slowBucket((name, key) => name === moment && isPiece(key) && pause(leave() ?? ms))
    async function* body() {
      yield HEAD
      yield contentOf(4 * MIB)
      await gone
    }
    const cleanups = []
    const slow = parseBody(source(body()), { sink: r2Sink(bucket), waitUntil: (work) => cleanups.push(work) })
    const quick = pause(2000).then(() => sendAt(bucket, contentOf(4 * MIB), QUICK))
    const { code, leftovers } = await finish(failureOf(slow))
    expect([code, leftovers]).toEqual(['truncated_body', undefined])
    await finish(Promise.all(cleanups))
    await finishAll(bucket, [quick])
  })

  it('are swept a day after a crash, by the next upload that needs pieces or by a sweep', async () => {
    const bucket = slowBucket()
    const pieceAt = (time) => `partwise/pieces/${time}-${crypto.randomUUID()}`
    const [old, recent] = [pieceAt(Date.now() - DAY_MS), pieceAt(Date.now())]
    for (const key of [old, recent, 'partwise/pieces/1-not-ours']) bucket.objects.set(key, contentOf(1))
    await finish(Promise.all(contest(bucket)))
    expect(bucket.remains().filter(isPiece)).toEqual(['partwise/pieces/1-not-ours', recent])
    expect(await finish(sweepPieces(r2ObjectStore(bucket), Date.now() + DAY_MS))).toBe(1)
    expect(bucket.remains().filter(isPiece)).toEqual(['partwise/pieces/1-not-ours'])
  })
})

describe('thousands of waiting uploads', () => {
  /** Each writes chunks of 64 KiB until it has to wait, while the budget has no room at all. */
  async function crowdOf(count) {
    partBudget.maxBytes = 5 * MIB
    const sink = r2Sink(slowBucket(), { piecePrefix: false })
    const writers = times(count + 1, () => sink.open(FILE))
    const tally = { heldBytes: 0, refused: 0 }
    await writers[0].write(contentOf(5 * MIB))
    const writing = writers.slice(1).map(async (writer) => {
      try {
        for (;;) {
          await writer.write(contentOf(64 * KIB))
          tally.heldBytes += 64 * KIB
        }
      } catch (error) {
        if (error.code === 'busy') tally.refused++
      }
    })
    await vi.advanceTimersByTimeAsync(1000)
    return { tally, end: () => finish(Promise.all([...writers.map((writer) => writer.abort()), ...writing])) }
  }

  it('hold little outside the budget, ask seldom, and leave room for a small file', async () => {
    const { tally, end } = await crowdOf(4000)
    const timers = vi.spyOn(globalThis, 'setTimeout')
    await vi.advanceTimersByTimeAsync(1000)
    // A poll for each of them every 10 ms would be 400,000.
    expect(timers.mock.calls.length).toBeLessThan(15_000)
    timers.mockRestore()
    expect(tally).toEqual({ heldBytes: 32 * MIB, refused: 0 })
    expect((await finish(sendAt(slowBucket(), contentOf(200 * KIB), QUICK))).seconds).toBeLessThan(0.2)
    await end()
  })

  it('are refused at once when the chunks that they hold would pass their own cap', async () => {
    const { tally, end } = await crowdOf(4200)
    expect(tally.refused).toBe(4200 - 4097)
    await end()
  })
})
