// The second release's own Worker queues events, and today's takes over its storage.
import { execSync, spawnSync } from 'node:child_process'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'
import { build } from 'esbuild'
import { expect, it, onTestFinished } from 'vitest'
import { startWorker } from '../support/workerd.ts'
import { useReceiver, WEBHOOK_SECRET } from './support/receiver.ts'
import { formOf, TOKEN } from './support/service.ts'

const COMMIT = 'c7ccbb3'
const hasHistory = spawnSync('git', ['cat-file', '-e', COMMIT]).status === 0
const receiver = useReceiver()

it.runIf(hasHistory)('delivers the events that the release left waiting, in order', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'partwise-release-'))
  onTestFinished(() => rmSync(folder, { recursive: true }))
  execSync(`git archive ${COMMIT} src worker tsconfig.json | tar -x -C "${folder}"`)
  const outfile = join(folder, 'released.js')
  const entryPoints = [join(folder, 'worker/index.ts')]
  const tsconfig = join(folder, 'tsconfig.json')
  await build({
    entryPoints,
    outfile,
    tsconfig,
    bundle: true,
    format: 'esm',
    nodePaths: [resolve('node_modules')],
  })
  async function start(entry) {
    const worker = await startWorker(entry, {
      r2Buckets: ['UPLOADS'],
      durableObjects: { WEBHOOKS: { className: 'WebhookOutbox', useSQLite: true } },
      resourcePersistencePath: join(folder, 'storage'),
      bindings: { UPLOAD_TOKEN: TOKEN, WEBHOOK_URL: receiver.url, WEBHOOK_SECRET },
      handleStructuredLogs() {},
    })
    return Object.assign(worker, { [Symbol.asyncDispose]: () => worker.miniflare.dispose() })
  }

  async function queueEvents() {
    await using released = await start(outfile)
    const init = { method: 'POST', headers: { authorization: `Bearer ${TOKEN}` } }
    const upload = async (fields) =>
      (await fetch(`${released.origin}/upload`, { ...init, body: formOf(fields) })).json()
    const kept = await upload({ name: 'Zoë', file: new File(['hello'], 'a.txt') })
    const deleted = await upload({ name: 'Ada' })
    await fetch(deleted.deleteUrl, { method: 'DELETE' })
    await expect.poll(() => receiver.attempts.length, { timeout: 20_000 }).toBeGreaterThan(1)
    return { kept, deleted }
  }
  receiver.answer = () => 503
  const { kept, deleted } = await queueEvents()

  receiver.answer = () => 204
  await using _current = await start('worker/index.ts')
  await expect.poll(() => receiver.taken, { timeout: 40_000 }).toHaveLength(3)
  const eventsOf = ({ id }) => receiver.taken.filter(({ data }) => data.id === id)
  const [{ id, size, sha256 }] = kept.files
  expect(eventsOf(kept)).toMatchObject([
    { id: `upload_created_${kept.id}`, data: { value: { name: 'Zoë' }, files: [{ id, size, sha256 }] } },
  ])
  expect(eventsOf(deleted).map(({ type }) => type)).toEqual(['upload.created', 'upload.deleted'])
})
