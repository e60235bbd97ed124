// How the S3 sink and store meet a provider's limits, and what they leave in a bucket that keeps versions.
import { once } from 'node:events'
import { createServer } from 'node:http'
import { gzipSync } from 'node:zlib'
import { BodyError, parseBody } from 'partwise'
import { removeFile, serveFile } from 'partwise/files'
import { resumableHandler, s3Store } from 'partwise/resumable'
import { s3Sink } from 'partwise/s3'
import { bind } from 'partwise/schema'
import { afterAll, afterEach, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest'
import { z } from 'zod'
import { directClient } from '../resumable/support/direct-client.ts'
import { PART, upload } from '../support/object-store.ts'
import { startServer } from '../support/processes.ts'
import { failureOf, file, form, noise, pause, sha256, source } from '../support/requests.ts'
import { bucketOn, realServer } from '../support/s3-bucket.ts'

let server
let bucket
beforeAll(async () => {
  server = await startServer('node', 'test/support/s3-server.ts')
  bucket = bucketOn(server)
})
afterEach(() => {
  vi.useRealTimers()
  return bucket.empty()
})
afterAll(() => server.stop())

/** Sends `bytes` by tus, and gives the finished upload. */
async function sendInChunks(store, bytes, chunkBytes) {
  const finished = []
  const client = directClient({ store, onComplete: ({ files }) => void finished.push(...files) })
  const url = await client.create(bytes.length)
  for (let at = 0; at < bytes.length; at += chunkBytes)
    expect((await client.patch(url, at, bytes.subarray(at, at + chunkBytes))).status).toBe(204)
  expect(await sha256(await finished[0].bytes())).toBe(await sha256(bytes))
  return finished[0]
}

async function sweepNextWeek(store, options?) {
  const { now } = Date
  const skipping = vi.spyOn(Date, 'now').mockImplementation(() => now() + 7 * 86_400_000)
  await resumableHandler({ store, basePath: '/files', ...options }).sweep()
  skipping.mockRestore()
}

describe('the state of a resumable upload', () => {
  it('is never written to a key twice, and does not pile up', async () => {
    const written = []
    let most = 0
    const noting = async (url, init) => {
      if (init.method === 'PUT' && written.push(url.pathname) % 8 === 0)
        most = Math.max(most, (await bucket.keys()).filter((key) => key.endsWith('.json')).length)
      return fetch(url, init)
    }
    const { key } = await sendInChunks(s3Store({ ...server, fetch: noting }), noise(3000), 100)
    expect(new Set(written).size).toBe(written.length)
    expect(most).toBeLessThanOrEqual(17)
    expect(await bucket.keys()).toEqual([expect.stringMatching(/^\.resumable\/.*\.json$/), key])
  })

  it('goes on from one that version 0.1 wrote', async () => {
    const id = 'a'.repeat(32)
    const info = { field: 'file', filename: '', rawFilename: '', type: 'text/plain', key: 'old-key' }
    const times = { createdAt: Date.now(), expiresAt: Date.now() + 3_600_000 }
    const parts = { mark: crypto.randomUUID(), partBytes: PART, parts: [], pieces: [600] }
    const state = { version: 1, id, ...times, grant: {}, length: 700, offset: 600, file: info, ...parts }
    await bucket.call('PUT', `/.resumable/${id}.json`, JSON.stringify(state))
    await bucket.call('PUT', `/.resumable/${id}/0-600`, 'a'.repeat(600))
    const store = s3Store(server)
    expect(
      (await directClient({ store }).patch(`http://host.test/files/${id}`, 600, 'b'.repeat(100))).status,
    ).toBe(204)
    expect((await bucket.call('GET', '/old-key')).xml).toBe('a'.repeat(600) + 'b'.repeat(100))
    await sweepNextWeek(store)
    expect(await bucket.keys()).toEqual(['old-key'])
  })
})

it('brings back the object that a refused upload replaced, after whichever call the server stops', async () => {
  const onComplete = () => Promise.reject(new BodyError('invalid_value', 'No'))
  const options = { ...server, key: () => 'k' }
  await bucket.call('PUT', '/k', 'old')
  for (let last = 1; ; last++) {
    let calls = 0
    const stopping = async (url, init) => {
      const response = ++calls <= last && (await fetch(url, init))
      return calls < last ? response : new Response('', { status: 403 })
    }
    await directClient({ store: s3Store({ ...options, fetch: stopping }), onComplete, onError() {} }).post(
      3,
      'new',
    )
    await sweepNextWeek(s3Store(options), { onComplete })
    expect([last, await bucket.keys(), (await bucket.call('GET', '/k')).xml]).toEqual([last, ['k'], 'old'])
    if (calls < last) return expect(last).toBeGreaterThan(15)
  }
})

it("keeps a retry's file from the slow put of the request that failed before it", async () => {
  const slow = Promise.withResolvers()
  const started = Promise.withResolvers()
  const holding = async (url, init) => {
    if (init.method === 'PUT') await (started.resolve() ?? slow.promise)
    return fetch(url, init)
  }
  async function* cutShort() {
    yield `${file('f', 'a.txt', 'first')}--B\r\n`
    await started.promise
  }
  const sinkWith = (through?) => s3Sink({ ...server, key: () => 'k', fetch: through })
  const cleanups = []
  const waitUntil = (cleanup) => cleanups.push(cleanup)
  await failureOf(parseBody(source(cutShort()), { sink: sinkWith(holding), waitUntil }))
  const retry = parseBody(source(form(file('f', 'a.txt', 'second'))), { sink: sinkWith() })
  await Promise.race([retry, pause(300)])
  slow.resolve()
  await Promise.all([retry, ...cleanups])
  expect((await bucket.call('GET', '/k')).xml).toBe('second')
})

it('waits as long as a 429 asks', async () => {
  const times = []
  const throttling = async (url, init) =>
    times.push(performance.now()) === 1
      ? new Response('', { status: 429, headers: { 'retry-after': '1' } })
      : fetch(url, init)
  await upload(s3Sink({ ...server, fetch: throttling }), noise(1))
  expect(times[1] - times[0]).toBeGreaterThan(990)
})

describe('a clock that is wrong', () => {
  it.each([3_600_000, -3_600_000, 0])(
    'by %d ms costs one call, for all sinks of that server',
    async (skew) => {
      const statuses = []
      const serverTime = new Date().toUTCString()
      const dated = async (url, init) => {
        const response = await fetch(url, init)
        statuses.push(response.status)
        // Miniflare leaves out the header that every real server sends.
        return new Response(response.body, {
          status: response.status,
          headers: { date: serverTime, ...Object.fromEntries(response.headers) },
        })
      }
      vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + skew })
      for (const size of [1, 2]) await upload(s3Sink({ ...server, fetch: dated }), noise(size))
      // The last case puts the clock right again.
      expect(statuses).toEqual([403, 200, 200])
    },
  )
})

