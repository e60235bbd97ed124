// What takes longer than a claim's lease, or than the time for which a program's refused body is read.
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { setTimeout as sleep } from 'node:timers/promises'
import { promisify } from 'node:util'
import { describe, expect, it, onTestFinished } from 'vitest'
import { startWorker } from '../support/workerd.ts'
import { HOOKED_WORKER, partOf, useHookedService } from './support/hooked.ts'
import { formOf, NAVIGATION, problemOf, TOKEN } from './support/service.ts'
import { signTicket } from './support/tickets.ts'

const service = useHookedService()
const file = new File(['hello'], 'a.txt')

describe('12 MB at 500 kB/s, under a limit of 5 MB,', () => {
  it('gives each kind of browser request its answer', async () => {
    const limited = (claims = {}) => ({
      authorization: `Bearer ${signTicket({ maxBytes: 5_000_000, ...claims })}`,
    })
    async function sendSlowly(headers) {
      const end = `\r\n${partOf('note')}What I typed\r\n--b--\r\n`
      const socket = await service.startRaw(partOf('file', 'a.txt'), 12_000_000 + end.length, {
        connection: 'close',
        ...headers,
      })
      const send = promisify(socket.write).bind(socket)
      for (let n = 0; n < 120; n++) await Promise.all([send('x'.repeat(100_000)), sleep(200)])
      await send(end)
      return text(socket)
    }
    const answers = await Promise.all([
      sendSlowly({ ...limited(), ...NAVIGATION }),
      sendSlowly({ ...limited({ redirect: 'https://site.example/' }), ...NAVIGATION }),
      sendSlowly({ ...limited(), origin: 'https://site.example' }),
    ])
    expect(answers).toEqual([
      expect.stringMatching(/^HTTP\/1.1 413.*What I typed/s),
      expect.stringMatching(/^HTTP\/1.1 303.*error=limit_exceeded/s),
      expect.stringMatching(/^HTTP\/1.1 413.*"limit_exceeded"/s),
    ])
  }, 120_000)
})

describe('an idempotency key', () => {
  const headers = { 'idempotency-key': 'k' }

  it('stays with an upload whose hook outlasts the lease', async () => {
    const first = service.post({ do: 'wait', file }, { headers })
    const id = await service.inHook()
    expect(await problemOf(await service.post({ file }, { headers }))).toMatchObject({
      status: 503,
      code: 'busy',
    })
    await service.fetch(`/app/release/${id}`)
    expect((await (await first).json()).id).toBe(id)
    expect(await service.stored()).toHaveLength(2)
  })

  it('is free after a crash, and so is its once ticket', async () => {
    const folder = mkdtempSync(join(tmpdir(), 'partwise-crash-'))
    onTestFinished(() => rmSync(folder, { recursive: true }))
    const options = {
      r2Buckets: ['UPLOADS'],
      resourcePersistencePath: folder,
      bindings: { UPLOAD_TOKEN: TOKEN },
      handleStructuredLogs() {},
    }
    const authorization = `Bearer ${signTicket({ once: true, jti: 'crash' })}`
    const post = ({ origin }, fields) =>
      fetch(`${origin}/upload`, {
        method: 'POST',
        body: formOf(fields),
        headers: { authorization, ...headers },
      })
    const claimsOf = async ({ miniflare }) =>
      (await (await miniflare.getR2Bucket('UPLOADS')).list({ prefix: 'partwise/tickets/' })).objects

    const crashing = await startWorker(HOOKED_WORKER, options)
    const lost = post(crashing, { do: 'wait', file }).catch(() => {})
    await expect.poll(() => claimsOf(crashing), { timeout: 20_000 }).toHaveLength(2)
    await Promise.all([crashing.miniflare.dispose(), lost])

    const restarted = await startWorker(HOOKED_WORKER, options)
    onTestFinished(() => restarted.miniflare.dispose())
    expect(await claimsOf(restarted)).toHaveLength(2)
    expect((await post(restarted, { file })).status).toBe(201)
  })
})
