import { s3Sink } from 'partwise/s3'
import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { describeObjectStore, PART, upload } from '../support/object-store.ts'
import { startServer } from '../support/processes.ts'
import { failureOf, noise } from '../support/requests.ts'
import { bucketOn } from '../support/s3-bucket.ts'

let server
let bucket
beforeAll(async () => {
  server = await startServer('node', 'test/support/s3-server.ts')
  bucket = bucketOn(server)
})
afterAll(() => server.stop())

function nameOf(method, { searchParams }) {
  if (searchParams.has('delete')) return 'delete'
  if (searchParams.has('uploads')) return 'create'
  return searchParams.has('uploadId')
    ? { PUT: 'part', POST: 'complete', DELETE: 'abort' }[method]
    : method.toLowerCase()
}

const s3Error = (status, code) => new Response(`  \n<Error><Code>${code}</Code></Error>`, { status })

/** Records the calls on their way to the server, which can neither list unfinished uploads nor fail by itself. */
async function setUp(fault?, options?) {
  await bucket.empty()
  const calls = []
  let unfinished = 0
  const ended = new Set()
  const through = async (url, init) => {
    const name = nameOf(init.method, url)
    calls.push(name)
    const injected = fault?.(name, init, url)
    if (injected && !injected.afterActing) {
      return (
        injected.response ?? (injected.isTransient ? s3Error(503, 'SlowDown') : s3Error(403, 'AccessDenied'))
      )
    }
    const response = await fetch(url, init)
    if (name === 'create' && response.ok) unfinished++
    if (/complete|abort/.test(name) && response.ok) ended.add(url.searchParams.get('uploadId'))
    if (!injected) return response
    await response.arrayBuffer()
    return injected.response ?? Promise.reject(new TypeError('fetch failed'))
  }
  return {
    calls,
    sink: s3Sink({ ...server, fetch: through, ...options }),
    remains: async () => [
      ...(await bucket.keys()),
      ...Array(unfinished - ended.size).fill('unfinished upload'),
    ],
    async metadata(key) {
      const headers = Object.fromEntries(await bucket.headersOf(key))
      return {
        type: headers['content-type'],
        cacheControl: headers['cache-control'],
        contentDisposition: headers['content-disposition'],
        etag: headers.etag,
        filename: headers['x-amz-meta-filename'],
        field: headers['x-amz-meta-field'],
      }
    },
  }
}

describeObjectStore(setUp)

it.each([
  ['a passing error', () => s3Error(200, 'InternalError'), undefined],
  ['only white space', () => new Response('   '), undefined],
  ['a lasting error', () => s3Error(200, 'InvalidPart'), 'S3 POST answered 200 InvalidPart'],
])('is not fooled by a 200 for complete that carries %s', async (_, respond, message) => {
  let completes = 0
  const { sink, remains } = await setUp(
    (name) => name === 'complete' && completes++ === 0 && { response: respond() },
  )
  const error = await upload(sink, noise(PART + 1)).then(
    () => undefined,
    (error) => error.cause,
  )
  expect([error?.message, (await remains()).length]).toEqual([message, message ? 0 : 1])
})

it('reports a wrong secret at once', async () => {
  const { sink, calls } = await setUp(undefined, { secretAccessKey: 'wrong' })
  const error = await failureOf(upload(sink, noise(1)))
  expect([error.code, error.cause.code, error.leftovers]).toEqual([
    'sink_failed',
    'SignatureDoesNotMatch',
    undefined,
  ])
  expect(calls).toEqual(['put'])
})

