// A reset makes workerd cancel the request, which a polite close does not. Only its own socket shows that.
import { once } from 'node:events'
import { connect } from 'node:net'
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest'
import { bytesOf, file, MIB, MULTIPART, noise, pause, sha256 } from '../support/requests.ts'
import { startWorker } from '../support/workerd.ts'

let worker
let direct: URL

beforeAll(async () => {
  worker = await startWorker('test/body/support/socket-worker.ts', {
    r2Buckets: ['UPLOADS'],
    unsafeDirectSockets: [{ host: '127.0.0.1', port: 0 }],
  })
  direct = await worker.miniflare.unsafeGetDirectURL()
})
afterAll(() => worker?.miniflare.dispose())

const state = async () => (await fetch(new URL('/state', direct))).json()
const until = (check) => vi.waitFor(async () => check(await state()), { timeout: 15_000, interval: 25 })

/** Sends a body but for its last `missing` bytes. */
async function send(path: string, pieces, type = MULTIPART, missing = MIB) {
  await fetch(new URL('/clear', direct))
  const bytes = Buffer.concat(pieces.map((piece) => (typeof piece === 'string' ? bytesOf(piece) : piece)))
  const socket = connect(Number(direct.port), direct.hostname).on('error', () => {})
  await once(socket, 'connect')
  const length = bytes.length + missing
  socket.write(
    `POST ${path} HTTP/1.1\r\nHost: a\r\nContent-Type: ${type}\r\nContent-Length: ${length}\r\n\r\n`,
  )
  socket.write(bytes)
  return socket
}

/** Resets the connection once the Worker's state has `reached` a stage. */
async function reset(path: string, pieces, reached, type?: string, missing?: number) {
  const socket = await send(path, pieces, type, missing)
  await until(reached)
  socket.resetAndDestroy()
}

const NOTHING_LEFT = { ended: 1, objects: 0, unfinished: 0, usedBytes: 0, running: [] }
const small = file('files', 'small.txt', 'whole')
const largeHead = file('files', 'large.bin', '').slice(0, -2)
const oneStored = ({ objects }) => expect(objects).toBe(1)
const during = (call) => (now) => expect(now.running).toContain(call)
const filling = (now) => expect([now.objects, now.usedBytes > 0]).toEqual([1, true])
const afterPart = (now) => expect(now.finished).toContain('uploadPart')

describe('a reset leaves no object and no lease, with no waitUntil passed,', () => {
  it.each([
    ["in the next part's headers", '', [small, largeHead.slice(0, 30)], oneStored],
    ['in the bytes to be sniffed', '', [small, largeHead, 'abc'], oneStored],
    ['during a put', 'put', [small, largeHead], during('put')],
    ['while the first part fills', '', [small, largeHead, noise(MIB)], filling],
    ['while a multipart upload is created', 'create', [small, largeHead, noise(6 * MIB)], during('create')],
    ['while a part is sent', 'uploadPart', [small, largeHead, noise(6 * MIB)], during('uploadPart')],
    ['between parts', '', [small, largeHead, noise(6 * MIB)], afterPart],
    [
      'while a file is completed',
      'complete',
      [largeHead, noise(6 * MIB), '\r\n', largeHead],
      during('complete'),
    ],
    [
      'while a refusal is cleaned up',
      'delete',
      [small, largeHead, noise(6 * MIB), '\r\n--B\r\nbroken\r\n\r\n'],
      during('delete'),
    ],
  ])('%s', async (_, slow, pieces, reached) => {
    await reset(`/parse?slow=${slow}`, pieces, reached)
    await until((now) => expect(now).toMatchObject(NOTHING_LEFT))
  })

  it.each(['/bind', '/hono', '/itty', '/transform'])('behind %s', async (path) => {
    await reset(path, [small, largeHead, noise(MIB)], filling)
    await until((now) => expect(now).toMatchObject(NOTHING_LEFT))
  })

  it.each(['/bind', '/hono', '/itty'])('while %s validates a body that has all arrived', async (path) => {
    await reset(`${path}?slow=validate`, [small, '--B--\r\n'], during('validate'), MULTIPART, 0)
    await until((now) => expect(now).toMatchObject(NOTHING_LEFT))
  })

  it.each([
    ['/file', afterPart],
    ['/direct', during('put')],
  ])('in a whole body, sent to %s', async (path, reached) => {
    await reset(path, [noise(6 * MIB)], reached, 'application/octet-stream')
    await until((now) => expect(now).toMatchObject(NOTHING_LEFT))
  })
})

it('a reset does cancel a request that nothing keeps alive', async () => {
  await reset('/unguarded?slow=put', [small], during('put'))
  await pause(1500)
  expect(await state()).toMatchObject({ ended: 0, objects: 0, running: ['put'] })
})

describe('a direct upload from a socket', () => {
  const content = noise(6 * MIB)
  const begin = (query = '') =>
    send(`/direct${query}`, [content.subarray(0, -1)], 'application/octet-stream', 1)
  async function answerOn(socket) {
    let text = ''
    for await (const chunk of socket) {
      text += chunk
      if (text.endsWith('}')) return JSON.parse(text.split('\r\n\r\n')[1])
    }
  }

  it('is piped by the runtime, which knows no idleMs, in one put', async () => {
    const socket = await begin()
    await until(during('put'))
    await pause(900)
    socket.write(content.subarray(-1))
    const [{ key, size }] = (await answerOn(socket)).files
    const object = await (await worker.miniflare.getR2Bucket('UPLOADS')).get(key)
    expect([size, await sha256(await object.arrayBuffer())]).toEqual([content.length, await sha256(content)])
    expect((await state()).finished).toEqual(['put'])
  })

  it('stores nothing if the client closes early', async () => {
    const socket = await begin()
    await until(during('put'))
    socket.end()
    await until((now) => expect(now).toMatchObject({ ...NOTHING_LEFT, code: 'aborted' }))
  })

  it.each([
    ['?fail=put', 'sink_failed'],
    ['?abort', 'aborted'],
  ])('is answered under %s although the client waits', async (query, code) => {
    const socket = await begin(query)
    await until((now) => expect(now.code).toBe(code))
    socket.write(content.subarray(-1))
    await until((now) => expect(now).toMatchObject(NOTHING_LEFT))
    socket.destroy()
  })
})
