import { randomBytes } from 'node:crypto'
import { describe, expect, it } from 'vitest'
import { PNG, problemOf, sha256, useService } from './support/service.ts'

const service = useService()
const textFile = (text = 'hello', name = 'a.txt') => new File([text], name)

describe('uploading', () => {
  it('answers with the nested values, and a URL that gives the same bytes back', async () => {
    const bytes = randomBytes(11 * 1024 * 1024)
    const response = await service.post({
      'user[name]': 'Ada',
      age: '36',
      'docs[]': new File([bytes], 'big.bin'),
    })
    const reply = await response.json()
    const [file] = reply.files

    expect(response.status).toBe(201)
    expect(file).toMatchObject({
      field: 'docs[]',
      filename: 'big.bin',
      size: bytes.length,
      sha256: sha256(bytes),
    })
    expect(reply.value).toEqual({ user: { name: 'Ada' }, age: 36, docs: [file] })
    expect(reply.url).toBe(file.url)
    expect(sha256(await (await fetch(file.url)).bytes())).toBe(sha256(bytes))
    expect(await (await service.fetch(response.headers.get('location'))).json()).toMatchObject({
      id: reply.id,
      value: { user: { name: 'Ada' }, docs: [{ id: file.id }] },
    })
  })

  it('reports the type that the bytes prove', async () => {
    const { files } = await service.upload({ any: new File([PNG], 'dot.pdf', { type: 'application/pdf' }) })
    expect(files[0].type).toBe('image/png')
  })

  it.each([
    ['application/json', '{"a":{"b":[1,null]}}', { a: { b: [1, null] } }],
    ['application/json', '[1,"two"]', [1, 'two']],
    ['application/x-www-form-urlencoded', 'a[b]=1&c=%C3%A9', { a: { b: 1 }, c: 'é' }],
  ])('keeps a body of %s that has no files', async (type, body, value) => {
    const reply = await (await service.post({}, { body, headers: { 'content-type': type } })).json()
    expect(reply).toMatchObject({ value, files: [], url: `${service.origin}/uploads/${reply.id}` })
    expect(await (await service.fetch(reply.url)).json()).toEqual({ ...reply, deleteUrl: undefined })
  })

  it('takes any other type as one file, with fields from the query', async () => {
    const headers = { 'content-type': 'image/png', 'content-disposition': 'attachment; filename="dot.png"' }
    const reply = await (
      await service.fetch('/upload?album=7', { method: 'POST', body: PNG, headers })
    ).json()
    expect(reply.value).toMatchObject({ album: 7, file: { filename: 'dot.png', type: 'image/png' } })
  })

  it.each(['application/json', 'application/x-www-form-urlencoded'])(
    'takes %s that has a filename as a file',
    async (type) => {
      const headers = { 'content-type': type, 'content-disposition': 'attachment; filename=a.json' }
      const { files, url } = await service.upload({}, { body: '{ "a": 1.0 }', headers })
      expect(files).toMatchObject([{ filename: 'a.json' }])
      expect(await (await fetch(url)).text()).toBe('{ "a": 1.0 }')
    },
  )

  it('reads a multipart form though a client repeats a filename in its headers', async () => {
    const headers = { 'content-disposition': 'attachment; filename=a.txt' }
    expect((await service.upload({ doc: textFile() }, { headers })).files).toMatchObject([
      { field: 'doc', size: 5 },
    ])
  })

  it.each([
    ['data.json', 'data.json'],
    ['r%C3%A9sum%C3%A9%20v2.txt', 'résumé v2.txt'],
    ['100%.txt', '100%.txt'],
    ['..%2F..%2Fpasswd', 'passwd'],
  ])('stores a PUT to %s as one file, whatever its type', async (segment, filename) => {
    const init = { method: 'PUT', body: '{"a":1}', headers: { 'content-type': 'application/json' } }
    const { files, url } = await (await service.fetch(`/upload/${segment}`, init)).json()
    expect(files).toMatchObject([{ field: 'file', filename, size: 7 }])
    expect(await (await fetch(url)).text()).toBe('{"a":1}')
  })

  it('takes a body of no type as a file, but makes no file of no body', async () => {
    expect((await service.upload({}, { body: PNG })).files).toMatchObject([{ type: 'image/png' }])
    expect((await service.upload({}, { body: undefined })).files).toEqual([])
  })

  it('stores an empty file', async () => {
    const { files, url } = await (
      await service.fetch('/upload/empty.txt', { method: 'PUT', body: '' })
    ).json()
    expect(files).toMatchObject([{ filename: 'empty.txt', size: 0 }])
    expect(await (await fetch(url)).text()).toBe('')
  })

  it.each([
    [{ ACCEPT: 'image/*' }, 415, 'file_type_refused'],
    [{ MAX_FILE_BYTES: 100 }, 413, 'limit_exceeded'],
  ])('keeps nothing when a later file breaks %j', async (settings, status, code) => {
    const response = await service.post(
      { a: new File([PNG], 'a.png'), b: textFile('x'.repeat(101)) },
      { settings },
    )
    const problem = await problemOf(response)
    expect(response.headers.get('content-type')).toBe('application/problem+json')
    expect(problem).toMatchObject({ status, code, field: 'b', error: problem.detail })
    expect(await service.keys()).toEqual([])
  })

  it('names the methods that a route takes', async () => {
    const response = await service.fetch('/upload')
    expect([response.status, response.headers.get('allow')]).toEqual([405, 'POST, PUT'])
    expect(await problemOf(await service.fetch('/nowhere'))).toMatchObject({ status: 404, code: 'not_found' })
  })
})

