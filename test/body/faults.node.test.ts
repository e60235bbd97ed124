import { memorySink, parseBody } from 'partwise'
import { describe, expect, it } from 'vitest'
import * as make from '../support/requests.ts'
import { describeFaults, intercepted, recordingSink } from '../support/sink-faults.ts'

const { failureOf, file, form, pause, source } = make

describe('the memory sink', () => describeFaults(recordingSink, 30_000))

it.each(['open', 'write', 'close'])(
  'answers an abort while %s hangs, and cleans up when it ends',
  async (slow) => {
    const { sink, remains } = recordingSink()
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
  const { sink, remains } = recordingSink()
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
  const { sink, remains } = recordingSink()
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
  const { sink, remains } = recordingSink()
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

describe('a refusal while an earlier file is still being stored', () => {
  /** Refuses the second file while the first one's `close` hangs, until `release`. */
  async function refusedMeanwhile(intercept = (_name, call) => call()) {
    const { sink, remains } = recordingSink()
    const calls = []
    let release
    const hang = (name, call) => {
      calls.push(name)
      return name === 'close'
        ? new Promise((resolve) => (release = resolve)).then(call)
        : intercept(name, call)
    }
    let cleanup
    const error = await failureOf(
      parseBody(source(form(file('a', 'a.png', make.PNG), file('b', 'b.txt'))), {
        sink: { ...intercepted(sink, hang), overlap: true },
        accept: ['image/*'],
        waitUntil: (work) => (cleanup = work),
      }),
    )
    expect([error.code, calls]).toEqual(['file_type_refused', ['open', 'write', 'close']])
    release()
    await cleanup
    return { error, remains }
  }

  it('is answered without waiting, and the file is removed once it has landed', async () => {
    const { error, remains } = await refusedMeanwhile()
    expect([error.leftovers, remains()]).toEqual([undefined, []])
  })

  it('names the file later if that fails', async () => {
    const { error } = await refusedMeanwhile((name, call) => (name === 'remove' ? JSON.parse('{') : call()))
    expect(error.leftovers).toMatchObject([{ filename: 'a.png' }])
  })
})
