import { mkdtemp, readFile, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { expect, it, onTestFinished } from 'vitest'
import { startServer } from '../support/processes.ts'
import { MIB, pngOf, sendWithTus, sha256 } from './support/clients.ts'

it.each(['node', 'deno', 'bun'] as const)('goes on from where it was after %s is killed', async (runtime) => {
  const directory = await mkdtemp(join(tmpdir(), 'partwise-resumable-'))
  const start = (port) => startServer(runtime, 'test/resumable/support/disk-server.ts', directory, `${port}`)
  let server = await start(0)
  onTestFinished(async () => {
    await server.stop()
    await rm(directory, { recursive: true })
  })

  const bytes = pngOf(12 * MIB)
  const offsets = []
  const url = await sendWithTus(`http://127.0.0.1:${server.port}/files`, bytes, {
    chunkSize: 3 * MIB,
    async onAfterResponse(request, response) {
      if (request.getMethod() !== 'PATCH' || offsets.push(response.getHeader('upload-offset') / MIB) !== 2)
        return
      process.kill(server.pid, 'SIGKILL')
      await server.stop()
      server = await start(server.port)
    },
  })

  const file = await (await fetch(url)).json()
  expect(offsets).toEqual([3, 6, 9, 12])
  expect([file.sha256, sha256(await readFile(join(directory, file.key)))]).toEqual([
    sha256(bytes),
    sha256(bytes),
  ])
})
