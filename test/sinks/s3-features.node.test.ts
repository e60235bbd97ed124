// What miniflare's S3 lacks. These run only on the server that S3_TEST_ENDPOINT names.
import dns from 'node:dns'
import { parseBody } from 'partwise'
import { s3Sink } from 'partwise/s3'
import { afterEach, describe, expect, it } from 'vitest'
import { PART, upload } from '../support/object-store.ts'
import { failureOf, formWithFiles, noise, source } from '../support/requests.ts'
import { bucketOn, realServer } from '../support/s3-bucket.ts'

// Not every resolver knows that the names under localhost are this machine (RFC 6761).
const { lookup } = dns
dns.lookup = (name, ...rest) => lookup(name.endsWith('.localhost') ? 'localhost' : name, ...rest)

const SIZES = [1000, PART + 1]
const cutShort = (...contents) => source([...formWithFiles(...contents)].slice(0, -1).concat('--B\r\n'))

describe.skipIf(!realServer)('a real S3 server', () => {
  let bucket
  afterEach(() => bucket.destroy())

  async function versionedBucket(headers?) {
    bucket = await bucketOn(realServer).create(headers)
    const enable = '<VersioningConfiguration><Status>Enabled</Status></VersioningConfiguration>'
    await bucket.call('PUT', '?versioning', enable)
  }

  it.each(SIZES)('has only the earlier version once an upload of %d bytes is undone', async (size) => {
    await versionedBucket()
    const sink = s3Sink({ ...bucket.access, key: () => 'a.jpg' })
    const [good] = (await upload(sink, noise(10))).files
    await (await upload(sink, noise(size))).discard()
    expect(await bucket.versions()).toEqual([{ key: 'a.jpg', versionId: good.versionId }])
    expect(await good.bytes()).toEqual(noise(10))
  })

  it('has no version or marker left after a batch of deletes', async () => {
    await versionedBucket()
    const error = await failureOf(
      parseBody(cutShort(noise(1), noise(2), noise(3)), { sink: s3Sink(bucket.access) }),
    )
    expect([error.code, error.leftovers, await bucket.versions()]).toEqual(['truncated_body', undefined, []])
  })

  it.each([
    [1, 'succeeds'],
    [4, 'fails'],
  ])('has no version left when %d answers to a put are lost and the request %s', async (lost, outcome) => {
    await versionedBucket()
    let puts = 0
    const losing = async (url, init) => {
      const response = await fetch(url, init)
      return init.method === 'PUT' && puts++ < lost ? new Response('', { status: 520 }) : response
    }
    const uploading = upload(s3Sink({ ...bucket.access, fetch: losing }), noise(10))
    await (outcome === 'fails' ? failureOf(uploading) : (await uploading).discard())
    expect(await bucket.versions()).toEqual([])
  })

  it.each(SIZES)(
    'takes %d bytes under Object Lock, and the version that must stay is named',
    async (size) => {
      await versionedBucket({ 'x-amz-bucket-object-lock-enabled': 'true' })
      const rule = '<Rule><DefaultRetention><Mode>GOVERNANCE</Mode><Days>1</Days></DefaultRetention></Rule>'
      const enabled = '<ObjectLockEnabled>Enabled</ObjectLockEnabled>'
      await bucket.call(
        'PUT',
        '?object-lock',
        `<ObjectLockConfiguration>${enabled}${rule}</ObjectLockConfiguration>`,
      )
      const body = await upload(s3Sink(bucket.access), noise(size))
      expect(await failureOf(body.discard())).toMatchObject({ leftovers: [{ key: body.files[0].key }] })
      expect(await bucket.keys()).toEqual([])
    },
  )

  it.each(SIZES)('stores what the headers option gives with %d bytes', async (size) => {
    bucket = await bucketOn(realServer).create()
    const sink = s3Sink({ ...bucket.access, headers: () => ({ 'content-language': 'nl' }) })
    const [{ key }] = (await upload(sink, noise(size))).files
    expect((await bucket.headersOf(key)).get('content-language')).toBe('nl')
  })

  const hasHostNames = !/\/\/[\d.]+(:|\/|$)/.test(realServer?.endpoint ?? '')
  it.skipIf(!hasHostNames).each([
    ['by the option', () => ({ addressing: 'virtual-host' })],
    [
      'by the endpoint',
      ({ endpoint, bucket }) => ({ endpoint: endpoint.replace('//', `//${bucket}.`), addressing: undefined }),
    ],
  ])('stores under the right key when the bucket is in the host name %s', async (_, optionsFor) => {
    bucket = await bucketOn(realServer).create()
    const sink = s3Sink({
      ...bucket.access,
      ...optionsFor(bucket.access),
      key: (file) => `a/${file.filename}`,
    })
    const body = await upload(sink, ...SIZES.map((size) => noise(size)))
    expect(await bucket.keys()).toEqual(['a/0.bin', 'a/1.bin'])
    await body.discard()
    expect(await bucket.keys()).toEqual([])
  })
})
