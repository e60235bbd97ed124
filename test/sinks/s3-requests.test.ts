// What the S3 sink sends, on every runtime.
import { s3Sink } from 'partwise/s3'
import { expect, it } from 'vitest'
import { PART, upload } from '../support/object-store.ts'
import { bytesOf, failureOf, noise } from '../support/requests.ts'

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

it('names a header that cannot be sent', async () => {
  const error = await failureOf(headersOfPut({ headers: () => ({ 'x-amz-tagging': 'a\nb' }) }))
  expect(error.cause.message).toMatch(/"x-amz-tagging" must be printable ASCII/)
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
