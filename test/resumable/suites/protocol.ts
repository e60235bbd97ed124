import { describe, expect, it, vi } from 'vitest'
import {
  CHUNK,
  create,
  KIB,
  MIB,
  metadataOf,
  offsetAt,
  patch,
  pngOf,
  sendWithTus,
  sha256,
  tus,
} from '../support/clients.ts'

const HOUR_MS = 60 * 60 * 1000
const HTTP_DATE = /^\w{3}, \d\d \w{3} \d{4} \d\d:\d\d:\d\d GMT$/
const PNG = pngOf(1500)

const headersOf = (response) => ({ status: response.status, ...Object.fromEntries(response.headers) })
/** A body with no Content-Length. */
const streamOf = (...chunks) => ReadableStream.from(chunks)

export function protocolSuite(server, store) {
  const post = (headers, body) => tus('POST', server.endpoint, headers, body)
  const recordAt = async (url) => (await fetch(url)).json()

  describe('the protocol', () => {
    it('describes itself to OPTIONS, whatever version that names', async () => {
      await server.control('reset', { limits: { fileBytes: 5000 } })
      expect(headersOf(await tus('OPTIONS', server.endpoint, { 'tus-resumable': '0.1' }))).toMatchObject({
        status: 200,
        'tus-version': '1.0.0',
        'tus-max-size': '5000',
        'tus-extension': 'creation,creation-with-upload,creation-defer-length,expiration,termination',
      })
    })

    it('carries out no request of another version, or of none', async () => {
      const url = await create(server.endpoint, 5)
      for (const [method, target] of [
        ['POST', server.endpoint],
        ['HEAD', url],
        ['PATCH', url],
        ['DELETE', url],
      ]) {
        for (const headers of [{}, { 'tus-resumable': '0.2.2' }]) {
          expect(headersOf(await fetch(target, { method, headers }))).toMatchObject({
            status: 412,
            'tus-version': '1.0.0',
            'tus-resumable': '1.0.0',
          })
        }
      }
      expect(await offsetAt(url)).toBe(0)
    })

    it('creates, reports, appends, and still reports when finished', async () => {
      const metadata = 'filename YS50eHQ=,is_confidential, empty ,bytes /v8='
      const common = { 'tus-resumable': '1.0.0', 'upload-expires': expect.stringMatching(HTTP_DATE) }
      const created = headersOf(await post({ 'upload-length': 11, 'upload-metadata': metadata }))
      expect(created).toMatchObject({ ...common, status: 201 })
      const url = created.location
      expect(headersOf(await patch(url, 0, 'hello'))).toMatchObject({
        ...common,
        status: 204,
        'upload-offset': '5',
      })
      expect(headersOf(await patch(url, 5, ''))).toMatchObject({ status: 204, 'upload-offset': '5' })
      expect(headersOf(await patch(url, 5, ' world'))).toMatchObject({ ...common, 'upload-offset': '11' })
      expect(headersOf(await tus('HEAD', url))).toMatchObject({
        ...common,
        status: 200,
        'cache-control': 'no-store',
        'upload-offset': '11',
        'upload-length': '11',
        'upload-metadata': metadata,
      })
      expect((await patch(url, 11, '')).status).toBe(204)
      expect((await patch(url, 11, 'more')).status).toBe(413)
      expect(await recordAt(url)).toMatchObject({
        stored: sha256('hello world'),
        value: {
          is_confidential: '',
          empty: '',
          bytes: '/v8=',
          file: { filename: 'a.txt', type: 'text/plain' },
        },
      })
      expect((await server.control('report')).completions).toBe(1)
    })

    it.each([
      [400, {}],
      [400, { 'upload-length': '-1' }],
      [400, { 'upload-length': '1.5' }],
      [400, { 'upload-length': '' }],
      [400, { 'upload-defer-length': '2' }],
      [400, { 'upload-length': 5, 'upload-defer-length': '1' }],
      [400, { 'upload-length': 5, 'upload-concat': 'partial' }],
      [400, { 'upload-length': 5, 'upload-metadata': 'a YQ==,a Yg==' }],
      [400, { 'upload-length': 5, 'upload-metadata': 'a not-base64!' }],
      [400, { 'upload-length': 5, 'upload-metadata': 'a b YQ==' }],
      [400, { 'upload-length': 5, 'upload-metadata': 'a YQ==,,b' }],
      [400, { 'upload-length': 5, 'upload-metadata': 'a YQ==,a.b YQ==' }],
      [400, { 'upload-length': 5, 'upload-metadata': 'file YQ==' }],
      [400, { 'upload-length': 5, 'upload-metadata': 'file[key] YQ==' }],
      [400, { 'upload-length': 5, 'upload-metadata': 'file[] YQ==' }],
      [403, { 'upload-length': 5, 'x-grant': 'false' }],
      [413, { 'upload-length': '9'.repeat(400) }],
      [413, { 'upload-length': 2, ...CHUNK }, 'hello'],
      [415, { 'upload-length': 5, 'content-type': 'text/plain' }, 'hello'],
    ])('answers %i to a creation with %j, and stores nothing', async (status, headers, body = undefined) => {
      expect(headersOf(await post(headers, body))).toMatchObject({ status, 'tus-resumable': '1.0.0' })
      expect(await server.control('keys')).toEqual([])
    })

    it.each([
      [409, { 'upload-offset': 0 }],
      [409, { 'upload-offset': 6 }],
      [400, { 'upload-offset': '-5' }],
      [400, { 'upload-offset': 'five' }],
      [400, { 'upload-length': 12 }],
      [400, { 'upload-checksum': 'sha1 Kq5sNclPz7QV2+lfQIuc6R7oRu0=' }],
      [415, { 'content-type': 'application/octet-stream' }],
      [415, { 'content-encoding': 'gzip' }],
      [413, {}, () => ' world!'],
      [413, {}, () => streamOf(Buffer.from(' world'), Buffer.from('!'))],
    ])(
      'answers %i to a PATCH with %j, and changes nothing',
      async (status, headers, body = () => ' world') => {
        const url = await create(server.endpoint, 11)
        await patch(url, 0, 'hello')
        const response = await patch(url, 5, body(), headers)
        expect(await response.json()).toMatchObject({ status })
        expect(response.headers.get('upload-expires')).toMatch(HTTP_DATE)
        if (status === 409) expect(response.headers.get('upload-offset')).toBe('5')
        expect(await offsetAt(url)).toBe(5)
      },
    )

    it.each([
      ['', null],
      ['a', 'a'],
      ['a YQ', 'a YQ'],
      ['a YQ==,A Yg==', 'a YQ==,A Yg=='],
      ['files YQ==,filename,filetype'],
      [metadataOf({ filename: 'a\r\nb: c', filetype: 'a\r\nb: c\0é猫' })],
      [metadataOf({ __proto__x: '1', constructor: '2', 'content-type': '3', 0: '4' })],
      [metadataOf({ long: 'x'.repeat(4 * KIB) })],
    ])('gives back metadata as it was sent, and stores the file (%#)', async (sent, echoed = sent) => {
      const url = await create(server.endpoint, 1500, { 'upload-metadata': sent })
      expect((await patch(url, 0, PNG)).status).toBe(204)
      expect((await tus('HEAD', url)).headers.get('upload-metadata')).toBe(echoed)
      expect((await recordAt(url)).value.file.sha256).toBe(sha256(PNG))
    })

    it('answers a GET that has Tus-Resumable as HEAD, since caches pass HEAD on like that', async () => {
      const url = await create(server.endpoint, 1500, { 'upload-metadata': 'a YQ==' })
      await patch(url, 0, PNG.subarray(0, 600))
      const progress = {
        status: 200,
        'upload-length': '1500',
        'upload-metadata': 'a YQ==',
        'cache-control': 'no-store',
      }
      expect(headersOf(await tus('GET', url))).toMatchObject({ ...progress, 'upload-offset': '600' })
      expect((await fetch(url)).status).toBe(409)
      await server.control('plan', { on: 'record', mode: 'fail' })
      await patch(url, 600, PNG.subarray(600))
      await server.control('plan', { on: 'record', mode: 'fail' })
      expect((await tus('GET', url)).status).toBe(423)
      const finished = await tus('GET', url)
      expect(headersOf(finished)).toMatchObject({ ...progress, 'upload-offset': '1500' })
      expect((await finished.json()).stored).toBe(sha256(PNG))
    })

    it('takes bytes with the creation', async () => {
      const created = headersOf(await post({ 'upload-length': 1500, ...CHUNK }, PNG.subarray(0, 600)))
      expect(created).toMatchObject({ status: 201, 'upload-offset': '600' })
      await patch(created.location, 600, PNG.subarray(600))
      const whole = headersOf(await post({ 'upload-length': 1500, ...CHUNK }, streamOf(PNG)))
      for (const { location } of [created, whole]) expect((await recordAt(location)).stored).toBe(sha256(PNG))
    })

    it('finishes an empty file at once', async () => {
      const { value } = await recordAt(await create(server.endpoint, 0))
      expect(value.file).toMatchObject({ size: 0, sha256: sha256('') })
    })

    it.each([5, 1000, 5 * MIB])('takes a deferred length of %i after the last byte', async (size) => {
      const bytes = pngOf(size)
      const url = await create(server.endpoint, undefined)
      await patch(url, 0, bytes)
      const deferred = headersOf(await tus('HEAD', url))
      expect([deferred['upload-defer-length'], deferred['upload-length']]).toEqual(['1', undefined])
      expect((await patch(url, size, '', { 'upload-length': size - 1 })).status).toBe(400)
      expect((await patch(url, size, '', { 'upload-length': size })).status).toBe(204)
      const known = headersOf(await tus('HEAD', url))
      expect([known['upload-defer-length'], known['upload-length']]).toEqual([undefined, `${size}`])
      expect((await recordAt(url)).stored).toBe(sha256(bytes))
    })

    it('obeys X-HTTP-Method-Override', async () => {
      const url = await sendWithTus(server.endpoint, PNG, { chunkSize: 1000, overridePatchMethod: true })
      const as = (method) => tus('POST', url, { 'x-http-method-override': method })
      expect((await as('HEAD')).headers.get('upload-offset')).toBe('1500')
      expect((await as('PUT')).status).toBe(405)
      expect((await as('OPTIONS')).headers.get('tus-version')).toBe('1.0.0')
      expect((await tus('HEAD', url, { 'x-http-method-override': '' })).status).toBe(200)
      expect((await as('DELETE')).status).toBe(204)
    })

    it('terminates an upload, finished or not, and then knows it no more than one that never was', async () => {
      const [unfinished, finished] = [
        await create(server.endpoint, 6 * MIB),
        await create(server.endpoint, 0),
      ]
      await patch(unfinished, 0, pngOf(5 * MIB + KIB))
      const { value } = await recordAt(finished)
      for (const url of [unfinished, finished]) expect((await tus('DELETE', url)).status).toBe(204)
      expect(await server.control('keys')).toEqual([value.file.key])
      for (const url of [unfinished, finished, `${server.endpoint}/none`, `${server.endpoint}/..%2Fx`]) {
        const requests = [
          patch(url, 0, 'x'),
          ...['HEAD', 'PATCH', 'DELETE'].map((method) => tus(method, url)),
        ]
        for (const response of await Promise.all(requests)) {
          expect([response.status, response.headers.get('upload-offset')]).toEqual([404, null])
        }
      }
    })

    it('keeps an upload for a day after its last bytes, and for six days at most', async () => {
      const [idle, active] = [await create(server.endpoint, 99), await create(server.endpoint, 99)]
      const statuses = []
      for (let offset = 0; offset < 7; offset++) {
        await server.control('skipTime', 23 * HOUR_MS)
        await server.control('sweep')
        statuses.push([(await tus('HEAD', idle)).status, (await patch(active, offset, 'x')).status])
      }
      expect(statuses).toEqual([[200, 204], ...Array(5).fill([404, 204]), [404, 404]])
    })

    it('removes an abandoned upload by itself', async () => {
      await server.control('reset', { expiryMs: 1000 })
      await post({ 'upload-length': 1500, ...CHUNK }, PNG.subarray(0, 1000))
      expect(await server.control('keys')).not.toEqual([])
      await vi.waitUntil(async () => (await server.control('keys')).length === 0, 20_000)
    })
  })

  describe('the rules of any upload', () => {
    it('makes nested fields of the metadata, and claims of filename and filetype', async () => {
      const metadata = {
        filename: '../été.html',
        filetype: 'text/html',
        'a.b': '1',
        'tags[]': '猫',
        größe: 'L',
      }
      const headers = { 'x-grant': '{"context":{"user":7}}' }
      const upload = { 'upload-metadata': Buffer.from(metadataOf(metadata)).toString('latin1'), ...headers }
      const url = await create(server.endpoint, 1500, upload)
      await patch(url, 0, PNG)
      const { value, context } = await recordAt(url)
      expect(context).toEqual({ user: 7 })
      expect(value).toEqual({
        a: { b: 1 },
        tags: ['猫'],
        größe: 'L',
        file: expect.objectContaining({
          field: 'file',
          filename: 'été.html',
          rawFilename: '../été.html',
          declaredType: 'text/html',
          type: 'image/png',
        }),
      })
    })

    it.each([[511, 1], [100, 100, 400], [512], [1500]])(
      'judges the type at byte 512, in chunks of %i',
      async (...sizes) => {
        await server.control('reset', { accept: ['image/*', 'application/pdf'] })
        const url = await create(server.endpoint, 1500, { 'x-grant': '{"accept":[".pdf"]}' })
        let offset = 0
        for (const size of sizes) {
          const { status } = await patch(url, offset, PNG.subarray(offset, offset + size))
          offset += size
          expect(status).toBe(offset < 512 ? 204 : 415)
        }
        expect((await tus('HEAD', url)).status).toBe(404)
        expect(await server.control('keys')).toEqual([])
      },
    )

    it('judges a file of under 512 bytes at its end', async () => {
      await server.control('reset', { accept: ['image/*'] })
      const url = await create(server.endpoint, 8, {
        'upload-metadata': metadataOf({ filetype: 'image/png' }),
      })
      expect((await patch(url, 0, '<html>hi')).status).toBe(415)
    })

    it('caps the size at creation', async () => {
      await server.control('reset', { limits: { fileBytes: 2 * KIB } })
      const named = { 'upload-metadata': metadataOf({ filename: 'a.png' }) }
      const detailFor = async (headers) => (await (await post({ ...named, ...headers })).json()).detail
      expect(await detailFor({ 'upload-length': 2049 })).toBe(
        'File "a.png" is larger than 2 KiB (limits.fileBytes)',
      )
      expect(await detailFor({ 'upload-length': 11, 'x-grant': '{"maxBytes":10}' })).toMatch(
        /"a.png" .* 10 bytes$/,
      )
      expect((await post({ 'upload-length': 2048 })).status).toBe(201)
    })

    it.each([
      ['a length', () => '', { 'upload-length': 1500 }],
      ['a chunk', () => PNG.subarray(1000), {}],
      ['a chunk of unknown size', () => streamOf(PNG.subarray(1000)), {}],
    ])('removes a deferred upload when %s passes the cap', async (_, body, headers) => {
      const url = await create(server.endpoint, undefined, { 'x-grant': '{"maxBytes":1499}' })
      await patch(url, 0, PNG.subarray(0, 1000))
      expect((await patch(url, 1000, body(), headers)).status).toBe(413)
      expect((await tus('HEAD', url)).status).toBe(404)
      expect(await server.control('keys')).toEqual([])
    })

    it.each([
      [10 * MIB, 5 * MIB],
      [11 * MIB + 1, 700 * KIB + 1],
      [16 * MIB + 3, 9 * MIB],
      [16 * MIB, Infinity],
    ])('stores %i bytes in chunks of %d', async (size, chunkSize) => {
      const bytes = pngOf(size)
      const { stored, value } = await recordAt(
        await sendWithTus(server.endpoint, bytes, { chunkSize, retryDelays: [] }),
      )
      expect([stored, value.file.sha256]).toEqual([sha256(bytes), sha256(bytes)])
      expect(await server.control('keys')).toHaveLength(store === 'R2' ? 1 : 2)
    })

    it('keeps many small chunks in few objects', async () => {
      const bytes = pngOf(64 * 600 + 1)
      const url = await create(server.endpoint, bytes.length)
      for (let at = 0; at < 63 * 600; at += 600) await patch(url, at, bytes.subarray(at, at + 600))
      expect((await server.control('keys')).length).toBeLessThanOrEqual(7)
      await patch(url, 63 * 600, bytes.subarray(63 * 600))
      expect((await recordAt(url)).stored).toBe(sha256(bytes))
    })
  })
}
