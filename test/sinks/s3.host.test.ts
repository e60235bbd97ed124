import { AwsClient } from 'aws4fetch'
import { s3Sink } from 'partwise/s3'
import { afterAll, beforeAll, expect, it } from 'vitest'
import { describeObjectStore, PART, upload } from '../support/object-store.ts'
import { startServer } from '../support/processes.ts'
import { failureOf, noise } from '../support/requests.ts'

const realFetch = globalThis.fetch
let server
beforeAll(async () => {
  server = await startServer('node', 'test/support/s3-server.ts')
})
afterAll(async () => {
  globalThis.fetch = realFetch
  await server.stop()
})

async function inspect(method, path) {
  const client = new AwsClient({ ...server, service: 's3', region: 'auto' })
  return realFetch(await client.sign(`${server.endpoint}/${server.bucket}${path}`, { method }))
}

async function keys() {
  const xml = await (await inspect('GET', '?list-type=2&encoding-type=url')).text()
  return Array.from(xml.matchAll(/<Key>(.*?)</g), ([, key]) => decodeURIComponent(key))
}

function nameOf(method, { searchParams }) {
  if (searchParams.has('uploads')) return 'create'
  return searchParams.has('uploadId')
    ? { PUT: 'part', POST: 'complete', DELETE: 'abort' }[method]
    : method.toLowerCase()
}

const s3Error = (status, code) => new Response(`  \n<Error><Code>${code}</Code></Error>`, { status })

/** Records the calls on their way to the server, which can neither list unfinished uploads nor fail by itself. */
async function setUp(fault?, options?) {
  for (const key of await keys())
    await inspect('DELETE', `/${key.split('/').map(encodeURIComponent).join('/')}`)
  const calls = []
  let unfinished = 0
  const ended = new Set()
  globalThis.fetch = async (url, init) => {
    const name = nameOf(init.method, url)
    calls.push(name)
    const injected = fault?.(name, init)
    if (injected && !injected.afterActing) {
      return (
        injected.response ?? (injected.isTransient ? s3Error(503, 'SlowDown') : s3Error(403, 'AccessDenied'))
      )
    }
    const response = await realFetch(url, init)
    if (name === 'create' && response.ok) unfinished++
    if (/complete|abort/.test(name) && response.ok) ended.add(url.searchParams.get('uploadId'))
    if (!injected) return response
    await response.arrayBuffer()
    throw new TypeError('fetch failed')
  }
  return {
    calls,
    sink: s3Sink({ ...server, ...options }),
    remains: async () => [...(await keys()), ...Array(unfinished - ended.size).fill('unfinished upload')],
    async metadata(key) {
      const { headers } = await inspect('HEAD', `/${key}`)
      return { type: headers.get('content-type'), filename: headers.get('x-amz-meta-filename') }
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
  expect(calls.filter((name) => name === 'put')).toHaveLength(1)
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
