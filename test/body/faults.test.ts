import { memorySink, parseBody } from 'partwise'
import { describe, expect, it } from 'vitest'
import * as make from '../support/requests.ts'
import { describeFaults, intercepted } from '../support/sink-faults.ts'

const { failureOf, file, form, pause, source } = make

/** The memory sink, with a record of what it holds. */
function setUp() {
  const held = new Set()
  const open = (file) => {
    const writer = memorySink().open(file)
    held.add(writer)
    return {
      write: (chunk) => writer.write(chunk),
      abort: () => held.delete(writer) && writer.abort(),
      close() {
        const stored = writer.close()
        held.delete(writer)
        held.add(stored.key)
        return { ...stored, remove: async () => held.delete(stored.key) && stored.remove() }
      },
    }
  }
  return { sink: { open }, remains: () => [...held] }
}

describe('the memory sink', () => describeFaults(setUp, 30_000))

it.each(['open', 'write', 'close'])(
  'answers an abort while %s hangs, and cleans up when it ends',
  async (slow) => {
    const { sink, remains } = setUp()
    const controller = new AbortController()
    let release
    const hang = (name, call) => {
      if (name !== slow) return call()
      controller.abort()
      return new Promise((resolve) => (release = resolve)).then(call)
    }
    const cleanups = []
    const options = {
      sink: intercepted(sink, hang),
      signal: controller.signal,
      waitUntil: (work) => cleanups.push(work),
    }
    expect((await failureOf(parseBody(source(form(file('f', 'a'))), options))).code).toBe('aborted')
    release()
    await Promise.all(cleanups)
    expect(remains()).toEqual([])
  },
)

it('registers its cleanup before it reads, with a promise that never rejects', async () => {
  const request = source('cut')
  const cleanups = []
  await failureOf(parseBody(request, { waitUntil: (work) => cleanups.push(request.seen.bytes, work) }))
  expect(await Promise.all(cleanups)).toEqual([0, undefined])
})

it('tells of a writer that could not be aborted, and still removes the rest', async () => {
  const { sink, remains } = setUp()
  const cause = new Error('stuck')
  const failAbort = (name, call) => (name === 'abort' ? Promise.reject(cause) : call())
  const body = file('a', 'a') + file('b', 'b', 'x'.repeat(600))
  const error = await failureOf(parseBody(source(body), { sink: intercepted(sink, failAbort) }))
  expect([error.code, error.leftovers, remains().length]).toEqual([
    'truncated_body',
    [{ field: 'b', filename: 'b', cause }],
    1,
  ])
})

it('lets a failed discard be tried again', async () => {
  const { sink, remains } = setUp()
  let removals = 0
  const failOnce = (name, call) =>
    name === 'remove' && removals++ === 0 ? Promise.reject(new Error('no')) : call()
  const body = await parseBody(source(form(file('a', 'a'), file('b', 'b'))), {
    sink: intercepted(sink, failOnce),
  })
  expect(await failureOf(body.discard())).toMatchObject({ code: 'sink_failed', leftovers: [{ field: 'a' }] })
  await body.discard()
  expect(remains()).toEqual([])
})

it('undoes the request when onProgress throws', async () => {
  const { sink, remains } = setUp()
  const onProgress = () => JSON.parse('{')
  const error = await failureOf(parseBody(source(form(file('a', 'a'))), { sink, onProgress }))
  expect([error.name, remains()]).toEqual(['SyntaxError', []])
})

it('reads no further while a sink holds back', async () => {
  const request = source(make.endless(file('f', 'a'), 'x'))
  const hold = (name, call) => (name === 'write' ? pause(30).then(() => JSON.parse('{')) : call())
  await failureOf(parseBody(request, { sink: intercepted(memorySink(), hold) }))
  expect(request.seen.bytes).toBeLessThan(20_000)
})

it('hands a sink views of the chunks that came, in the same turn', async () => {
  const body = make.bytesOf(form(file('a', 'a'), file('b', 'b')))
  const events = []
  const write = (chunk) => {
    events.push(chunk.buffer === body.buffer)
    queueMicrotask(() => events.push('next turn'))
  }
  await parseBody(source(body), { sink: { open: () => ({ write, close: () => ({ key: '' }) }) } })
  expect(events).toEqual([true, true, 'next turn', 'next turn'])
})

it('counts memoryBytes through a chooser and a wrapping sink', async () => {
  const sink = () => intercepted(memorySink(), (_, call) => call())
  const parsing = parseBody(source(form(file('a', 'a', 'xx'), file('b', 'b', 'xx'))), {
    sink,
    limits: { memoryBytes: 3 },
  })
  expect(await failureOf(parsing)).toMatchObject({ limit: 'memoryBytes', field: 'b' })
})
