import { mkdtemp, readdir, readFile, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { MemoryLocker } from '@tus/server'
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest'
import { diskStore } from '../../src/resumable/disk.ts'
import { directClient } from './support/direct-client.ts'

let directory
beforeEach(async () => {
  directory = await mkdtemp(join(tmpdir(), 'partwise-lock-'))
})
afterEach(() => rm(directory, { recursive: true }))

/** A body that gives `text`, and then nothing until `end` is called. */
function stalling(text) {
  const [stalled, ended] = [Promise.withResolvers(), Promise.withResolvers()]
  const chunks = [new TextEncoder().encode(text)]
  async function pull(stream) {
    if (chunks.length > 0) return stream.enqueue(chunks.shift())
    stalled.resolve()
    await ended.promise
    stream.close()
  }
  return {
    body: new ReadableStream({ pull }, { highWaterMark: 0 }),
    stalled: stalled.promise,
    end: ended.resolve,
  }
}

async function afterThirtySeconds(send) {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] })
  const answer = send()
  await vi.advanceTimersByTimeAsync(30_000).finally(vi.useRealTimers)
  return answer
}

it('answers 423, with the expiry, while an earlier request cannot be stopped', async () => {
  const [entered, release] = [Promise.withResolvers(), Promise.withResolvers()]
  const server = directClient({
    store: diskStore({ directory }),
    onComplete: () => entered.resolve() ?? release.promise,
  })
  const url = await server.create(2)
  const first = server.patch(url, 0, 'hi')
  await entered.promise
  const second = await afterThirtySeconds(() => server.patch(url, 0, 'hi'))
  expect([second.status, second.headers.has('upload-expires')]).toEqual([423, true])
  release.resolve()
  expect((await first).status).toBe(204)
})

it('never lowers an offset for a stalled request that ends late, though each request has its own store', async () => {
  const server = () => directClient({ store: diskStore({ directory, key: () => 'k' }) })
  const url = await server().create(1000)
  const { body, stalled, end } = stalling('a'.repeat(600))
  const late = server().patch(url, 0, body)
  await stalled
  const offsetNow = async () => (await server().send('HEAD', url)).headers.get('upload-offset')
  expect(await offsetNow()).toBe('600')
  expect((await server().patch(url, 600, 'b'.repeat(400))).status).toBe(204)
  end()
  expect([(await late).status, await offsetNow()]).toEqual([409, '1000'])
  expect(await readFile(join(directory, 'k'), 'utf8')).toBe('a'.repeat(600) + 'b'.repeat(400))
})

it("lets no request of another owner's interrupt one that is sending", async () => {
  const authorize = ({ headers }) => ({ owner: headers.get('x-user') ?? 'ada' })
  const server = directClient({ store: diskStore({ directory }), drafts: true, authorize })
  const url = await server.create(1000)
  const { body, stalled, end } = stalling('a'.repeat(600))
  const sending = server.patch(url, 0, body)
  await stalled
  expect((await server.send('HEAD', url, { 'x-user': 'bob' })).status).toBe(404)
  end()
  expect((await sending).status).toBe(204)
})

it('plans one sweep for all the stores of a directory', () => {
  const timers = vi.spyOn(globalThis, 'setTimeout')
  for (let count = 0; count < 5; count++) directClient({ store: diskStore({ directory }) })
  expect(timers).toHaveBeenCalledOnce()
  timers.mockRestore()
})

it("gives a later handler its turn to sweep, when an earlier one's sweep fails", async () => {
  const broken = diskStore({ directory })
  broken.files.removeWorkFiles = () => Promise.reject(new Error('No access'))
  const failed = Promise.withResolvers()
  await directClient({ store: broken, expiryMs: 50, onError: failed.resolve }).create(999, 'a'.repeat(600))
  await failed.promise
  directClient({ store: diskStore({ directory }), expiryMs: 50 })
  await vi.waitFor(async () => expect(await readdir(join(directory, '.resumable'))).toEqual([]), 20_000)
})

describe('a locker', () => {
  it("can be @tus/server's MemoryLocker, whose waiter ends a stalled request", async () => {
    const locker = new MemoryLocker()
    const server = directClient({ store: diskStore({ directory, locker }) })
    const url = await server.create(1000)
    const { body, stalled } = stalling('a'.repeat(600))
    const sending = server.patch(url, 0, body)
    await stalled
    const rival = locker.newLock(url.slice(-32))
    await rival.lock(new AbortController().signal, () => rival.unlock())
    expect([(await sending).status, (await sending).headers.get('upload-offset')]).toEqual([409, '600'])
    expect((await server.patch(url, 600, 'b'.repeat(400))).status).toBe(204)
    expect(locker.locks.size).toBe(0)
  })

  it('that is down costs no upload, and hides no success', async () => {
    const faults = new Set()
    const step = (name) => async () => faults.has(name) && Promise.reject(new Error(`No ${name}`))
    const locker = { newLock: () => ({ lock: step('lock'), unlock: step('unlock') }) }
    const reported = []
    const server = directClient({
      store: diskStore({ directory, locker }),
      onError: ({ message }) => reported.push(message),
    })
    const url = await server.create(2)
    faults.add('lock').add('unlock')
    expect((await server.send('HEAD', url)).status).toBe(423)
    faults.delete('lock')
    expect([(await server.patch(url, 0, 'hi')).status, reported]).toEqual([204, ['No lock', 'No unlock']])
  })

  it('is given back a lock that comes after the request has given up', async () => {
    const [granted, unlocked] = [Promise.withResolvers(), Promise.withResolvers()]
    let signal
    const lock = {
      lock(given) {
        signal = given
        return granted.promise
      },
      unlock: async () => unlocked.resolve('unlocked'),
    }
    const server = directClient({ store: diskStore({ directory, locker: { newLock: () => lock } }) })
    const answer = await afterThirtySeconds(() =>
      server.send('HEAD', `http://host.test/files/${'0'.repeat(32)}`),
    )
    expect([answer.status, signal.aborted]).toEqual([423, true])
    granted.resolve()
    expect(await unlocked.promise).toBe('unlocked')
  })
})
