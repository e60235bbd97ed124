import { once } from 'node:events'
import { mkdtemp, rm } from 'node:fs/promises'
import { createServer, get } from 'node:http'
import { connect, createServer as createHttp2Server } from 'node:http2'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import express from 'express'
import { afterAll, describe, expect, it, onTestFinished } from 'vitest'
import * as z from 'zod'
import { diskStore } from '../../src/resumable/disk.ts'
import { resumableHandler } from '../../src/resumable/index.ts'
import { bind } from '../../src/schema/index.ts'
import { CHUNK, MIB, metadataOf, pngOf, sendWithTus, sha256 } from './support/clients.ts'
import { directClient } from './support/direct-client.ts'

const PNG = pngOf(1500)
const directory = await mkdtemp(join(tmpdir(), 'partwise-resumable-'))
afterAll(() => rm(directory, { recursive: true }))

const OPTIONS = { store: diskStore({ directory }), checksum: 'sha256', onComplete: ({ value }) => value }
const handlerAt = (basePath, options = {}) => resumableHandler({ ...OPTIONS, basePath, ...options })

async function listen(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => {
    server.close()
    server.closeAllConnections?.()
  })
  return `http://127.0.0.1:${server.address().port}`
}

describe('behind a proxy', () => {
  it.each([
    ['https://example.com/api/files', '/files', 'https://example.com/api/files'],
    ['https://example.com/api/files', '', 'https://example.com/api/files'],
    ['https://example.com/api/files', '/api/files/', 'https://example.com/api/files'],
    ['/v1/api/files', '/api/files', 'http://inner.test/v1/api/files'],
    ['/', '', 'http://inner.test'],
  ])('serves %s when the path arrives as "%s"', async (basePath, path, endpoint) => {
    const { send } = directClient({ ...OPTIONS, basePath })
    const inner = `http://inner.test${path}`
    expect((await send('OPTIONS', inner)).status).toBe(200)
    const location = (await send('POST', inner, { 'upload-length': 2 })).headers.get('location')
    const id = location.slice(-32)
    expect(location).toBe(`${endpoint}/${id}`)
    const url = `${inner.replace(/\/$/, '')}/${id}`
    expect((await send('PATCH', url, { ...CHUNK, 'upload-offset': 0 }, 'hi')).status).toBe(204)
  })

  it('still serves no other path', async () => {
    const { send, create } = directClient(OPTIONS)
    const id = (await create(2)).slice(-32)
    for (const path of ['/other', '/iles', '/my-files', '/api/files', `/other/${id}`])
      expect((await send('POST', `http://host.test${path}`, { 'upload-length': 2 })).status, path).toBe(404)
    expect((await handlerAt('/files')(new Request('http://host.test/'))).status).toBe(404)
  })
})

describe("with Node's own request", () => {
  const sendsBack = (handler) => async (request, response) => {
    const answer = await handler(request)
    response.writeHead(answer.status, Object.fromEntries(answer.headers)).end(await answer.text())
  }

  it.each([
    ['http.createServer', '/files', () => handlerAt('/files')],
    ['a listener that sends the Response', '/files', () => sendsBack(handlerAt('/files'))],
    ['app.use', '/files', () => express().use(express.json()).use('/files', handlerAt('/files'))],
    ['app.use with basePath "/"', '/a/b', () => express().use('/a/b', handlerAt('/'))],
    [
      'a router',
      '/api/files',
      () => express().use('/api', express.Router().use('/files', handlerAt('/api/files'))),
    ],
    ['a mounted app', '/api/files', () => express().use('/api', express().use(handlerAt('/files')))],
    [
      'a mounted router',
      '/api/files',
      () => express().use('/api', express.Router().use('/files', handlerAt('/files'))),
    ],
  ])('works in %s', async (_, path, listener) => {
    const endpoint = (await listen(createServer(listener()))) + path
    const url = await sendWithTus(endpoint, PNG, { chunkSize: 600, retryDelays: [] })
    expect(url.slice(0, -33)).toBe(endpoint)
    expect((await (await fetch(url)).json()).file.sha256).toBe(sha256(PNG))
  })

  it('answers 400 to a Host that is none', async () => {
    const origin = await listen(createServer(handlerAt('/files')))
    const [answer] = await once(get(`${origin}/files`, { headers: { host: 'a b' } }), 'response')
    expect(answer.statusCode).toBe(400)
  })

  it('works over HTTP/2', async () => {
    const origin = await listen(createHttp2Server(handlerAt('/files')))
    const session = connect(origin)
    onTestFinished(() => session.destroy())
    const head = { ':method': 'POST', ':path': '/files', 'tus-resumable': '1.0.0', 'upload-length': 1500 }
    const [answer] = await once(session.request({ ...head, ...CHUNK }).end(PNG), 'response')
    expect([answer.location.slice(0, -33), answer['upload-offset']]).toEqual([`${origin}/files`, '1500'])
  })

  it('gives authorize a Request, and tells a client that is still sending why it is refused', async () => {
    const handler = handlerAt('/files', {
      authorize: (request) => ({ accept: [request.headers.get('x-accept')] }),
    })
    const options = { headers: { 'x-accept': '.pdf' }, retryDelays: [] }
    const sending = sendWithTus(`${await listen(createServer(handler))}/files`, pngOf(20 * MIB), options)
    await expect(sending).rejects.toThrow(/image\/png, which is not accepted/)
  })
})

describe('metadata', () => {
  const csv = { filename: 'a.csv', declaredType: 'text/csv', type: 'text/csv' }

  it.each([
    [
      { name: 'a.csv', type: 'text/csv' },
      { file: csv, name: 'a.csv', type: 'text/csv' },
    ],
    [{ fileName: 'a.csv', mimeType: 'text/csv' }, { file: csv }],
    [{ file_name: 'a.csv', 'Content-Type': 'text/csv' }, { file: csv }],
    [{ filename: '', name: 'a.csv', filetype: '', type: 'text/csv' }, { file: csv }],
    [{ name: 'Ada', type: 'x/y', FileName: 'b.txt', filename: 'a.csv', filetype: 'text/csv' }, { file: csv }],
    [{ name: 'a.csv', type: 'invoice' }, { file: expect.not.objectContaining({ declaredType: 'invoice' }) }],
  ])('names the file and its type by %j', async (metadata, value) => {
    const { send, create } = directClient({ ...OPTIONS, accept: ['.csv'] })
    const url = await create(4, 'a,b\n', { 'upload-metadata': metadataOf(metadata) })
    expect(await (await send('GET', url)).json()).toMatchObject(value)
  })
})

it('takes for a draft only the links that this endpoint could have given', async () => {
  const drafts = handlerAt('https://example.com/files', { drafts: true })
  const schema = z.object({ photo: z.union([z.file(), z.string()]) })
  const id = '0'.repeat(32)
  const isText = async (photo) => {
    const body = new URLSearchParams({ photo })
    return (await bind(new Request('https://example.com', { method: 'POST', body }), schema, { drafts })).ok
  }
  const texts = [`https://example.com/avatar/${id}`, `https://other.example/files/${id}`, `see /files/${id}`]
  for (const text of texts) expect(await isText(text), text).toBe(true)
  for (const text of [id, `/files/${id}`, `https://example.com/files/${id}`])
    expect(await isText(text), text).toBe(false)
})
