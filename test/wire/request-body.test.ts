import { parseBody, parseFile, readParts } from 'partwise'
import { describe, expect, it } from 'vitest'
import * as make from '../support/requests.ts'

const { failureOf, field, file, form, MULTIPART, pause, source, thenStall, URLENCODED } = make
const post = (body, headers = {}) => new Request('http://localhost/', { method: 'POST', body, headers })

describe('a request without content', () => {
  it.each([null, MULTIPART, URLENCODED, 'application/json', 'text/plain'])(
    'is {} with the type %s',
    async (type) => {
      const body = await parseBody(
        new Request('http://localhost/', { headers: type ? { 'content-type': type } : {} }),
      )
      expect(body).toMatchObject({ value: {}, flat: {}, entries: [], files: [] })
    },
  )

  it.each([null, URLENCODED, 'application/json', 'text/plain'])(
    'is {} as an empty stream of %s',
    async (type) => {
      expect((await parseBody(source([''], type))).value).toEqual({})
    },
  )
})

it('says so when something else has read the body', async () => {
  const used = post('{}', { 'content-type': 'application/json' })
  await used.text()
  const locked = source(form())
  locked.body.getReader()
  for (const read of [parseBody, parseFile, (request) => readParts(request).next()]) {
    expect((await failureOf(read(used))).message).toMatch(/already been read/)
    expect((await failureOf(read(locked))).message).toMatch(/already been read/)
  }
})

it('names the types that it reads when it gets another', async () => {
  expect((await failureOf(parseBody(source('{}', 'text/plain')))).message).toMatch(
    /text\/plain.*application\/json/,
  )
})

it('refuses a stream of strings', async () => {
  const body = new ReadableStream({ start: (controller) => controller.enqueue('a=1') })
  const error = await failureOf(parseBody({ headers: new Headers({ 'content-type': URLENCODED }), body }))
  expect(error.message).toMatch(/Uint8Array/)
})

it('reads a byte stream of small chunks, as workerd gives for a request', async () => {
  const content = make.noise(300_000)
  const chunks = [...make.inChunksOf(4096, content.subarray(0, 40_000)), content.slice(40_000)]
  const pull = (controller) => {
    controller.enqueue(chunks.shift())
    if (chunks.length === 0) controller.close()
  }
  const { files } = await parseFile({
    headers: new Headers(),
    body: new ReadableStream({ type: 'bytes', pull }),
  })
  expect(await make.sha256(await files[0].bytes())).toBe(await make.sha256(content))
})

describe('Content-Length', () => {
  it('that is small and false, as a middleware can leave it, lifts no limit', async () => {
    let pulls = 0
    const body = new ReadableStream({
      pull(stream) {
        pulls++
        stream.enqueue(new Uint8Array(1000).fill(32))
      },
    })
    const headers = { host: 'localhost', 'content-type': 'application/json', 'content-length': '10' }
    const request = new Request('http://localhost', { method: 'POST', headers, body, duplex: 'half' })
    expect((await failureOf(parseBody(request, { limits: { textBytes: 5000 } }))).limit).toBe('textBytes')
    expect(pulls).toBeLessThan(20)
  })

  it.each([
    ['totalBytes', MULTIPART, parseBody],
    ['textBytes', 'application/json', parseBody],
    ['fileBytes', 'image/png', parseFile],
  ])('above %s is refused unread', async (limit, type, parse) => {
    const request = source('x'.repeat(11), type, { 'content-length': '11' })
    expect(await failureOf(parse(request, { limits: { [limit]: 10 } }))).toMatchObject({ status: 413, limit })
    expect(request.seen).toEqual({ bytes: 0, isCancelled: true })
  })

  it.each([
    [URLENCODED, parseBody],
    ['application/json', parseBody],
    ['text/plain', parseFile],
  ])('shows that a %s body was cut short', async (type, parse) => {
    expect((await failureOf(parse(source('12', type, { 'content-length': '3' })))).code).toBe(
      'truncated_body',
    )
  })

  it('is not trusted in place of counting', async () => {
    const request = source('a=12345', URLENCODED, { 'content-length': '1' })
    expect((await failureOf(parseBody(request, { limits: { totalBytes: 6 } }))).limit).toBe('totalBytes')
    expect((await parseBody(source('a=1234', URLENCODED), { limits: { totalBytes: 6 } })).value).toEqual({
      a: 1234,
    })
  })
})

describe('idleMs', () => {
  it('ends a request whose client stalls', async () => {
    const request = source(thenStall(field('a')))
    expect(await failureOf(parseBody(request, { limits: { idleMs: 20 } }))).toMatchObject({
      code: 'timeout',
      status: 408,
    })
    expect(request.seen.isCancelled).toBe(true)
  })

  it('counts each wait by itself, and none for a sink', async () => {
    async function* slowly() {
      for (const piece of [file('f', 'a'), ...Array(10).fill(field('a')), form()])
        yield await pause(40).then(() => piece)
    }
    const sink = () => pause(400).then(() => null)
    expect((await parseBody(source(slowly()), { sink, limits: { idleMs: 300 } })).entries).toHaveLength(10)
  })

  it.each([Infinity, 2 ** 40])('can be %d', async (idleMs) => {
    async function* late() {
      yield await pause(10).then(() => form())
    }
    expect((await parseBody(source(late()), { limits: { idleMs } })).value).toEqual({})
  })
})

describe('signal', () => {
  it('stops a request before it is read', async () => {
    const request = source(form())
    const error = await failureOf(parseBody(request, { signal: AbortSignal.abort('why') }))
    expect([error.code, error.cause, request.seen]).toEqual([
      'aborted',
      'why',
      { bytes: 0, isCancelled: true },
    ])
  })

  it('stops a read that is waiting', async () => {
    const controller = new AbortController()
    setTimeout(() => controller.abort(), 10)
    const error = await failureOf(
      parseBody(source(thenStall('{'), 'application/json'), { signal: controller.signal }),
    )
    expect(error.code).toBe('aborted')
  })
})
