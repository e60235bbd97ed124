import { parseBody } from 'partwise'
import { removeFile, serveFile } from 'partwise/files'
import { beforeAll, describe, expect, it } from 'vitest'
import { failureOf, file, form, noise, PNG, sha256, source, textOf, utf8 } from '../support/requests.ts'

/** The part of test/sinks/contract.ts that is about `serveFile`. */
export function describeServing(setUp) {
  describe('serveFile', () => {
    let backend
    let digits
    let version
    async function save(name, content, type?, options?) {
      const part = file('f', utf8(name), content, type ? `\r\nContent-Type: ${type}` : '')
      const { files } = await parseBody(source(form(part)), { sink: backend.sink(options) })
      return JSON.parse(JSON.stringify(files[0]))
    }
    const serve = (saved, headers = {}, method = 'GET', options?) =>
      serveFile(new Request('http://host.test', { method, headers }), backend.sink(), saved, options)
    const headersOf = async (saved, options?) => (await serve(saved, {}, 'HEAD', options)).headers

    beforeAll(async () => {
      backend = await setUp()
      digits = await save('digits.txt', '0123456789')
      const headers = await headersOf(digits)
      version = { etag: headers.get('etag'), date: headers.get('last-modified') }
    })

    it('gives the same headers to GET and HEAD', async () => {
      const [got, head] = [await serve(digits), await serve(digits, { range: 'bytes=0-1' }, 'HEAD')]
      expect([await got.text(), await head.text(), head.status]).toEqual(['0123456789', '', 200])
      expect([...head.headers]).toEqual([...got.headers])
      expect(Object.fromEntries(got.headers)).toMatchObject({
        'accept-ranges': 'bytes',
        'cache-control': 'private, no-cache, no-transform',
        'content-disposition': 'inline; filename="digits.txt"',
        'content-length': '10',
        'x-content-type-options': 'nosniff',
      })
      expect(version.etag).toMatch(/^"[\w-]+"$/)
      expect(Math.abs(Date.parse(version.date) - Date.now())).toBeLessThan(600_000)
    })

    it.each([
      ['bytes=2-4', 206, 'bytes 2-4/10', '234'],
      ['bytes=0-', 206, 'bytes 0-9/10', '0123456789'],
      ['bytes=7-99', 206, 'bytes 7-9/10', '789'],
      ['bytes=-2', 206, 'bytes 8-9/10', '89'],
      ['bytes=-99', 206, 'bytes 0-9/10', '0123456789'],
      ['bytes=0-1,4-5', 200, null, '0123456789'],
      ['bytes=5-2', 200, null, '0123456789'],
      ['bytes=10-', 416, 'bytes */10', expect.stringMatching(/bad_range/)],
      ['bytes=-0', 416, 'bytes */10', expect.stringMatching(/bad_range/)],
    ])('answers Range: %s with %d', async (range, ...expected) => {
      const response = await serve(digits, { range })
      expect([response.status, response.headers.get('content-range'), await response.text()]).toEqual(
        expected,
      )
    })

    it.each([
      ['if-none-match', '"other", W/ETAG', 304],
      ['if-none-match', '"other"', 206],
      ['if-modified-since', 'DATE', 304],
      ['if-modified-since', 'Sat, 01 Jan 2000 00:00:00 GMT', 206],
      ['if-match', 'ETAG', 206],
      ['if-match', '"other"', 412],
      ['if-unmodified-since', 'Sat, 01 Jan 2000 00:00:00 GMT', 412],
      ['if-range', 'ETAG', 206],
      ['if-range', 'DATE', 206],
      ['if-range', 'W/ETAG', 200],
      ['if-range', '"other"', 200],
    ])('answers a range with %s: %s with %d', async (name, value, status) => {
      const condition = value.replace('ETAG', version.etag).replace('DATE', version.date)
      const response = await serve(digits, { range: 'bytes=0-1', [name]: condition })
      await response.arrayBuffer()
      expect(response.status).toBe(status)
    })

    it('serves a range that spans many reads, and an empty file', async () => {
      const content = noise(200_000)
      const response = await serve(await save('a.bin', textOf(content)), { range: 'bytes=1000-150000' })
      const bytes = new Uint8Array(await response.arrayBuffer())
      expect(await sha256(bytes)).toBe(await sha256(content.subarray(1000, 150_001)))
      const empty = await serve(await save('empty.txt', ''))
      expect([empty.status, empty.headers.get('content-length'), await empty.text()]).toEqual([200, '0', ''])
    })

    it('describes the file that is at the key now, though the JSON is of an earlier one', async () => {
      const earlier = await save('a.txt', 'one', undefined, { key: () => 'same' })
      const etag = (await headersOf(earlier)).get('etag')
      await save('a.txt', 'three', undefined, { key: () => 'same' })
      const response = await serve(earlier, { 'if-none-match': etag })
      expect([response.headers.get('content-length'), await response.text()]).toEqual(['5', 'three'])
    })

    it.each([
      ['text/plain;charset=utf-8', 'a.txt', 'text/plain; charset=utf-8'],
      ['text/csv; charset="Windows-1252"', 'a.csv', 'text/csv; charset=windows-1252'],
      ['text/csv; charset=nonsense', 'a.csv', 'text/csv'],
    ])('keeps a real charset of %s', async (declared, name, expected) => {
      const saved = await save(name, 'a,b', declared)
      expect([saved.type, (await headersOf(saved)).get('content-type')]).toEqual([
        expected.split(';')[0],
        expected,
      ])
    })

    it('names the file in any script, and takes its options', async () => {
      const saved = await save("l'été 日本.png", PNG, 'image/png; charset=utf-8')
      const headers = await headersOf(saved, { download: true, cacheControl: 'public, max-age=60' })
      expect(
        ['content-type', 'content-disposition', 'cache-control'].map((name) => headers.get(name)),
      ).toEqual([
        'image/png',
        `attachment; filename="l'_t_ __.png"; filename*=UTF-8''l%27%C3%A9t%C3%A9%20%E6%97%A5%E6%9C%AC.png`,
        'public, max-age=60',
      ])
    })

    it.each([
      'text/html',
      'TEXT/HTML; charset=utf-8',
      'application/xhtml+xml',
      'text/xml',
      'image/svg+xml',
      'image/png, text/html',
      'text/plain\r\nx: y',
      '',
      null,
    ])('lets nothing run whose JSON has the type %j', async (type) => {
      const headers = await headersOf({ ...digits, type, filename: 'a\r\n".html\ud800' })
      expect(headers.get('content-disposition')).toMatch(
        /^attachment; filename="[\w.]+"; filename\*=[\w.%'-]+$/,
      )
      expect(headers.get('content-security-policy')).toMatch(/; sandbox$/)
      expect(headers.get('content-type')).toMatch(/^[a-z]+\/[a-z+-]+$/)
    })

    it.each(
      ['missing', '', '/', '.', '..', '../other/a', 'a/../../b', '%2e%2e/a', 'a\0b', 'k'.repeat(2000)].map(
        (key) => [key.slice(0, 12), key],
      ),
    )('has no file at the key %j', async (_, key) => {
      for (const method of ['GET', 'HEAD'])
        expect((await serve({ ...digits, key }, {}, method)).status).toBe(404)
    })

    it('says what it needs', async () => {
      const own = { open() {} }
      expect((await failureOf(removeFile(own, 'k'))).message).toMatch(/^removeFile needs what diskSink/)
      expect((await failureOf(removeFile(backend.sink(), ''))).message).toBe("removeFile needs a file's key")
      expect((await failureOf(serve(digits.key))).message).toMatch(/needs an upload or its JSON/)
    })
  })
}
