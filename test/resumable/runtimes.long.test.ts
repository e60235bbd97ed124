// Real clients against a server process on each runtime. faults.long.test.ts breaks the storage calls.
import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { startServer } from '../support/processes.ts'
import {
  badNetwork,
  CLIENTS,
  create,
  MIB,
  patch,
  pngOf,
  sendWithTus,
  sha256,
  tus,
} from './support/clients.ts'
import { PLACES } from './support/places.ts'

const LARGE = pngOf(12 * MIB)

describe.each(Object.keys(PLACES))('on %s', (store) => {
  let place
  const finishedKeys = []
  beforeAll(async () => {
    place = await PLACES[store]()
  })
  afterAll(() => place?.destroy())

  describe.each(['node', 'deno', 'bun'] as const)('under %s', (runtime) => {
    let server
    const start = async (port) => {
      const script = 'test/resumable/support/runtime-server.ts'
      server = await startServer(runtime, script, JSON.stringify(place.options), `${port}`)
    }
    const endpoint = () => `http://127.0.0.1:${server.port}/files`
    beforeAll(() => start(0))
    afterAll(() => server?.stop())

    /** Also ends the upload, after which only finished files may be left. */
    async function expectStored(sentTo, bytes) {
      const url = `${endpoint()}/${sentTo.split('/').at(-1)}`
      const { key, sums } = await (await fetch(url)).json()
      expect(sums).toEqual([sha256(bytes), sha256(bytes)])
      finishedKeys.push(key)
      await tus('DELETE', url)
      expect((await place.keys()).sort()).toEqual(finishedKeys.sort())
    }

    it('goes on from where it was after the process is killed', async () => {
      const offsets = []
      const url = await sendWithTus(endpoint(), LARGE, {
        chunkSize: 3 * MIB,
        async onAfterResponse(request, response) {
          if (request.getMethod() !== 'PATCH') return
          if (offsets.push(response.getHeader('upload-offset') / MIB) !== 2) return
          process.kill(server.pid, 'SIGKILL')
          await server.stop()
          await start(server.port)
        },
      })
      expect(offsets).toEqual([3, 6, 9, 12])
      await expectStored(url, LARGE)
    })

    it.each(Object.entries(CLIENTS))('lets %s finish over a bad network', async (_, send) => {
      const bytes = LARGE.subarray(0, 6 * MIB)
      const network = await badNetwork(endpoint(), {
        cutAt: [900, 1.5 * MIB, 5.5 * MIB],
        loseAnswer: RegExp(`upload-offset: ${bytes.length}`, 'i'),
      })
      const url = await send(network.endpoint, bytes, { chunkSize: 2 * MIB }).finally(network.close)
      expect(network.cuts).toBe(4)
      await expectStored(url, bytes)
    })

    it('lets one of two racing requests write', async () => {
      const url = await create(endpoint(), 1500)
      const rivals = [pngOf(1500, 1), pngOf(1500, 2)]
      const statuses = await Promise.all(rivals.map(async (bytes) => (await patch(url, 0, bytes)).status))
      expect(statuses.toSorted()).toEqual([204, 409])
      await expectStored(url, rivals[statuses.indexOf(204)])
    })

    it('tells the reason to a client that is still sending a refused chunk', async () => {
      const options = { chunkSize: 25 * MIB, retryDelays: [] }
      await expect(sendWithTus(endpoint(), Buffer.alloc(25 * MIB, 'text'), options)).rejects.toThrow(
        /text\/plain, which is not accepted/,
      )
      expect((await place.keys()).sort()).toEqual(finishedKeys.sort())
    })
  })
})
