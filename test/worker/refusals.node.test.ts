import { createHash } from 'node:crypto'
import { describe, expect, it } from 'vitest'
import { formOf, problemOf, useService } from './support/service.ts'
import { signTicket } from './support/tickets.ts'

const service = useService()
const fileOf = (size = 5, name = 'a.txt') => new File(['x'.repeat(size)], name)
const put = (headers, options) =>
  service.fetch('/upload/a.txt', { method: 'PUT', body: 'hello', headers, ...options })

describe('a piece of a file', () => {
  async function expectRefused(response) {
    expect(await problemOf(response)).toMatchObject({
      status: 400,
      code: 'partial_upload',
      error: expect.stringContaining(`${service.origin}/resumable`),
    })
    expect(await service.keys()).toEqual([])
  }

  it.each([
    ['PUT', { 'content-range': 'bytes 0-4/10' }],
    ['PUT', { 'content-range': 'bytes 5-9/10' }],
    ['PUT', { 'content-range': 'bytes 0-4/*' }],
    ['PUT', { 'content-range': 'bytes 0-9/10' }],
    ['POST', { 'tus-resumable': '1.0.0', 'upload-length': '10' }],
    ['POST', { 'upload-length': '10' }],
    ['POST', { 'upload-complete': '?0' }],
    ['PATCH', { 'upload-offset': '0', 'content-type': 'application/offset+octet-stream' }],
  ])('is refused as %s with %j', async (method, headers) => {
    await expectRefused(await service.fetch('/upload', { method, body: 'hello', headers }))
  })

  it.each([
    { dzuuid: 'u', dzchunkindex: '0', dztotalchunkcount: '3' },
    { resumableChunkNumber: '2', resumableTotalChunks: '2' },
    { flowChunkNumber: '1', flowTotalChunks: '2' },
    { qqpartindex: '0', qqtotalparts: '2' },
    { name: 'a.txt', chunk: '0', chunks: '2' },
    { _chunkNumber: '0', _currentChunkSize: '5', _totalSize: '10' },
    { metadata: '{"chunkIndex":0,"totalChunks":2}' },
  ])('is refused with the fields %j, wherever they stand', async (fields) => {
    await expectRefused(await service.post({ ...fields, file: fileOf() }))
    await expectRefused(await service.post({ file: fileOf(), ...fields }))
    await expectRefused(
      await service.fetch(`/upload?${new URLSearchParams(fields)}`, { method: 'PUT', body: 'a' }),
    )
  })

  it('is not seen in a whole file, or in fields that only look alike', async () => {
    expect((await put({ 'content-range': 'bytes 0-4/5' })).status).toBe(201)
    expect((await service.post({ dzchunkindex: '0', dztotalchunkcount: '1', file: fileOf() })).status).toBe(
      201,
    )
    expect((await service.post({ chunk: 'of cheese', file: fileOf() })).status).toBe(201)
    expect((await service.post({ chunk: '1', chunks: '4' })).status).toBe(201)
  })
})

describe('a digest of the body', () => {
  const digest = (algorithm, bytes) => createHash(algorithm).update(bytes).digest('base64')

  it.each([
    ['content-digest', (bytes) => `sha-256=:${digest('sha256', bytes)}:`],
    ['content-digest', (bytes) => `crc32c=:AAAAAA==:, sha-512=:${digest('sha512', bytes)}:`],
    ['repr-digest', (bytes) => `sha-256=:${digest('sha256', bytes)}:`],
    ['digest', (bytes) => `SHA-256=${digest('sha256', bytes)}`],
    ['content-md5', (bytes) => digest('md5', bytes)],
  ])('in %s must be right, for a file and for a form', async (name, valueFor) => {
    const form = new Response(formOf({ file: fileOf(300_000) }))
    const type = form.headers.get('content-type')
    const body = await form.bytes()
    const post = (value) => service.post({}, { body, headers: { 'content-type': type, [name]: value } })
    for (const response of [await put({ [name]: valueFor('other') }), await post(valueFor('other'))]) {
      expect(await problemOf(response)).toMatchObject({ status: 400, code: 'bad_digest' })
    }
    expect(await service.keys()).toEqual([])
    expect((await put({ [name]: valueFor('hello') })).status).toBe(201)
    expect((await post(valueFor(body))).status).toBe(201)
  })

  it('is refused if it cannot be read, and ignored if its algorithm is unknown', async () => {
    expect((await put({ 'content-digest': 'sha-256=:not base64!:' })).status).toBe(400)
    expect((await put({ 'content-digest': 'crc32c=:AAAAAA==:' })).status).toBe(201)
  })
})

describe('a size error', () => {
  const ticket = { bearer: signTicket({ maxBytes: 100_000 }) }
  const setting = { settings: { MAX_FILE_BYTES: 100_000 } }
  const errorOf = async (response) => (await problemOf(await response)).error

  it.each([100_001, 400_000, 3_000_000])(
    'names the file of %i bytes, and the figure that was set',
    async (size) => {
      const file = fileOf(size, 'holiday.txt')
      const message = 'File "holiday.txt" is larger than the limit of 100000 bytes'
      for (const options of [ticket, setting]) {
        const named = { body: file, headers: { 'content-disposition': 'attachment; filename=holiday.txt' } }
        expect(await errorOf(service.post({ doc: file }, options))).toBe(message)
        expect(await errorOf(service.post({}, { ...named, ...options }))).toBe(message)
        expect(
          await errorOf(service.fetch('/upload/holiday.txt', { method: 'PUT', body: file, ...options })),
        ).toBe(message)
      }
      expect(await service.keys()).toEqual([])
    },
  )

  it.each([2, 9])('names the figure when %i files pass it together', async (count) => {
    const files = Array.from({ length: count }, () => fileOf(60_000))
    expect(await errorOf(service.post({ files }, ticket))).toBe(
      'The upload with file "a.txt" is larger than the limit of 100000 bytes',
    )
    expect(await service.keys()).toEqual([])
  })
})