describe('bind with a key of your own', () => {
  const submit = (through) =>
    bind(source(form(file('f', 'a.txt', 'new'))), z.object({ f: z.file() }), {
      sink: s3Sink({ ...server, key: () => 'k', fetch: through }),
    })

  it('makes one call if the key is new', async () => {
    const methods = []
    await submit((url, init) => methods.push(init.method) && fetch(url, init))
    expect(methods).toEqual(['PUT'])
  })

  it.each(['if-none-match', 'x-amz-copy-source'])(
    'stores the file where the provider lacks %s',
    async (header) => {
      await bucket.call('PUT', '/k', 'old')
      await submit(async (url, init) =>
        init.headers.has(header) ? new Response('', { status: 501 }) : fetch(url, init),
      )
      expect((await bucket.call('GET', '/k')).xml).toBe('new')
    },
  )
})

it('serves 404 where a missing key is forbidden, but not for a wrong secret', async () => {
  const denying = async () => new Response('<Error><Code>AccessDenied</Code></Error>', { status: 403 })
  for (const method of ['GET', 'HEAD']) {
    const serve = (options) =>
      serveFile(new Request('http://host.test', { method }), s3Sink({ ...server, ...options }), { key: 'k' })
    expect((await serve({ fetch: denying })).status).toBe(404)
    expect((await failureOf(serve({ secretAccessKey: 'wrong' }))).code).toBe('SignatureDoesNotMatch')
  }
})

it('serves all of an object that is stored compressed, with no length that could cut it short', async () => {
  // Miniflare would compress it twice.
  const packed = gzipSync('x'.repeat(1000))
  const headers = { 'content-encoding': 'gzip', 'content-length': packed.length }
  const s3 = createServer((_, response) => response.writeHead(200, headers).end(packed)).listen(
    0,
    '127.0.0.1',
  )
  onTestFinished(() => s3.close().closeAllConnections())
  await once(s3, 'listening')
  const endpoint = `http://127.0.0.1:${s3.address().port}`
  const request = new Request('http://host.test', { headers: { range: 'bytes=0-1' } })
  const response = await serveFile(request, s3Sink({ ...server, endpoint, addressing: 'path' }), { key: 'k' })
  expect([response.headers.get('content-length'), (await response.text()).length]).toEqual([null, 1000])
})

describe.skipIf(!realServer)('in a bucket that keeps versions', () => {
  let versioned
  beforeAll(async () => {
    versioned = await bucketOn(realServer).create()
    await versioned.call(
      'PUT',
      '?versioning',
      '<VersioningConfiguration><Status>Enabled</Status></VersioningConfiguration>',
    )
  })
  afterAll(() => versioned.destroy())

  it('a resumable upload leaves only its file, and removeFile nothing', async () => {
    const store = s3Store(versioned.access)
    const { key, versionId } = await sendInChunks(store, noise(PART + 2_000_000), 1_500_000)
    await directClient({ store }).create(999, 'x'.repeat(600))
    const terminated = directClient({ store })
    await terminated.send('DELETE', await terminated.create(999, 'x'.repeat(600)))
    await sweepNextWeek(s3Store(versioned.access))
    expect(await versioned.versions()).toEqual([{ key, versionId }])
    await versioned.call('PUT', `/${key}`, 'a second version')
    await removeFile(s3Sink(versioned.access), key)
    expect(await versioned.versions()).toEqual([])
  })
})
