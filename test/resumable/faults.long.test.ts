import * as fc from 'fast-check'
import { beforeAll, describe, expect, it, vi } from 'vitest'
import { realServer } from '../support/s3-bucket.ts'
import {
  badNetwork,
  CLIENTS,
  create,
  KIB,
  MIB,
  offsetAt,
  patch,
  pngOf,
  sendAhead,
  sendWithTus,
  sendWithUppy,
  sha256,
  submit,
  tus,
} from './support/clients.ts'
import { STORES, useServer } from './support/servers.ts'

vi.mock('node:fs/promises', async (real) =>
  (await import('./support/breakable-disk.ts')).breakableDisk(await real()),
)

const SMALL = pngOf(1500)
/** A little more than one part. */
const LARGE = pngOf(5 * MIB + 70 * KIB)

/** A body that sends `bytes` and then nothing, as over a connection that died unnoticed. */
const stalling = (bytes) => new ReadableStream({ start: (controller) => controller.enqueue(bytes) })

// Faults are injected before the network, so miniflare's S3 serves for all of them, and is much the quicker.
// A real server differs in how it answers a repeated multipart call.
describe.runIf(realServer)('on a real S3 server', () => {
  const server = useServer('S3')

  it.each(['lose', 'stop'])(
    'finishes a file of two parts, with "%s" at any call',
    { timeout: 180_000 },
    (mode) =>
      server.atEveryCall(mode, async (label) => {
        const url = await sendWithTus(server.endpoint, LARGE, { chunkSize: 5 * MIB + KIB })
        expect((await (await fetch(url)).json()).stored, label).toBe(sha256(LARGE))
      }),
  )
})

