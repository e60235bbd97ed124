// Clients that go on sending after the service has refused them.
import { execFile } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { mkdtempSync, openAsBlob, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { connect } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { afterAll, expect, it } from 'vitest'
import { formOf, problemOf, TOKEN } from './service.ts'

export const MIB = 1024 * 1024
export const MAX_FILE_BYTES = 6 * MIB
const TOO_LARGE = { status: 413, code: 'limit_exceeded', limit: 'fileBytes' }
export const PART_HEAD = '--b\r\nContent-Disposition: form-data; name="file"; filename="a.bin"\r\n\r\n'

// Far more than socket buffers hold, so the client is still sending when the answer is ready.
export const scratch = mkdtempSync(join(tmpdir(), 'partwise-sockets-'))
const largeFile = join(scratch, 'large.bin')
writeFileSync(largeFile, Buffer.alloc(48 * MIB, randomBytes(1000)))
afterAll(() => rmSync(scratch, { recursive: true }))

export async function curl(...args) {
  const options = ['--silent', '--show-error', '--noproxy', '*', '--header', `Authorization: Bearer ${TOKEN}`]
  return JSON.parse((await promisify(execFile)('curl', [...options, ...args])).stdout)
}

/** Starts a form of `length` bytes on a bare socket, which reads nothing until it is asked to. */
export function startRawUpload(origin, length, token = TOKEN, path = '/upload') {
  const { hostname, port, host } = new URL(origin)
  const socket = connect(Number(port), hostname)
  socket.write(
    `POST ${path} HTTP/1.1\r\nHost: ${host}\r\nAuthorization: Bearer ${token}\r\n` +
      'Accept-Encoding: gzip\r\nConnection: close\r\n' +
      `Content-Type: multipart/form-data; boundary=b\r\nContent-Length: ${PART_HEAD.length + length}\r\n\r\n${PART_HEAD}`,
  )
  return Object.assign(socket, { send: promisify(socket.write) })
}

export function itDeliversThe413(server) {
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
