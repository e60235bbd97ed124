import { execFile, spawn } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { mkdtempSync, openAsBlob, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { connect } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { promisify } from 'node:util'
import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { useReceiver, WEBHOOK_SECRET } from './support/receiver.ts'
import { formOf, problemOf, sha256, TOKEN, useService } from './support/service.ts'
import { OFFLINE_ENV } from './support/wrangler.ts'

const MIB = 1024 * 1024
const MAX_FILE_BYTES = 6 * MIB
const TOO_LARGE = { status: 413, code: 'limit_exceeded', limit: 'fileBytes' }
const PART_HEAD = '--b\r\nContent-Disposition: form-data; name="file"; filename="a.bin"\r\n\r\n'

// Far more than socket buffers hold, so the client is still sending when the answer is ready.
const scratch = mkdtempSync(join(tmpdir(), 'partwise-sockets-'))
const largeFile = join(scratch, 'large.bin')
writeFileSync(largeFile, Buffer.alloc(48 * MIB, randomBytes(1000)))
afterAll(() => rmSync(scratch, { recursive: true }))

async function curl(...args) {
  const options = ['--silent', '--show-error', '--noproxy', '*', '--header', `Authorization: Bearer ${TOKEN}`]
  return JSON.parse((await promisify(execFile)('curl', [...options, ...args])).stdout)
}

/** Starts a form of `length` bytes on a bare socket, which reads nothing until it is asked to. */
function startRawUpload(origin, length, token = TOKEN, path = '/upload') {
  const { hostname, port, host } = new URL(origin)
  const socket = connect(Number(port), hostname)
  socket.write(
    `POST ${path} HTTP/1.1\r\nHost: ${host}\r\nAuthorization: Bearer ${token}\r\n` +
      'Accept-Encoding: gzip\r\nConnection: close\r\n' +
      `Content-Type: multipart/form-data; boundary=b\r\nContent-Length: ${PART_HEAD.length + length}\r\n\r\n${PART_HEAD}`,
  )
  return Object.assign(socket, { send: promisify(socket.write) })
}

function itDeliversThe413(server) {
  it('gives curl the 413', async () => {
    expect(await curl('--form', `file=@${largeFile}`, `${server.origin}/upload`)).toMatchObject(TOO_LARGE)
  })

  it('gives fetch the 413', async () => {
    const body = formOf({ file: await openAsBlob(largeFile) })
    const headers = { authorization: `Bearer ${TOKEN}` }
    const response = await fetch(`${server.origin}/upload`, { method: 'POST', body, headers })
    expect(await problemOf(response)).toMatchObject(TOO_LARGE)
  })

  it('gives the 413 to a client that reads only once it has sent everything', async () => {
    const socket = startRawUpload(server.origin, 48 * MIB)
    await socket.send(readFileSync(largeFile))
    const [head] = await once(socket, 'data')
    socket.destroy()
    expect(String(head)).toMatch(/^HTTP\/1.1 413/)
  })
}

describe('in workerd', () => {
  const service = useService({ bindings: () => ({ MAX_FILE_BYTES }) })
  itDeliversThe413(service)

  it('answers 413 as soon as the limit is passed, and keeps nothing', async () => {
    const socket = startRawUpload(service.origin, 1000 * MIB)
    await socket.send(Buffer.alloc(MAX_FILE_BYTES + 1000))
    const [head] = await once(socket, 'data')
    socket.destroy()
    expect(String(head)).toMatch(/^HTTP\/1.1 413/)
    expect(await service.keys()).toEqual([])
  })

  it('refuses a wrong token without waiting for the body', async () => {
    const socket = startRawUpload(service.origin, 1000 * MIB, 'wrong')
    const [head] = await once(socket, 'data')
    socket.destroy()
    expect(String(head)).toMatch(/^HTTP\/1.1 401/)
  })

  it('sends the body of a 404 at once to a client that takes gzip', async () => {
    const socket = startRawUpload(service.origin, 1000 * MIB, TOKEN, '/nowhere')
    let answer = ''
    socket.on('data', (chunk) => (answer += chunk))
    const sending = setInterval(() => socket.write('x'), 100)
    try {
      await expect.poll(() => answer, { timeout: 8000 }).toContain('"code":"not_found"')
      expect(answer).toMatch(/^cache-control: no-store, no-transform/im)
    } finally {
      clearInterval(sending)
      socket.destroy()
    }
  })

  it('removes finished files when the client hangs up', async () => {
    const socket = startRawUpload(service.origin, 2 * MIB)
    await socket.send(`first file\r\n${PART_HEAD}${'x'.repeat(MIB)}`)
    await expect.poll(service.keys, { timeout: 10_000 }).toHaveLength(1)
    socket.destroy()
    await expect.poll(service.keys, { timeout: 10_000 }).toEqual([])
  })
})

describe('under npm start', () => {
  const server = { origin: '', process: undefined }
  const receiver = useReceiver()

  /** The script's own command, on a free port and with a bucket of its own. */
  async function start() {
    const script = JSON.parse(readFileSync('package.json', 'utf8')).scripts.start
    const [command, ...args] = script.split(' ')
    const variables = join(scratch, 'variables')
    writeFileSync(
      variables,
      `MAX_FILE_BYTES=${MAX_FILE_BYTES}\nWEBHOOK_URL=${receiver.url}\nWEBHOOK_SECRET=${WEBHOOK_SECRET}`,
    )
    args.push('--port', '0', '--persist-to', scratch, '--env-file', variables, '--inspector-port', '0')
    server.process = spawn(command, args, { env: OFFLINE_ENV, stdio: ['ignore', 'pipe', 'pipe'] })
    const errors = text(server.process.stderr)
    server.origin = await new Promise((resolve, reject) => {
      server.process.once('exit', async () => reject(new Error(await errors)))
      server.process.stdout.on('data', (line) => {
        const ready = /Ready on .*?(http:\/\/[\d.:]+)/.exec(line)
        if (ready) resolve(ready[1])
      })
    })
  }

  async function stop() {
    if (server.process.kill()) await once(server.process, 'close')
  }

  beforeAll(start)
  afterAll(stop)
  itDeliversThe413(server)

  it('is closed to a request that names another host', async () => {
    expect(await curl('--header', 'Host: uploads.example', `${server.origin}/uploads`)).toMatchObject({
      status: 503,
    })
  })

  it('takes an upload with no token, and still has it and its undelivered event after a restart', async () => {
    receiver.answer = () => 503
    const bytes = randomBytes(MAX_FILE_BYTES)
    const body = formOf({ 'user[name]': 'Ada', 'docs[]': new File([bytes], 'a.bin') })
    const { value, files } = await (await fetch(`${server.origin}/upload`, { method: 'POST', body })).json()
    expect(value).toEqual({ user: { name: 'Ada' }, docs: files })
    await stop()
    receiver.answer = () => 204
    await start()
    await expect
      .poll(() => receiver.taken, { timeout: 30_000 })
      .toMatchObject([{ data: { files: [{ id: files[0].id }] } }])
    expect(sha256(await (await fetch(`${server.origin}/files/${files[0].id}`)).bytes())).toBe(sha256(bytes))
  })
})
