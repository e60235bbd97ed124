// Two server processes with one store and a real Redis server, as behind a load balancer.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, beforeAll, describe, expect, it, vi } from 'vitest'
import { startServer } from '../support/processes.ts'
import { create, KIB, MIB, offsetAt, patch, pngOf, sendAhead, sha256, submit } from './support/clients.ts'
import { PLACES } from './support/places.ts'

const SMALL = pngOf(1500)
const LARGE = pngOf(12 * MIB)

let redisPath
beforeAll(async () => {
  const folder = await mkdtemp(join(tmpdir(), 'partwise-redis-'))
  redisPath = join(folder, 'socket')
  const redis = spawn('redis-server', [
    '--port',
    '0',
    '--unixsocket',
    redisPath,
    '--save',
    '',
    '--dir',
    folder,
  ])
  await new Promise((resolve, reject) => {
    redis.on('error', reject).stdout.on('data', (text) => /ready to accept/i.test(text) && resolve(undefined))
  })
  return async () => {
    redis.kill()
    await once(redis, 'exit')
    await rm(folder, { recursive: true })
  }
})

describe.each(Object.keys(PLACES))('two processes on %s', (store) => {
  let place
  let servers = []
  const start = () =>
    startServer(
      'node',
      'test/resumable/support/locking-server.ts',
      JSON.stringify({ ...place.options, redisPath }),
    )
  beforeAll(async () => {
    place = await PLACES[store]()
    servers = await Promise.all([start(), start()])
  })
  afterAll(async () => {
    await Promise.all(servers.map(({ stop }) => stop()))
    await place?.destroy()
  })

  /** A new upload's URL at each server. */
  async function createAtBoth(length) {
    const id = (await create(servers[0].endpoint, length)).split('/').at(-1)
    return servers.map(({ endpoint }) => `${endpoint}/${id}`)
  }

  async function expectStored(url, bytes) {
    expect(await (await fetch(url)).json()).toEqual([sha256(bytes), sha256(bytes)])
  }

  /** Sends 9 MiB and then nothing, and waits until some are recorded. A plain GET interrupts no request. */
  async function stallAt(url) {
    const body = new ReadableStream({ start: (stream) => stream.enqueue(LARGE.subarray(0, 9 * MIB)) })
    const answer = patch(url, 0, body).catch(() => undefined)
    await vi.waitUntil(async () => /[1-9]\d+ bytes/.test(await (await fetch(url)).text()), 30_000)
    return { answer }
  }

  it('serve a client that alternates between them', async () => {
    const urls = await createAtBoth(LARGE.length)
    const size = 1700 * KIB
    for (let turn = 0; turn * size < LARGE.length; turn++) {
      const chunk = LARGE.subarray(turn * size, (turn + 1) * size)
      expect((await patch(urls[turn % 2], turn * size, chunk)).status).toBe(204)
    }
    await expectStored(urls[0], LARGE)
  })

  it('let one of two racing requests write', async () => {
    const urls = await createAtBoth(1500)
    const rivals = [pngOf(1500, 1), pngOf(1500, 2)]
    const statuses = await Promise.all(urls.map(async (url, at) => (await patch(url, 0, rivals[at])).status))
    expect(statuses.toSorted()).toEqual([204, 409])
    await expectStored(urls[0], rivals[statuses.indexOf(204)])
  })

  it("end each other's stalled request, and keep its bytes", async () => {
    const urls = await createAtBoth(LARGE.length)
    const { answer } = await stallAt(urls[0])
    const offset = await offsetAt(urls[1])
    const ended = await answer
    expect([ended.status, ended.headers.get('upload-offset')]).toEqual([409, `${offset}`])
    expect((await patch(urls[1], offset, LARGE.subarray(offset))).status).toBe(204)
    await expectStored(urls[0], LARGE)
  })

  it('give a draft to one of two racing forms', async () => {
    for (let round = 0; round < 5; round++) {
      const ahead = await sendAhead(servers[0].endpoint, SMALL)
      const drafts = [ahead, ...(await submit(servers[1].endpoint, '', [SMALL])).drafts]
      const answers = await Promise.all(servers.map(({ endpoint }) => submit(endpoint, 'Ada', drafts)))
      expect(answers.map(({ saved, codes }) => saved?.length ?? codes[0]).sort()).toEqual([2, 'file_gone'])
    }
  })

  it('keep no more of failed forms than one would', async () => {
    const failing = [0, 1, 0, 1, 0, 1].map((at) => submit(servers[at].endpoint, '', [SMALL]))
    expect((await Promise.all(failing)).flatMap(({ drafts }) => drafts)).toHaveLength(3)
  })

  it('go on when the one that holds the lock is killed', async () => {
    const urls = await createAtBoth(LARGE.length)
    await stallAt(urls[0])
    process.kill(servers[0].pid, 'SIGKILL')
    const offset = await offsetAt(urls[1])
    expect(offset).toBeGreaterThanOrEqual(5 * MIB)
    expect((await patch(urls[1], offset, LARGE.subarray(offset))).status).toBe(204)
    await expectStored(urls[1], LARGE)
  })
})