describe('where providers differ', () => {
  const answering =
    (call, status, more = {}) =>
    (name) =>
      name === call && { response: new Response(null, { status }), ...more }

  it.each([520, 524, 530])("tries again after Cloudflare's %d", async (status) => {
    const { sink, calls } = await setUp((name) => calls.length === 1 && answering('put', status)(name))
    await upload(sink, noise(1))
    expect(calls).toEqual(['put', 'put'])
  })

  it.each([307, 501, 599])('removes an object whose put landed and answered %d', async (status) => {
    const { sink, remains } = await setUp(answering('put', status, { afterActing: true }))
    const { code, leftovers } = await failureOf(upload(sink, noise(1)))
    expect([code, leftovers, await remains()]).toEqual(['sink_failed', undefined, []])
  })

  it('takes a 404 on DELETE as done', async () => {
    const { sink, remains } = await setUp(answering('delete', 404, { afterActing: true }))
    await (await upload(sink, noise(1))).discard()
    expect(await remains()).toEqual([])
  })

  it('deletes one by one where there is no call for many', async () => {
    const { sink, remains } = await setUp(
      (name, { method }) => method === 'POST' && answering('delete', 501)(name),
    )
    await (await upload(sink, noise(1), noise(2))).discard()
    expect(await remains()).toEqual([])
  })

  it('undoes an upload though HEAD is forbidden', async () => {
    const { sink, remains } = await setUp(answering('head', 403), { key: () => 'a.jpg' })
    await (await upload(sink, noise(1))).discard()
    expect(await remains()).toEqual([])
  })

  it("keeps a HEAD out of Cloudflare's cache, which would make it a GET", async () => {
    const viaCache = (name, { cache }) => name === 'head' && cache !== 'no-store' && { isTransient: true }
    const { sink, remains } = await setUp(viaCache, { key: () => 'a.jpg' })
    await (await upload(sink, noise(1))).discard()
    expect(await remains()).toEqual([])
  })

  it.each([
    [204, ['?versionId=v%2B1']],
    [501, ['?versionId=v%2B1', '']],
  ])('deletes by version, and without one if that answers %d', async (status, expected) => {
    const deletes = []
    const headers = { 'x-amz-version-id': 'v+1' }
    const { sink } = await setUp((name, _, { search }) => {
      if (name === 'delete') deletes.push(search)
      return { response: new Response(null, { status: search ? status : 200, headers }) }
    })
    const body = await upload(sink, noise(1))
    await body.discard()
    expect([body.files[0].versionId, deletes]).toEqual(['v+1', expected])
  })
})

it.each([1000, PART + 1])('sends %d bytes again when a bit flips on the way', async (size) => {
  let flips = 0
  const flipping = (url, init) => {
    if (init.method !== 'PUT' || flips++ > 0) return fetch(url, init)
    return fetch(url, { ...init, body: init.body.map((byte, at) => (at === 7 ? byte ^ 1 : byte)) })
  }
  const { files } = await upload(s3Sink({ ...server, fetch: flipping }), noise(size))
  expect((await files[0].bytes()).subarray(0, 9)).toEqual(noise(9))
})

it('asks for credentials before each call', async () => {
  const { accessKeyId, secretAccessKey, ...rest } = server
  let keys = { accessKeyId, secretAccessKey }
  const sink = s3Sink({ ...rest, credentials: async () => keys })
  await upload(sink, noise(1))
  keys = { accessKeyId, secretAccessKey: 'expired' }
  expect((await failureOf(upload(sink, noise(1)))).cause.code).toBe('SignatureDoesNotMatch')
})

it('stores under the right key when the endpoint ends in the bucket', async () => {
  const endpoint = `${server.endpoint}/${server.bucket}`
  const { sink, remains } = await setUp(undefined, { endpoint, addressing: undefined, key: () => 'a/b' })
  await upload(sink, noise(1))
  expect(await remains()).toEqual(['a/b'])
})

it('signs the session token and the region', async () => {
  let headers
  const refuse = (_, init) => {
    headers = init.headers
    return { isTransient: false }
  }
  await failureOf(
    upload((await setUp(refuse, { sessionToken: 'token', region: 'eu-west-1' })).sink, noise(1)),
  )
  expect(headers.get('authorization')).toMatch(/\/eu-west-1\/s3\/.*x-amz-security-token/)
})

it('takes an endpoint with a slash at its end', async () => {
  const { sink } = await setUp(undefined, { endpoint: `${server.endpoint}/` })
  expect((await upload(sink, noise(1))).files[0].size).toBe(1)
})

it('refuses a key that a URL would resolve', async () => {
  const { sink, calls } = await setUp(undefined, { key: () => 'a/../../other-bucket/b' })
  expect([(await failureOf(upload(sink, noise(1)))).code, calls]).toEqual(['sink_failed', []])
})

it('names a missing setting', async () => {
  expect((await failureOf(() => s3Sink({ ...server, accessKeyId: undefined }))).message).toBe(
    's3Sink needs accessKeyId',
  )
})
