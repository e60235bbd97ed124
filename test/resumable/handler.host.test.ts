import { createHash } from 'node:crypto'
import { mkdtemp, readdir, readFile, rm, stat } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterEach, beforeEach, describe, expect, it } from 'vitest'
import { BodyError, isUpload } from '../../src/index.ts'
import { diskStore } from '../../src/resumable/disk.ts'
import { directClient } from './support/direct-client.ts'

let directory

beforeEach(async () => {
  directory = await mkdtemp(join(tmpdir(), 'partwise-resumable-'))
})
afterEach(() => rm(directory, { recursive: true }))

const serverWith = ({ key, ...options } = {}) =>
  directClient({ store: diskStore({ directory, key }), ...options })

const leftovers = () => readdir(join(directory, '.resumable'))

describe('resumableHandler', () => {
  it('gives onComplete a Body, with the right checksum though each chunk met a new server', async () => {
    const text = 'Sixty-four bytes make a block, and these chunks do not. '.repeat(30)
    const bodies = []
    const options = { checksum: 'sha256', onComplete: (body) => void bodies.push(body) }
    const url = await serverWith(options).create(text.length, '', { 'upload-metadata': 'page.count MTI=' })
    for (let at = 0; at < text.length; at += 301)
      await serverWith(options).patch(url, at, text.slice(at, at + 301))

    const [body] = bodies
    expect(bodies.length).toBe(1)
    expect(body.field('page.count').int()).toBe(12)
    expect(Object.keys(body.flat)).toEqual(['page.count', 'file'])
    expect(isUpload(body.value.file)).toBe(true)
    expect(body.files[0].sha256).toBe(createHash('sha256').update(text).digest('hex'))
    expect(await body.files[0].text()).toBe(text)
    expect((await stat(join(directory, body.files[0].key))).mode & 0o777).toBe(0o600)
    expect((await serverWith().send('GET', url)).status).toBe(204)
    await body.discard()
    expect(await readdir(directory)).toEqual(['.resumable'])
  })

  it("never gives the checksum of another file that has taken the upload's key", async () => {
    const options = { checksum: 'sha256', key: () => 'same' }
    const url = await serverWith(options).create(700, 'a'.repeat(600))
    const store = diskStore({ directory })
    const { read } = store.files
    store.files.read = (state) =>
      serverWith(options)
        .create(700, 'b'.repeat(700))
        .then(() => read(state))
    expect((await serverWith({ store }).patch(url, 600, 'a'.repeat(100))).status).toBe(410)
    expect(await readFile(join(directory, 'same'), 'utf8')).toBe('b'.repeat(700))
  })

  it('answers GET with the Response of onComplete', async () => {
    const server = serverWith({ onComplete: () => new Response('Thanks', { headers: { 'x-id': '7' } }) })
    const response = await server.send('GET', await server.create(2, 'hi'))
    expect([response.headers.get('x-id'), await response.text()]).toEqual(['7', 'Thanks'])
  })

  it('removes an upload that onComplete refuses, and keeps one that it fails on', async () => {
    const errors = [
      new Response('No', { status: 402 }),
      new BodyError('busy', 'Later'),
      new Error('A secret'),
    ]
    const reported = []
    const server = serverWith({
      onComplete: () => errors.length > 0 && Promise.reject(errors.shift()),
      onError: (error) => reported.push(error.message),
    })
    expect((await server.patch(await server.create(2), 0, 'hi')).status).toBe(402)
    expect([await readdir(directory), await leftovers()]).toEqual([['.resumable'], []])

    const url = await server.create(2)
    expect((await server.patch(url, 0, 'hi')).status).toBe(503)
    expect(await (await server.patch(url, 2, '')).text()).not.toContain('secret')
    expect((await server.send('HEAD', url)).headers.get('upload-offset')).toBe('2')
    expect(reported).toEqual(['Later', 'A secret'])
  })

  it('asks authorize at creation only, and takes no answer for no', async () => {
    const verdicts = [undefined, new Response(null, { status: 401 }), { id: 7 }]
    const server = serverWith({ authorize: () => verdicts.shift() })
    expect([(await server.post(2)).status, (await server.post(2)).status]).toEqual([403, 401])
    expect((await server.patch(await server.create(2), 0, 'hi')).status).toBe(204)
  })

  it('stores under the chosen key, and tells onTerminate of it', async () => {
    const terminated = []
    const server = serverWith({
      authorize: () => ({ context: 'ada' }),
      key: (file, user) => `${user}/${file.filename}`,
      onTerminate: ({ key, context }) => terminated.push([key, context]),
    })
    await server.send('DELETE', await server.create(2, 'hi', { 'upload-metadata': 'filename YS50eHQ=' }))
    expect(terminated).toEqual([['ada/a.txt', 'ada']])
    expect(await readFile(join(directory, 'ada/a.txt'), 'utf8')).toBe('hi')
  })

  it('leaves an earlier file with the same key alone until the new one is whole', async () => {
    const server = serverWith({ key: () => 'same' })
    await server.create(2, 'hi')
    await server.send('DELETE', await server.create(999, 'x'.repeat(600)))
    expect(await readFile(join(directory, 'same'), 'utf8')).toBe('hi')
  })

  it('refuses a key outside its directory', async () => {
    for (const key of ['../out', '.resumable/a.json', '']) {
      expect((await serverWith({ key: () => key, onError() {} }).post(2, 'hi')).status).toBe(500)
    }
    expect(await leftovers()).toEqual([])
  })

  it('forgets a finished upload whose record is gone', async () => {
    let exists = true
    const server = serverWith({ hasRecord: () => exists })
    const url = await server.create(2, 'hi')
    expect((await server.send('HEAD', url)).status).toBe(200)
    exists = false
    expect((await server.send('HEAD', url)).status).toBe(404)
  })

  it('keeps the bytes of a request that goes quiet, and answers so that clients go on', async () => {
    const server = serverWith({ limits: { idleMs: 20 } })
    const quiet = new ReadableStream({ start: (controller) => controller.enqueue(new Uint8Array(600)) })
    const response = await server.patch(await server.create(999), 0, quiet)
    expect([response.status, response.headers.get('upload-offset')]).toEqual([409, '600'])
  })

  it('gives URLs that work from outside a proxy', async () => {
    expect(await serverWith().create(1, '', { 'x-forwarded-proto': 'https' })).toMatch(
      /^https:\/\/host.test\/files\/\w+$/,
    )
    expect(await serverWith({ basePath: 'https://app.test/files/' }).create(1)).toMatch(
      /^https:\/\/app.test\/files\/\w+$/,
    )
  })

  it('names a wrong option', () => {
    expect(() => serverWith({ store: undefined })).toThrow(/needs a store/)
    expect(() => serverWith({ basePath: 'files' })).toThrow(/basePath/)
    expect(() => serverWith({ accept: ['png'] })).toThrow(/"png"/)
    expect(() => serverWith({ expiryMs: '1d' })).toThrow(/expiryMs/)
  })
})
