import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { expect, it, onTestFinished, vi } from 'vitest'
import { diskStore } from '../../src/resumable/disk.ts'
import { resumableHandler } from '../../src/resumable/index.ts'

it('answers 423, with the expiry, while an earlier request cannot be stopped', async () => {
  const directory = await mkdtemp(join(tmpdir(), 'partwise-lock-'))
  onTestFinished(() => rm(directory, { recursive: true }))
  const [entered, release] = [Promise.withResolvers(), Promise.withResolvers()]
  const handler = resumableHandler({
    store: diskStore({ directory }),
    basePath: '/files',
    onComplete: () => entered.resolve() ?? release.promise,
  })
  const send = (method, url, headers, body) =>
    handler(new Request(url, { method, headers: { 'tus-resumable': '1.0.0', ...headers }, body }))
  const created = await send('POST', 'http://host.test/files', { 'upload-length': 2 })
  const chunk = { 'content-type': 'application/offset+octet-stream', 'upload-offset': 0 }
  const patch = () => send('PATCH', created.headers.get('location'), chunk, 'hi')

  const first = patch()
  await entered.promise
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] })
  const second = patch()
  await vi.advanceTimersByTimeAsync(30_000).finally(vi.useRealTimers)
  expect([(await second).status, (await second).headers.has('upload-expires')]).toEqual([423, true])
  release.resolve()
  expect((await first).status).toBe(204)
})
