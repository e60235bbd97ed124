import { once } from 'node:events'
import { describe, expect, it } from 'vitest'
import { TOKEN, useService } from './support/service.ts'
import { itDeliversThe413, MAX_FILE_BYTES, MIB, PART_HEAD, startRawUpload } from './support/sockets.ts'

describe('in workerd', () => {
  const service = useService({ bindings: () => ({ MAX_FILE_BYTES }) })
  itDeliversThe413(service)

  it('answers 413 as soon as the limit is passed, and keeps nothing', async () => {
    const socket = startRawUpload(service.origin, 1000 * MIB)
    await socket.send(Buffer.alloc(MAX_FILE_BYTES + 1000))
    const [head] = await once(socket, 'data')
    socket.destroy()
    expect(String(head)).toMatch(/^HTTP\/1.1 413/)
    expect(await service.keys()).toEqual([])
  })

  it('refuses a wrong token without waiting for the body', async () => {
    const socket = startRawUpload(service.origin, 1000 * MIB, 'wrong')
    const [head] = await once(socket, 'data')
    socket.destroy()
    expect(String(head)).toMatch(/^HTTP\/1.1 401/)
  })

  it('sends the body of a 404 at once to a client that takes gzip', async () => {
    const socket = startRawUpload(service.origin, 1000 * MIB, TOKEN, '/nowhere')
    let answer = ''
    socket.on('data', (chunk) => (answer += chunk))
    const sending = setInterval(() => socket.write('x'), 100)
    try {
      await expect.poll(() => answer, { timeout: 8000 }).toContain('"code":"not_found"')
      expect(answer).toMatch(/^cache-control: no-store, no-transform/im)
    } finally {
      clearInterval(sending)
      socket.destroy()
    }
  })

  it('removes finished files when the client hangs up', async () => {
    const socket = startRawUpload(service.origin, 2 * MIB)
    await socket.send(`first file\r\n${PART_HEAD}${'x'.repeat(MIB)}`)
    await expect.poll(service.keys, { timeout: 10_000 }).toHaveLength(1)
    socket.destroy()
    await expect.poll(service.keys, { timeout: 10_000 }).toEqual([])
  })
})
