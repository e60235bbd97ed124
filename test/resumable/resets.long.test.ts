// What workerd does to a PATCH that is under way. faults.long.test.ts stops the server between storage calls.
import { connect } from 'node:net'
import { describe, expect, it, vi } from 'vitest'
import { create, KIB, MIB, offsetAt, patch, pngOf, sendWithTus, sha256 } from './support/clients.ts'
import { useServer } from './support/servers.ts'

const LARGE = pngOf(6 * MIB)

describe('on R2', () => {
  const server = useServer('R2')
  const usedBytes = () => server.control('usedBytes')

  /** Starts a PATCH of the whole file, and waits until the object holds most of the `byteCount` that it sends. */
  async function stallAfter(byteCount) {
    const url = await create(server.endpoint, LARGE.length)
    const { port, pathname, host } = new URL(url)
    const before = await usedBytes()
    const socket = connect(Number(port), '127.0.0.1').on('error', () => {})
    const answer = new Promise((resolve) =>
      socket.once('data', (head) => resolve(Number(`${head}`.split(' ')[1]))),
    )
    socket.write(
      `PATCH ${pathname} HTTP/1.1\r\nhost: ${host}\r\ntus-resumable: 1.0.0\r\nupload-offset: 0\r\n` +
        `content-type: application/offset+octet-stream\r\ncontent-length: ${LARGE.length}\r\n\r\n`,
    )
    await new Promise((resolve) => socket.write(LARGE.subarray(0, byteCount), resolve))
    const hasArrived = async () =>
      byteCount > 5 * MIB
        ? /[1-9]\d+ bytes/.test(await (await fetch(url)).text())
        : (await usedBytes()) > before
    await vi.waitUntil(hasArrived, 30_000)
    return { url, socket, answer }
  }

  async function expectToFinish(url) {
    await sendWithTus(undefined, LARGE, { uploadUrl: url })
    expect((await (await fetch(url)).json()).stored).toBe(sha256(LARGE))
  }

  it.each([
    [100 * KIB, 1],
    [5 * MIB + 100 * KIB, 5 * MIB],
  ])(
    'keeps the bytes, and frees the memory, of a connection that is reset after %i',
    async (byteCount, least) => {
      const { url, socket } = await stallAfter(byteCount)
      socket.resetAndDestroy()
      await vi.waitUntil(async () => (await usedBytes()) === 0, 30_000)
      expect(await offsetAt(url)).toBeGreaterThanOrEqual(least)
      await expectToFinish(url)
    },
  )

  it('tells the reason to a client that is still sending a refused chunk', async () => {
    await server.control('reset', { accept: ['.pdf'] })
    const answer = await patch(await create(server.endpoint, 20 * MIB), 0, pngOf(20 * MIB))
    expect(await answer.json()).toMatchObject({ status: 415, code: 'file_type_refused' })
  })

  it.each([
    [100 * KIB, 0],
    [5 * MIB + 100 * KIB, 5 * MIB],
  ])('goes on when the Durable Object is reset after %i bytes', async (byteCount, offset) => {
    const { url, socket, answer } = await stallAfter(byteCount)
    await server.control('abort', url.split('/').at(-1))
    expect([await answer, await offsetAt(url)]).toEqual([500, offset])
    socket.destroy()
    await expectToFinish(url)
  })
})