describe('downloading', () => {
  const digits = () => service.upload({ file: textFile('0123456789') })

  it.each([
    ['bytes=2-4', 206, 'bytes 2-4/10', '234'],
    ['bytes=7-', 206, 'bytes 7-9/10', '789'],
    ['bytes=-2', 206, 'bytes 8-9/10', '89'],
    ['bytes=8-99', 206, 'bytes 8-9/10', '89'],
    ['bytes=-99', 206, 'bytes 0-9/10', '0123456789'],
    ['bytes=0-1,4-5', 200, null, '0123456789'],
    ['bytes=5-2', 200, null, '0123456789'],
    ['lines=1-2', 200, null, '0123456789'],
  ])('answers Range: %s with %i', async (range, status, contentRange, text) => {
    const response = await fetch((await digits()).url, { headers: { range } })
    expect([response.status, response.headers.get('content-range')]).toEqual([status, contentRange])
    expect(response.headers.get('content-length')).toBe(String(text.length))
    expect(await response.text()).toBe(text)
  })

  it.each(['bytes=10-', 'bytes=-0'])('answers Range: %s with 416', async (range) => {
    const response = await fetch((await digits()).url, { headers: { range } })
    expect([response.status, response.headers.get('content-range')]).toEqual([416, 'bytes */10'])
  })

  it('answers conditional requests', async () => {
    const { url } = await digits()
    const { headers } = await fetch(url)
    const etag = headers.get('etag')
    const statusOf = async (headers) => (await fetch(url, { headers })).status

    expect(await statusOf({ 'if-none-match': etag })).toBe(304)
    expect(await statusOf({ 'if-none-match': `"other", W/${etag}` })).toBe(304)
    expect(await statusOf({ 'if-none-match': 'not an etag' })).toBe(200)
    expect(await statusOf({ 'if-modified-since': headers.get('last-modified') })).toBe(304)
    expect(await statusOf({ 'if-match': '"other"' })).toBe(412)
    expect(await statusOf({ range: 'bytes=1-', 'if-range': etag })).toBe(206)
    expect(await statusOf({ range: 'bytes=1-', 'if-range': '"other"' })).toBe(200)
  })

  it('answers HEAD with the headers of GET', async () => {
    const { headers } = await fetch((await digits()).url, {
      method: 'HEAD',
      headers: { 'accept-encoding': 'identity' },
    })
    expect(Object.fromEntries(headers)).toMatchObject({
      'content-length': '10',
      'content-type': 'text/plain; charset=utf-8',
      'accept-ranges': 'bytes',
      etag: `"${sha256('0123456789')}"`,
    })
  })

  it.each([
    ['a b.txt', 'inline; filename="a b.txt"'],
    ['"é" 5%.txt', `inline; filename="___ 5_.txt"; filename*=UTF-8''%22%C3%A9%22%205%25.txt`],
    ["😀('*).txt", `inline; filename="_('*).txt"; filename*=UTF-8''%F0%9F%98%80%28%27%2A%29.txt`],
    [`${'n'.repeat(900)}.txt`, `inline; filename="${'n'.repeat(251)}.txt"`],
  ])('encodes the filename of case %#', async (name, disposition) => {
    const { url } = await service.upload({ file: textFile('hello', name) })
    expect((await fetch(url)).headers.get('content-disposition')).toBe(disposition)
  })

  it.each([
    ['dot.png', PNG, 'inline'],
    ['page.html', '<!doctype html><script>alert(1)</script>', 'attachment'],
    ['page.png', '<html><script>alert(1)</script>', 'attachment'],
    ['logo.svg', '<svg xmlns="http://www.w3.org/2000/svg"/>', 'attachment'],
    ['data.xml', '<?xml version="1.0"?><a/>', 'attachment'],
    ['app.js', 'alert(1)', '(inline|attachment)'],
  ])('keeps %s from running on our origin', async (name, content, disposition) => {
    const { url } = await service.upload({ file: new File([content], name, { type: 'text/javascript' }) })
    const { headers } = await fetch(url)
    expect(headers.get('content-disposition')).toMatch(new RegExp(`^${disposition};`))
    expect(headers.get('content-type')).not.toMatch(/script/)
    expect(headers.get('x-content-type-options')).toBe('nosniff')
    expect(headers.get('content-security-policy')).toMatch(/^default-src 'none';.* sandbox$/)
  })

  it.each([
    ['a.txt', 'text/plain; charset=ISO-8859-1', 'text/plain; charset=iso-8859-1'],
    ['a.csv', 'text/csv;charset="utf-8"', 'text/csv; charset=utf-8'],
    ['a.csv', 'text/csv', 'text/csv'],
    ['a.txt', 'text/plain; charset=a,text/html', 'text/plain; charset=utf-8'],
  ])('gives %s, sent as %s, back as %s', async (name, sent, served) => {
    const init = { method: 'PUT', body: 'a,b', headers: { 'content-type': sent } }
    const { url } = await (await service.fetch(`/upload/${name}`, init)).json()
    expect((await fetch(url)).headers.get('content-type')).toBe(served)
  })

  it.each([
    ['cat.html', 'GIF89a\x01\0\x01\0\0\0\0<script>alert(1)</script>', /"cat\.html\.gif"$/],
    [`${'n'.repeat(250)}.html${'x'.repeat(50)}`, 'text, and a <script>', /\.txt"$/],
  ])('gives the download of case %# the extension of its type', async (name, content, ending) => {
    const { url, files } = await service.upload({ file: textFile(content, name) })
    expect((await fetch(url)).headers.get('content-disposition')).toMatch(ending)
    expect(files[0].filename).toBe(name)
  })

  it('saves a safe type too when asked to', async () => {
    const { headers } = await fetch(`${(await digits()).url}&download`)
    expect(headers.get('content-disposition')).toBe('attachment; filename="a.txt"')
  })
})

describe('listing and deleting', () => {
  async function uploadNumbers(count) {
    const replies = []
    for (let n = 0; n < count; n++) replies.push(await service.upload({ n: String(n), file: textFile() }))
    return replies
  }

  async function pagesOf(limit, options) {
    const pages = []
    let cursor = ''
    do {
      const page = await (await service.fetch(`/uploads?limit=${limit}&cursor=${cursor}`, options)).json()
      pages.push(page.uploads.map(({ value }) => value.n).join(''))
      cursor = page.cursor
    } while (cursor !== undefined)
    return pages
  }

  it('pages newest first, with no empty last page, however R2 cuts its own pages', async () => {
    await uploadNumbers(6)
    await service.bucket.put('partwise/records/notes.txt', 'not ours')
    expect(await pagesOf(4)).toEqual(['5432', '10'])
    expect(await pagesOf(3)).toEqual(['543', '210'])
    expect(await pagesOf(3, { faults: { pageSize: 1 } })).toEqual(['543', '210'])
    expect(await pagesOf(5000)).toEqual(['543210'])
  })

  it('loses and repeats nothing when uploads come and go between pages', async () => {
    await uploadNumbers(4)
    const { cursor } = await (await service.fetch('/uploads?limit=2')).json()
    await service.fetch(`/uploads/${cursor}`, { method: 'DELETE' })
    await service.upload({ n: '9' })
    const { uploads } = await (await service.fetch(`/uploads?cursor=${cursor}`)).json()
    expect(uploads.map(({ value }) => value.n)).toEqual([1, 0])
  })

  it('shortens a page whose records are large', async () => {
    const body = JSON.stringify({ n: 1, text: 'x'.repeat(3_000_000) })
    for (const _ of [1, 2])
      await service.upload({}, { body, headers: { 'content-type': 'application/json' } })
    expect(await pagesOf(10)).toEqual(['1', '1'])
  })

  it.each(['limit=0', 'limit=many', 'cursor=made-up'])('refuses ?%s', async (query) => {
    expect(await problemOf(await service.fetch(`/uploads?${query}`))).toMatchObject({
      status: 422,
      issues: [{ path: query.split('=')[0] }],
    })
  })

  it('answers HEAD wherever it answers GET', async () => {
    const { id } = await service.upload({ a: '1' })
    for (const path of ['/', '/uploads', `/uploads/${id}`]) {
      expect((await service.fetch(path, { method: 'HEAD' })).status).toBe(200)
    }
    await expect.poll(() => service.logs.join()).toContain('"method":"HEAD","route":"/",')
  })

  it('deletes a submission with its files, and no other', async () => {
    const [kept, gone] = await uploadNumbers(2)
    const remove = () => service.fetch(`/uploads/${gone.id}`, { method: 'DELETE' })
    expect((await remove()).status).toBe(204)
    expect((await remove()).status).toBe(404)
    expect((await fetch(gone.url)).status).toBe(404)
    expect(await service.keys()).toEqual([expect.stringContaining(kept.id), expect.stringContaining(kept.id)])
  })
})

describe('storage', () => {
  const HOUR = 3_600_000
  const recordKey = (id) => `partwise/records/${id}.json`
  const fileKey = (id) => `partwise/files/${id.replace('-', '/')}`
  const sweepIn = (hours, faults) => service.fetch('/', { sweepAt: Date.now() + hours * HOUR, faults })

  // Buckets hold these for ever, so this record is written out, not made by today's code.
  const id = 'vucbu7d9vh0123456789abcdefghijkl'
  const VERSION_1 = {
    version: 1,
    id,
    createdAt: '2026-01-02T03:04:05.006Z',
    value: { user: { name: 'Ada' }, docs: [null] },
    files: [
      {
        id: `${id}-0123456789abcdef`,
        key: `partwise/files/${id}/0123456789abcdef`,
        path: ['docs', 0],
        field: 'docs[]',
        filename: 'a.txt',
        rawFilename: 'a.txt',
        declaredType: 'application/octet-stream',
        type: 'text/plain',
        size: 5,
        sha256: sha256('hello'),
      },
    ],
  }

  it('writes the documented layout', async () => {
    const { id, createdAt, files } = await service.upload({ 'user[name]': 'Ada', 'docs[]': textFile() })
    const file = { ...VERSION_1.files[0], id: files[0].id, key: fileKey(files[0].id) }
    expect(await service.keys()).toEqual([file.key, recordKey(id)])
    expect(await (await service.bucket.get(recordKey(id))).json()).toEqual({
      ...VERSION_1,
      id,
      createdAt,
      files: [file],
    })
  })

  it('reads a record of version 1', async () => {
    await service.bucket.put(recordKey(id), JSON.stringify(VERSION_1))
    await service.bucket.put(VERSION_1.files[0].key, 'hello')
    const { value } = await (await service.fetch(`/uploads/${id}`)).json()
    expect(await (await fetch(value.docs[0].url)).text()).toBe('hello')
  })

  it.each([
    { version: 2 },
    { files: undefined },
    { files: [{}] },
    { value: {} },
    { createdAt: null },
    { id: 'another' },
  ])('names a record that has %o, and lists the others', async (damage) => {
    await service.bucket.put(recordKey(id), JSON.stringify({ ...VERSION_1, ...damage }))
    const { deleteUrl, ...other } = await service.upload({ a: '1' })
    expect(await problemOf(await service.fetch(`/uploads/${id}`))).toMatchObject({
      status: 500,
      code: 'bad_record',
    })
    expect(await (await service.fetch('/uploads')).json()).toEqual({ uploads: [other] })
  })

  it('survives one failed write of the record', async () => {
    const { url } = await service.upload({ file: textFile() }, { faults: { recordWrites: 1 } })
    expect(await (await fetch(url)).text()).toBe('hello')
  })

  it('removes the files, and a record that landed unconfirmed, when the record cannot be written', async () => {
    const faults = { recordWrites: 9, writesLand: true }
    const problem = await problemOf(await service.post({ files: [textFile(), textFile()] }, { faults }))
    expect(problem).toMatchObject({ status: 500, code: 'sink_failed' })
    expect(problem.detail).not.toContain('10001')
    expect(await service.keys()).toEqual([])
  })

  it('keeps the files of an unconfirmed record only if it landed and cannot be removed', async () => {
    const faults = { recordWrites: 9, recordDeletes: true }
    expect((await service.post({ file: textFile() }, { faults })).status).toBe(500)
    expect(await service.keys()).toEqual([])
    const { url } = await service.upload({ file: textFile() }, { faults: { ...faults, writesLand: true } })
    expect(await (await fetch(url)).text()).toBe('hello')
  })

  it('logs how many files a failed upload or a deletion leaves for the sweep', async () => {
    await service.post({ file: textFile() }, { faults: { recordWrites: 9, fileDeletes: true } })
    const { id } = await service.upload({ files: [textFile(), textFile()] })
    await service.fetch(`/uploads/${id}`, { method: 'DELETE', faults: { fileDeletes: true } })
    await expect
      .poll(() => service.logs.join().match(/"leftovers":\d/g))
      .toEqual(['"leftovers":1', '"leftovers":2'])
  })

  it('sweeps files that have had no record for a day, and nothing else', async () => {
    const uploads = []
    for (let n = 0; n < 6; n++) uploads.push(await service.upload({ files: [textFile(), textFile()] }))
    const orphans = [uploads[0], uploads[2], uploads[3], uploads[5]]
    for (const { id } of orphans) {
      await service.fetch(`/uploads/${id}`, { method: 'DELETE', faults: { fileDeletes: true } })
    }
    for (const key of ['photo.jpg', 'files/a', 'partwise/files/mine.txt', `partwise/files/${id}/mine.txt`]) {
      await service.bucket.put(key, 'not ours')
    }
    const before = await service.keys()
    const orphanKeys = orphans.flatMap(({ files }) => files.map((file) => fileKey(file.id)))
    expect(before).toEqual(expect.arrayContaining(orphanKeys))
    expect((await fetch(orphans[0].url)).status).toBe(404)

    await sweepIn(23.9)
    expect(await service.keys()).toEqual(before)
    await sweepIn(24.1, { pageSize: 1 })
    expect(await service.keys()).toEqual(before.filter((key) => !orphanKeys.includes(key)))
    await expect.poll(() => service.logs).toContain('{"event":"sweep","files":8}')
  })

  it('sweeps the pieces of a slow upload that a crash has left', async () => {
    const key = `partwise/pieces/${Date.now()}-${crypto.randomUUID()}`
    await service.bucket.put(key, 'bytes')
    await sweepIn(23)
    expect(await service.keys()).toEqual([key])
    await sweepIn(25)
    expect(await service.keys()).toEqual([])
  })

  it('sweeps a stretch in each run, goes on from there, and starts over at the end', async () => {
    const { files } = await service.upload({ files: Array.from({ length: 160 }, () => textFile()) })
    const kept = await service.keys()
    // One lists before those files, and the others after them.
    const orphanIds = ['0'.repeat(32), ...Array.from({ length: 12 }, (_, n) => `${'v'.repeat(30)}${10 + n}`)]
    for (const id of orphanIds) await service.bucket.put(fileKey(`${id}-${files[0].id.slice(-16)}`), 'lost')
    for (let run = 0; run < 4; run++) await sweepIn(25)
    const sweeps = () => service.logs.map((line) => JSON.parse(line)).filter(({ event }) => event === 'sweep')
    await expect
      .poll(() => sweeps().map(({ files, unfinished }) => [files, unfinished]))
      .toEqual([
        [1, true],
        [10, true],
        [2, undefined],
        [0, true],
      ])
    expect(await service.keys()).toEqual([...kept, 'partwise/sweep.json'])
  })

  it("does a day's work in one run under the daily schedule of 0.1.0", async () => {
    await service.upload({ files: Array.from({ length: 160 }, () => textFile()) })
    const kept = await service.keys()
    for (let n = 10; n < 35; n++)
      await service.bucket.put(fileKey(`${'v'.repeat(30)}${n}-0123456789abcdef`), 'lost')
    await service.fetch('/', { sweepAt: Date.now() + 25 * HOUR, cron: '17 3 * * *' })
    expect(await service.keys()).toEqual(kept)
  })

  it.each([1, 2, 3, 4, 5])(
    'lists, downloads, deletes and sweeps though R2 call %i fails',
    async (nthCall) => {
      const faults = { nthCall }
      const { id, url } = await service.upload({ file: textFile() })
      expect((await (await service.fetch('/uploads', { faults })).json()).uploads).toMatchObject([{ id }])
      expect(await (await service.fetch(url, { faults })).text()).toBe('hello')
      expect((await service.fetch(`/uploads/${id}`, { method: 'DELETE', faults })).status).toBe(204)
      await service.bucket.put(VERSION_1.files[0].key, 'lost')
      expect((await sweepIn(25, faults)).status).toBe(200)
      expect(await service.keys()).toEqual([])
    },
  )
})

describe('the log', () => {
  it('has one line a request, with no value, name or secret', async () => {
    const { id, url } = await service.upload({
      'hush-name': 'hush-value',
      'hush-field': textFile('hello', 'hush.txt'),
    })
    await fetch(url)
    await service.fetch('/upload/hush.txt?hush=1', {
      method: 'PUT',
      body: 'hush',
      settings: { MAX_FILE_BYTES: 1 },
    })
    await service.fetch('/hush', { bearer: 'hush' })

    await expect.poll(() => service.logs.filter((line) => line.includes('"status":404')).length).toBe(1)
    const request = { event: 'request', ms: expect.any(Number) }
    expect(service.logs.slice(-4).map((line) => JSON.parse(line))).toEqual([
      {
        ...request,
        method: 'POST',
        route: '/upload',
        status: 201,
        auth: 'token',
        submission: id,
        files: 1,
        bytes: 5,
      },
      { ...request, method: 'GET', route: '/files/:id', status: 200, auth: 'link', submission: id, bytes: 5 },
      {
        ...request,
        method: 'PUT',
        route: '/upload/:filename?',
        status: 413,
        auth: 'token',
        code: 'limit_exceeded',
        limit: 'fileBytes',
      },
      { ...request, method: 'GET', status: 404, code: 'not_found' },
    ])
  })
})
