import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { expect, it, onTestFinished, vi } from 'vitest'
import { diskStore } from '../../src/resumable/disk.ts'
import { directClient } from './support/direct-client.ts'

it('answers 423, with the expiry, while an earlier request cannot be stopped', async () => {
  const directory = await mkdtemp(join(tmpdir(), 'partwise-lock-'))
  onTestFinished(() => rm(directory, { recursive: true }))
  const [entered, release] = [Promise.withResolvers(), Promise.withResolvers()]
  const server = directClient({
    store: diskStore({ directory }),
    onComplete: () => entered.resolve() ?? release.promise,
  })
  const url = await server.create(2)
  const first = server.patch(url, 0, 'hi')
  await entered.promise
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] })
  const second = server.patch(url, 0, 'hi')
  await vi.advanceTimersByTimeAsync(30_000).finally(vi.useRealTimers)
  expect([(await second).status, (await second).headers.has('upload-expires')]).toEqual([423, true])
  release.resolve()
  expect((await first).status).toBe(204)
})
