import { once } from 'node:events'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { connect } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { gzipSync } from 'node:zlib'
import { build } from 'esbuild'
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest'
import { node20IfPresent } from '../support/node20.ts'
import { runForJson, startServer } from '../support/processes.ts'
import { file, MULTIPART, sha256 } from '../support/requests.ts'
import { startWorker } from '../support/workerd.ts'
import { CONTENT, FILENAME } from './fetch-client.ts'

const directory = mkdtempSync(join(tmpdir(), 'partwise-'))
const path = join(directory, FILENAME)
const servers = {}
const FORM = {
  user: { name: 'Zoë' },
  docs: [{ filename: FILENAME, size: CONTENT.length, sha256: await sha256(CONTENT) }],
}

beforeAll(async () => {
  writeFileSync(path, CONTENT)
  const entryPoints = ['test/live/server.ts', 'test/live/send.ts']
  await build({
    entryPoints,
    outdir: directory,
    outExtension: { '.js': '.mjs' },
    bundle: true,
    format: 'esm',
    platform: 'node',
  })
  for (const runtime of ['node', ...node20IfPresent, 'deno', 'bun']) {
    servers[runtime] = await startServer(
      runtime,
      join(directory, 'server.mjs'),
      mkdtempSync(join(directory, 'files-')),
    )
  }
  const { miniflare, origin } = await startWorker('test/live/worker.ts', { r2Buckets: ['UPLOADS'] })
  servers.workerd = { origin, stop: () => miniflare.dispose() }
})

afterAll(async () => {
  await Promise.all(Object.values(servers).map((server) => server.stop()))
  rmSync(directory, { recursive: true })
})

const curl = (...args) => runForJson('curl', '--silent', '--show-error', ...args)
const curlForm = (...args) =>
  curl('-F', 'user[name]=Zoë', '-F', `docs[]=@"${path.replaceAll('"', '\\"')}"`, ...args)
const getJson = async (url) => (await fetch(url)).json()

describe.each(['workerd', 'deno', 'bun', 'node', ...node20IfPresent])('a server on %s', (runtime) => {
  const origin = () => servers[runtime].origin

  it("reads curl's forms, also chunked and escaped in the old way", async () => {
    expect(await curlForm(origin())).toMatchObject(FORM)
    expect(await curlForm('--form-escape', '-H', 'Transfer-Encoding: chunked', origin())).toMatchObject(FORM)
    expect(await curl('--data-urlencode', 'a=Zoë & 1+1', origin())).toEqual({ a: 'Zoë & 1+1' })
  })

  it("reads the forms of Python's standard library", async () => {
    expect(await runForJson('python3', 'test/live/send.py', origin(), path)).toMatchObject(FORM)
    expect(await runForJson('python3', 'test/live/send.py', origin())).toEqual({
      user: { name: 'Zoë' },
      n: [1, 2],
    })
  })

  it("reads a form from the runtime's own fetch", async () => {
    const answer =
      runtime === 'workerd'
        ? await getJson(`${origin()}/send?to=${servers.node.origin}`)
        : await runForJson(runtime, join(directory, 'send.mjs'), origin())
    expect(answer).toMatchObject(FORM)
  })

  it('reads gzipped JSON', async () => {
    const headers = { 'content-type': 'application/json', 'content-encoding': 'gzip' }
    const response = await fetch(origin(), { method: 'POST', headers, body: gzipSync('{"a":"é"}') })
    expect(await response.json()).toEqual({ a: 'é' })
  })

  it('stores a part while the client is slow, and removes it when the socket drops', async () => {
    const socket = connect(new URL(origin()).port, '127.0.0.1')
    socket.write(
      `POST / HTTP/1.1\r\nHost: localhost\r\nContent-Type: ${MULTIPART}\r\nContent-Length: 9999999\r\n\r\n`,
    )
    socket.write(`${file('a', 'a.txt', 'x'.repeat(20_000))}--B\r\n`)
    await expect.poll(() => getJson(origin()), { timeout: 20_000 }).toEqual({ lastFailure: null, stored: 1 })
    socket.write(file('b', 'b.txt', 'x'.repeat(6_000_000)).slice('--B\r\n'.length), () => socket.destroy())
    const undone = { lastFailure: expect.stringMatching(/^(aborted|truncated_body)$/), stored: 0 }
    await expect.poll(() => getJson(origin()), { timeout: 20_000 }).toEqual(undone)
  })

  describe('with a small body of declared length', () => {
    function startSending(idleMs, length, first) {
      const socket = connect({ port: new URL(origin()).port, host: '127.0.0.1', noDelay: true })
      onTestFinished(() => void socket.destroy())
      const headers = `Content-Type: application/json\r\nContent-Length: ${length}\r\nX-Idle-Ms: ${idleMs}`
      socket.write(`POST / HTTP/1.1\r\nHost: localhost\r\n${headers}\r\n\r\n${first}`)
      return socket
    }
    const statusOf = async (socket) => `${await once(socket, 'data')}`.split(' ')[1]

    it('times out when the client stalls', async () => {
      expect(await statusOf(startSending(50, 9, '['))).toBe('408')
    })

    it('waits for longer than idleMs while bytes keep coming', async () => {
      const rest = `${' '.repeat(60)}]`
      const socket = startSending(1000, 1 + rest.length, '[')
      const status = statusOf(socket)
      for (const char of rest) await sleep(20).then(() => socket.write(char))
      expect(await status).toBe('200')
    })

    it('reports a client that hangs up at once', async () => {
      await statusOf(startSending(50, 9, '['))
      startSending(60_000, 9, '[').end()
      const lastFailure = expect.stringMatching(/^(aborted|truncated_body)$/)
      await expect.poll(() => getJson(origin()), { timeout: 20_000 }).toMatchObject({ lastFailure })
    })
  })
})

it('streams from workerd to S3', async () => {
  const { stop, ...connection } = await startServer('node', 'test/support/s3-server.ts')
  const query = new URLSearchParams({ connection: JSON.stringify(connection) })
  expect(await curlForm(`${servers.workerd.origin}/s3?${query}`).finally(stop)).toMatchObject(FORM)
})
