import { describe, expect, it } from 'vitest'
import { sha256, useService } from './support/service.ts'

const upload = (service) => service.upload({ file: new File(['hello'], 'a.txt') })

describe('the warm-up', () => {
  const logs = []
  const service = useService({
    entry: 'test/worker/support/starting-worker.ts',
    handleStructuredLogs: ({ message }) => logs.push(message),
  })

  it("takes two uploads to their answers, once, without the app's hooks or a log line", async () => {
    const files = [{ filename: 'a.bin', sha256: sha256(new Uint8Array(600)) }]
    expect(await (await service.fetch('/seen')).json()).toMatchObject({
      replies: [{ files }, { files, subject: 'ada' }],
      hooks: 0,
      usedBytes: 0,
    })
    const { id } = await upload(service)
    await expect.poll(() => logs).toEqual([expect.stringContaining(id)])
  })
})

describe('a warm-up that fails', () => {
  const service = useService({ entry: 'test/worker/support/forbidding-worker.ts' })

  it('does not keep the service from starting', async () => {
    expect(await (await fetch((await upload(service)).url)).text()).toBe('hello')
  })
})