describe.each(STORES)('on %s', (store) => {
  beforeAll(() => {
    vi.stubEnv('S3_TEST_ENDPOINT', '')
    return vi.unstubAllEnvs
  })
  const server = useServer(store)
  const { atEveryCall } = server

  async function expectOneRecord(bytes, label = '') {
    const report = await server.control('report')
    const sums = Object.values(report.records).map(({ stored, value }) => [
      stored,
      value.file.sha256,
      value.file.size,
    ])
    expect(sums, label).toEqual([[sha256(bytes), sha256(bytes), bytes.length]])
    return report
  }

  const callCount = async () => (await server.control('report')).calls.length

  async function stallAfter(url, byteCount) {
    const before = await callCount()
    const stalled = patch(url, 0, stalling(SMALL.subarray(0, byteCount))).catch(() => {})
    // On Workers the state is in memory, so the first call shows that the bytes have come.
    await vi.waitUntil(async () => (await callCount()) > before, 10_000)
    return { stalled }
  }

  /** Sends `bytes`, and checks that no answer ever goes back on an offset or tells the end too early. */
  async function sendWatching(bytes, options, label, send = sendWithTus) {
    let acknowledged = 0
    const faults = []
    await send(server.endpoint, bytes, {
      ...options,
      async onAfterResponse(request, response) {
        const offset = Number(response.getHeader('upload-offset') ?? acknowledged)
        if (offset < acknowledged || (request.getMethod() === 'POST' && acknowledged > 0))
          faults.push('went back')
        acknowledged = offset
        if (offset < bytes.length) return
        if (Object.keys((await server.control('report')).records).length === 0) faults.push('ended early')
      },
    })
    expect([faults, acknowledged], label).toEqual([[], bytes.length])
    await expectOneRecord(bytes, label)
  }

  describe.each(['fail', 'lose', 'stop'])(
    'with the fault "%s" at any storage call',
    { timeout: 180_000 },
    (mode) => {
      // S3 takes several calls to load or save a state, so the longer runs try only a stop at every one.
      const step = store === 'S3' && mode !== 'stop' ? 5 : 1

      it('finishes a small file of deferred length', () =>
        atEveryCall(mode, (label) =>
          sendWatching(SMALL, { chunkSize: 400, uploadLengthDeferred: true }, label),
        ))

      it('finishes a small file from Uppy', () =>
        atEveryCall(mode, (label) => sendWatching(SMALL, { chunkSize: 1000 }, label, sendWithUppy)))

      // A disk has no parts. These runs are slow, so only a stop is tried at every single call.
      it.skipIf(store === 'disk')('finishes a file of two parts', () =>
        atEveryCall(mode, (label) => sendWatching(LARGE, { chunkSize: 5 * MIB + KIB }, label), {
          step: mode === 'stop' ? 1 : 3,
        }),
      )

      it('leaves nothing of a file that the app refuses', () =>
        atEveryCall(mode, async (label) => {
          const sending = sendWithTus(server.endpoint, SMALL, {
            chunkSize: 1000,
            metadata: { refuse: 'true' },
          })
          await expect(sending, label).rejects.toThrow(/The app refuses it/)
        }))

      it.each([
        ['behead', SMALL.subarray(16), undefined],
        ['leave', SMALL, 'same'],
      ])('keeps only what the transform "%s" makes of a file', (transform, output, key) =>
        atEveryCall(
          mode,
          async (label) => {
            await sendWithTus(server.endpoint, SMALL, { chunkSize: 1000 })
            await expectOneRecord(output, label)
          },
          { options: { transform, key }, step },
        ),
      )

      /** The server's `clear` then checks that expiry leaves the files of every record. Doubt may keep one more. */
      const withDrafts = { options: { drafts: true }, mayOrphan: true, step }
      const twoDrafts = async () => [
        await sendAhead(server.endpoint, SMALL),
        ...(await submit(server.endpoint, '', [SMALL])).drafts,
      ]
      async function expectWhole({ saved = [] }, label) {
        for (const { key } of saved) expect(await server.control('hash', key), label).toBe(sha256(SMALL))
      }
      async function calmly(run) {
        const { fault } = await server.control('report')
        await server.control('plan', undefined)
        await run()
        await server.control('plan', fault ?? undefined)
      }

      it('saves no record that points at nothing, and none that shares a file', () =>
        atEveryCall(
          mode,
          async (label, drafts) => {
            await submit(server.endpoint, 'Ada', drafts)
            await calmly(async () => {
              await expectWhole(await submit(server.endpoint, 'Ada', drafts), label)
              for (const draft of drafts) await tus('DELETE', new URL(draft, `${server.endpoint}/`))
              expect(Object.keys((await server.control('report')).records).length, label).toBeLessThan(2)
            })
          },
          { ...withDrafts, prepare: twoDrafts },
        ))

      it('offers again only drafts that can be taken, when the app refuses a form', () =>
        atEveryCall(
          mode,
          async (label, sent) => {
            const { drafts } = await submit(server.endpoint, 'unwanted', [...sent, SMALL])
            await calmly(async () => {
              const again = await submit(server.endpoint, 'Ada', drafts)
              expect(again.saved?.length, label).toBe(drafts.length)
              await expectWhole(again, label)
            })
          },
          { ...withDrafts, prepare: twoDrafts },
        ))

      it('lets no form take a draft that is half deleted', () =>
        atEveryCall(
          mode,
          async (label, drafts) => {
            for (const draft of drafts) await tus('DELETE', new URL(draft, `${server.endpoint}/`))
            await calmly(async () => {
              for (const draft of drafts)
                await expectWhole(await submit(server.endpoint, 'Ada', [draft]), label)
            })
          },
          { ...withDrafts, prepare: twoDrafts, mayOrphan: false },
        ))

      it('leaves nothing of an upload that is terminated', () =>
        atEveryCall(mode, async () => {
          const url = (await tus('POST', server.endpoint, { 'upload-length': 1500 })).headers.get('location')
          if (!url) return
          await patch(url, 0, SMALL.subarray(0, 1000))
          await tus('DELETE', url)
        }))
    },
  )

  describe.each(Object.entries(CLIENTS))('%s', (_, send) => {
    it.each([
      ['small', SMALL, 600, 8],
      ['large', LARGE, 2 * MIB, 3],
    ])('finishes a %s file, wherever the connection drops', async (_, bytes, chunkSize, numRuns) => {
      const offsets = fc.uniqueArray(fc.noBias(fc.nat(bytes.length)), { minLength: 2, maxLength: 3 })
      const finishes = fc.asyncProperty(offsets, async (cutAt) => {
        const network = await badNetwork(server.endpoint, { cutAt: cutAt.sort((a, b) => a - b) })
        await send(network.endpoint, bytes, { chunkSize }).finally(network.close)
        expect(network.cuts).toBe(cutAt.length)
        expect((await expectOneRecord(bytes, `cut at ${cutAt}`)).completions).toBe(1)
        await server.clear()
      })
      await fc.assert(finishes, { seed: 12, numRuns, endOnFailure: true })
    })

    it('makes one record, and sends nothing twice, when the last answer is lost', async () => {
      const network = await badNetwork(server.endpoint, {
        loseAnswer: RegExp(`upload-offset: ${LARGE.length}`, 'i'),
      })
      await send(network.endpoint, LARGE, { chunkSize: 2 * MIB }).finally(network.close)
      expect(network.cuts).toBe(1)
      expect(network.sent).toBeLessThan(LARGE.length + 10 * KIB)
      expect((await expectOneRecord(LARGE)).completions).toBe(1)
    })

    it('goes on when the server stops just as the app has taken the file', async () => {
      await server.control('plan', { on: 'record', mode: 'stop' })
      await send(server.endpoint, SMALL, { chunkSize: 600 })
      expect((await expectOneRecord(SMALL)).fault).toBeFalsy()
    })

    it('is told why a file is refused', async () => {
      await server.control('reset', { accept: ['application/pdf'] })
      await expect(send(server.endpoint, SMALL, { chunkSize: 200 })).rejects.toThrow(
        /image\/png, which is not accepted/,
      )
      expect(await server.control('keys')).toEqual([])
    })
  })

  it('lets one of several racing requests write', async () => {
    const url = await create(server.endpoint, 1500)
    const rivals = [1, 2, 3, 4].map((seed) => pngOf(1500, seed))
    const statuses = (await Promise.all(rivals.map((bytes) => patch(url, 0, bytes)))).map(
      ({ status }) => status,
    )
    expect(statuses.toSorted()).toEqual([204, 409, 409, 409])
    expect((await expectOneRecord(rivals[statuses.indexOf(204)])).completions).toBe(1)
  })

  it('finishes once when two clients send the same upload', async () => {
    const uploadUrl = await create(server.endpoint, LARGE.length)
    const options = { uploadUrl, retryDelays: Array(50).fill(20) }
    await Promise.all([
      sendWithTus(undefined, LARGE, { ...options, chunkSize: MIB }),
      sendWithUppy(undefined, LARGE, { ...options, chunkSize: 3 * MIB }),
    ])
    expect((await expectOneRecord(LARGE)).completions).toBe(1)
  })

  it('lets a new request take over from a stalled one, whose bytes are kept', async () => {
    const url = await create(server.endpoint, 1500)
    const { stalled } = await stallAfter(url, 700)
    expect((await fetch(url)).status).toBe(409)
    expect(await offsetAt(url)).toBe(700)
    expect((await patch(url, 700, SMALL.subarray(700))).status).toBe(204)
    await expectOneRecord(SMALL)
    await stalled
  })

  it('keeps the file of an upload that the app took just before a stop, though its client never returns', async () => {
    const url = await create(server.endpoint, 1500)
    await server.control('plan', { on: 'record', mode: 'stop' })
    expect((await patch(url, 0, SMALL)).status).toBe(500)
    await expectOneRecord(SMALL)
  })

  it('answers 423, and not the full offset, while the app cannot take the file', async () => {
    const url = await create(server.endpoint, 1500)
    await server.control('plan', { on: 'record', mode: 'fail' })
    const { status, headers } = await patch(url, 0, SMALL)
    expect([status, headers.get('upload-offset'), headers.has('upload-expires')]).toEqual([500, null, true])
    await server.control('plan', { on: 'record', mode: 'fail' })
    const busy = await tus('HEAD', url)
    expect([busy.status, busy.headers.get('upload-offset')]).toEqual([423, null])
    expect(await offsetAt(url)).toBe(1500)
    await expectOneRecord(SMALL)
  })

  describe('the checksum', () => {
    const OTHER = pngOf(1500, 1)

    it('needs no further storage call, even after a takeover', async () => {
      const counts = []
      for (const checksum of [null, 'sha256']) {
        await server.clear({ checksum })
        const url = await create(server.endpoint, 1500)
        const { stalled } = await stallAfter(url, 1000)
        expect(await offsetAt(url)).toBe(1000)
        const before = await callCount()
        await patch(url, 1000, SMALL.subarray(1000))
        counts.push((await callCount()) - before)
        await stalled
      }
      expect(counts[1]).toBe(counts[0])
      await expectOneRecord(SMALL)
    })

    it('is of the stored bytes when a failed request is followed by other ones', () =>
      atEveryCall('fail', async (label) => {
        const url = (await tus('POST', server.endpoint, { 'upload-length': 1500 })).headers.get('location')
        if (!url) return
        await patch(url, 0, SMALL.subarray(0, 600))
        await patch(url, 600, SMALL.subarray(600, 1200))
        const offset = (await offsetAt(url)) || (await offsetAt(url))
        await sendWithTus(undefined, OTHER, { uploadUrl: url, chunkSize: 600 })
        await expectOneRecord(Buffer.concat([SMALL.subarray(0, offset), OTHER.subarray(offset)]), label)
      }))

    it.each(['fail', 'stop'])('is read from the store after a restart, with "%s" at any call', (mode) =>
      atEveryCall(mode, async (label) => {
        const { fault } = await server.control('report')
        await server.control('plan', undefined)
        const url = await create(server.endpoint, 1500)
        await patch(url, 0, SMALL.subarray(0, 1000))
        await server.control('restart')
        await server.control('plan', { mode, at: (await callCount()) + fault.at })
        await sendWatching(SMALL, { uploadUrl: url }, label)
      }),
    )
  })

  it('says so when the stored bytes have been deleted', async () => {
    const url = await create(server.endpoint, 1500)
    await patch(url, 0, SMALL.subarray(0, 1000))
    for (const key of await server.control('keys'))
      if (!key.endsWith('.json')) await server.control('remove', key)
    expect(await (await patch(url, 1000, SMALL.subarray(1000))).json()).toMatchObject({
      status: 410,
      code: 'upload_lost',
    })
    expect((await tus('HEAD', url)).status).toBe(404)
  })
})
