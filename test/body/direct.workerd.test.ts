// Bodies made in the Worker. One from a socket, which the runtime pipes by itself, is in sockets.node.test.ts.
import { env } from 'cloudflare:workers'
import { parseBody, parseFile } from 'partwise'
import { partBudget, r2Sink } from 'partwise/r2'
import { beforeEach, describe, expect, it } from 'vitest'
import * as make from '../support/requests.ts'

const { bytesOf, failureOf, MIB, noise, PNG, sha256, source } = make

const real = env.UPLOADS
const keys = async () => (await real.list()).objects.map(({ key }) => key)
beforeEach(async () => real.delete(await keys()))

const CONTENT = noise(6 * MIB).slice()
CONTENT.set(bytesOf(PNG))

/** A direct sink, and the kind of value that each of its writes was given. */
function setUp(put = (...args) => real.put(...args), options = {}) {
  const writes = []
  const bucket = {
    put: (key, value, ...rest) =>
      writes.push(value instanceof ReadableStream ? 'stream' : 'bytes') && put(key, value, ...rest),
    createMultipartUpload: (...args) => writes.push('parts') && real.createMultipartUpload(...args),
  }
  for (const name of ['head', 'get', 'delete']) bucket[name] = (...args) => real[name](...args)
  return { writes, sink: r2Sink(bucket, { direct: true, ...options }) }
}

/** A stream of the runtime's own, which it cannot pipe to R2 by itself. `end` gets its writer after the bytes. */
function native(bytes, length = bytes.length, end = (writer) => writer.close(), headers = {}) {
  const { readable, writable } = new IdentityTransformStream()
  const writer = writable.getWriter()
  writer.closed.catch(() => {})
  writer
    .write(bytes)
    .then(() => end(writer))
    .catch(() => {})
  return {
    headers: new Headers({ 'content-length': `${length}`, ...headers }),
    body: readable,
    url: '/?album=7',
  }
}
const scripted = (bytes, length = bytes.length) =>
  source(make.inChunksOf(100_000, bytes), null, { 'content-length': `${length}` }, '/?album=7')

describe.each([
  ['an IdentityTransformStream', native],
  ['a stream made in JavaScript', scripted],
])('a direct upload from %s', (_, requestOf) => {
  it('is one put of a stream, with no buffer, and with its type and name', async () => {
    const { sink, writes } = setUp()
    partBudget.peakBytes = 0
    const body = await parseFile(requestOf(CONTENT), { sink, filename: 'a.png', accept: ['image/*'] })
    const [stored] = body.files
    expect([writes, partBudget.peakBytes]).toEqual([['stream'], 0])
    const { etag, httpMetadata, customMetadata } = await real.head(stored.key)
    expect(body.value).toMatchObject({ album: 7, file: { type: 'image/png', size: CONTENT.length, etag } })
    expect([httpMetadata.contentType, customMetadata.filename]).toEqual(['image/png', 'a.png'])
    expect(await sha256(await stored.bytes())).toBe(await sha256(CONTENT))
    await body.discard()
    expect(await keys()).toEqual([])
  })

  it.each([
    ['file_type_refused', { accept: ['text/*'] }],
    ['limit_exceeded', { limits: { fileBytes: MIB } }],
    ['limit_exceeded', { files: { file: { maxBytes: MIB } } }],
  ])('is refused as %s under %j before any call', async (code, options) => {
    const { sink, writes } = setUp()
    expect([(await failureOf(parseFile(requestOf(CONTENT), { sink, ...options }))).code, writes]).toEqual([
      code,
      [],
    ])
  })

  it('stores nothing if it is short, and leaves the object that had its key', async () => {
    await real.put('k', 'earlier')
    const { sink } = setUp(undefined, { key: () => 'k' })
    const error = await failureOf(parseFile(requestOf(CONTENT, CONTENT.length + 1), { sink }))
    expect([error.code, await (await real.get('k')).text()]).toEqual(['truncated_body', 'earlier'])
  })

  it('stores nothing if it is longer than it says', async () => {
    const error = await failureOf(parseFile(requestOf(CONTENT, MIB), { sink: setUp().sink }))
    expect([error.status, await keys()]).toEqual([400, []])
  })

  it.each([
    ['at once', async () => {}],
    [
      'midway',
      async (_, value) => {
        const reader = value.getReader()
        await reader.read()
        await reader.cancel()
      },
    ],
    ['after storing', (...args) => real.put(...args)],
  ])("is the sink's failure, and is not retried, if the put fails %s", async (_, act) => {
    const cause = new Error('injected (10043)')
    const { sink, writes } = setUp((...args) => act(...args).then(() => Promise.reject(cause)))
    expect(await failureOf(parseFile(requestOf(CONTENT), { sink }))).toMatchObject({
      code: 'sink_failed',
      cause,
    })
    expect([writes, await keys()]).toEqual([['stream'], []])
  })
})

it('a direct upload stores nothing if the connection is lost', async () => {
  const request = native(CONTENT, 7 * MIB, (writer) => writer.abort(new Error('lost')))
  const error = await failureOf(parseFile(request, { sink: setUp().sink }))
  expect([error.code, await keys()]).toEqual(['aborted', []])
})

it('a direct upload ends with its signal, and stores nothing though the rest arrives', async () => {
  const controller = new AbortController()
  let client
  let cleanup
  const request = native(CONTENT, CONTENT.length + 1, (writer) => {
    client = writer
    controller.abort()
  })
  const options = { sink: setUp().sink, signal: controller.signal, waitUntil: (work) => (cleanup = work) }
  expect((await failureOf(parseFile(request, options))).code).toBe('aborted')
  await client
    .write(new Uint8Array(1))
    .then(() => client.close())
    .catch(() => {})
  await cleanup
  expect(await keys()).toEqual([])
})

it.each([
  ['no length', (sink) => parseFile(source([CONTENT.slice()], null), { sink })],
  ['a checksum', (sink) => parseFile(native(CONTENT), { sink, checksum: 'sha256' })],
  ['a transform', (sink) => parseFile(native(CONTENT), { sink, transform: () => undefined })],
  ['a form', (sink) => parseBody(source(make.formWithFiles(CONTENT)), { sink })],
  [
    'compression',
    async (sink) =>
      parseFile(native(await make.compress(CONTENT), undefined, undefined, { 'content-encoding': 'gzip' }), {
        sink,
      }),
  ],
])('a direct sink takes the usual path for %s', async (_, read) => {
  const { sink, writes } = setUp()
  const [stored] = (await read(sink)).files
  expect([writes, await sha256(await stored.bytes())]).toEqual([['parts'], await sha256(CONTENT)])
})

it('a direct sink takes the usual path for more than one put can hold', async () => {
  const { sink, writes } = setUp()
  await failureOf(parseFile(native(CONTENT, 5 * 1024 * MIB), { sink }))
  expect(writes).toEqual(['parts'])
})
