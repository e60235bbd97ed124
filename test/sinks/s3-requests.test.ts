// What the S3 sink sends, on every runtime.
import { s3Sink } from 'partwise/s3'
import { expect, it } from 'vitest'
import { PART, upload } from '../support/object-store.ts'
import { bytesOf, failureOf, MIB, noise, pause } from '../support/requests.ts'

const server = {
  endpoint: 'https://s3.example.com',
  bucket: 'pics',
  accessKeyId: 'id',
  secretAccessKey: 'secret',
}

async function headersOfPut(options) {
  let sent
  const record = async (_, { headers }) => {
    sent = Object.fromEntries(headers)
    return new Response()
  }
  await upload(s3Sink({ ...server, ...options, fetch: record }), bytesOf('abc'))
  return sent
}

it('sends the MD5 of a body', async () => {
  expect((await headersOfPut())['content-md5']).toBe('kAFQmDzST7DWlj99KOF/cg==')
})

it('keeps text that a header cannot hold as it is', async () => {
  const object = () => ({
    metadata: { Owner: 'Zoë', note: 'a\r\nb: c' },
    contentDisposition: 'attachment; filename="é.txt"',
    storageClass: 'STANDARD_IA',
  })
  expect(await headersOfPut({ object })).toMatchObject({
    'x-amz-meta-owner': '=?UTF-8?B?Wm/Dqw==?=',
    'x-amz-meta-note': '=?UTF-8?B?YQ0KYjogYw==?=',
    'content-disposition': "attachment; filename*=UTF-8''%C3%A9.txt",
    'x-amz-storage-class': 'STANDARD_IA',
  })
})

it.each([
  [
    `attachment; filename="l?été.txt"; filename*=UTF-8''l%E2%80%99.txt`,
    `attachment; filename*=UTF-8''l%E2%80%99.txt`,
  ],
  [`inline; FILENAME*=UTF-8''%C3%A9; filename=é`, `inline; FILENAME*=UTF-8''%C3%A9`],
  [`inline; filename="e"; filename*=UTF-8''%C3%A9`, `inline; filename="e"; filename*=UTF-8''%C3%A9`],
  ['inline; filename="é \\"a\\"; b"; size="1"', `inline; filename*=UTF-8''%C3%A9%20%22a%22%3B%20b; size="1"`],
  ['inline; filename="é; filename*=a"', `inline; filename*=UTF-8''%C3%A9%3B%20filename%2A%3Da`],
])('sends the disposition %s with one filename*', async (contentDisposition, expected) => {
  expect((await headersOfPut({ object: () => ({ contentDisposition }) }))['content-disposition']).toBe(
    expected,
  )
})

it('names a header that cannot be sent', async () => {
  const error = await failureOf(headersOfPut({ headers: () => ({ 'x-amz-tagging': 'a\nb' }) }))
  expect(error.cause.message).toMatch(/"x-amz-tagging" must be printable ASCII/)
})

it('takes a Headers object for headers', async () => {
  const headers = () => new Headers({ 'X-Amz-Acl': 'private' })
  expect((await headersOfPut({ headers }))['x-amz-acl']).toBe('private')
})

it.each(['object', 'headers'])('refuses an async %s option, whose result would be lost', async (option) => {
  const error = await failureOf(headersOfPut({ [option]: async () => ({}) }))
  expect(error.cause.message).toBe(`The ${option} option must not return a promise`)
})

/** Holds the puts back until no more come, and tells how many were under way by then. */
async function mostPutsAtOnce(expected, ...contents) {
  let running = 0
  let most = 0
  let open
  const gate = new Promise((resolve) => (open = resolve))
  const held = async (_, { method }) => {
    if (method === 'PUT') {
      most = Math.max(most, ++running)
      if (running === expected) pause(50).then(open)
      await gate
      running--
    }
    return new Response('<UploadId>1</UploadId></CompleteMultipartUploadResult>', { headers: { etag: '1' } })
  }
  await upload(s3Sink({ ...server, fetch: held }), ...contents)
  return most
}

it.each([
  ['small files', 'WebSocketPair' in globalThis ? 6 : 32, 40, 1000],
  ['files of 1 MiB', 6, 8, MIB],
  ['parts', 6, 1, 7 * PART],
])('has of %s %d under way at once', async (_, expected, count, size) => {
  expect(await mostPutsAtOnce(expected, ...Array(count).fill(new Uint8Array(size)))).toBe(expected)
})

it('sends each header on the calls that take it', async () => {
  const sent = []
  const given = { 'x-amz-acl': 'private', 'x-amz-server-side-encryption-customer-key': 'secret' }
  const record = async (url, { method, headers }) => {
    sent.push([
      `${method} ${url.search.replace(/=.*/, '')}`,
      Object.keys(given).filter((name) => headers.has(name)).length,
    ])
    const xml = '<UploadId>1</UploadId></CompleteMultipartUploadResult>'
    return new Response(xml, { headers: { etag: '"1"' } })
  }
  await upload(s3Sink({ ...server, fetch: record, headers: () => given }), noise(PART + 1), noise(1))
  expect(Object.fromEntries(sent)).toEqual({
    'PUT ': 2,
    'POST ?uploads': 2,
    'PUT ?partNumber': 1,
    'POST ?uploadId': 1,
  })
})

it.each([
  ['https://s3.example.com', undefined, 'https://s3.example.com/pics/k'],
  ['https://s3.example.com', 'virtual-host', 'https://pics.s3.example.com/k'],
  ['https://pics.example.com', 'virtual-host', 'https://pics.example.com/k'],
  ['https://pics.example.com', 'path', 'https://pics.example.com/pics/k'],
  ['https://pics.s3.eu-west-1.amazonaws.com', undefined, 'https://pics.s3.eu-west-1.amazonaws.com/k'],
])('with the endpoint %s and addressing %s, puts to %s', async (endpoint, addressing, expected) => {
  const urls = []
  const record = async (url) => urls.push(url.href) && new Response()
  await upload(
    s3Sink({ ...server, endpoint, addressing, bucket: 'pics', key: () => 'k', fetch: record }),
    noise(1),
  )
  expect(urls).toEqual([expected])
})
