import { once } from 'node:events'
import { connect } from 'node:net'
import { beforeEach, expect } from 'vitest'
import { TOKEN, useService } from './service.ts'

export const HOOKED_WORKER = 'test/worker/support/hooked-worker.ts'

export const partOf = (name, filename?) =>
  `--b\r\nContent-Disposition: form-data; name="${name}"${filename ? `; filename="${filename}"` : ''}\r\n\r\n`

/** `useService` for hooked-worker.ts. */
export function useHookedService(options = {}) {
  const service = useService({
    entry: HOOKED_WORKER,
    unsafeDirectSockets: [{ host: '127.0.0.1', port: 0 }],
    ...options,
  })
  /** The hooks' calls since this was last asked. */
  const calls = async () => (await service.fetch('/app/calls')).json()
  beforeEach(calls)

  return Object.assign(service, {
    calls,
    stored: async () => (await service.keys()).filter((key) => !key.includes('/tickets/')),

    /** Waits for an upload to reach `onUpload`, and gives its id. */
    async inHook() {
      let id: string
      await expect
        .poll(async () => (id = (await calls()).find((call) => call.startsWith('upload'))?.split(' ')[1]), {
          timeout: 20_000,
        })
        .toBeDefined()
      return id
    },

    /** Starts a form on workerd's own socket, and leaves `missing` of its bytes unsent. */
    async startRaw(start, missing, headers = {}) {
      const { port, hostname } = await service.directUrl()
      const socket = connect(Number(port), hostname).on('error', () => {})
      await once(socket, 'connect')
      const all = {
        host: 'localhost',
        authorization: `Bearer ${TOKEN}`,
        'content-type': 'multipart/form-data; boundary=b',
        'content-length': start.length + missing,
        ...headers,
      }
      const lines = Object.entries(all).map(([name, value]) => `${name}: ${value}\r\n`)
      socket.write(`POST /upload HTTP/1.1\r\n${lines.join('')}\r\n${start}`)
      return socket
    },
  })
}
