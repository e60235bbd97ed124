// Serves resumable uploads on the runtime's own HTTP server, until its standard input closes.
// Its arguments are a store's options as JSON, and a port.
import { createHash } from 'node:crypto'
import process from 'node:process'
import { diskStore } from '../../../src/resumable/disk.ts'
import { resumableHandler, s3Store } from '../../../src/resumable/index.ts'

const [json, wantedPort] = process.argv.slice(2)
const options = JSON.parse(json)
const fetch = resumableHandler({
  store: options.directory ? diskStore(options) : s3Store(options),
  basePath: '/files',
  accept: ['image/*'],
  checksum: 'sha256',
  async onComplete({ files: [file] }) {
    const stored = createHash('sha256').update(await file.bytes())
    return { key: file.key, sums: [file.sha256, stored.digest('hex')] }
  },
})
const address = { port: Number(wantedPort), hostname: '127.0.0.1' }
const announce = ({ port }) => console.log(JSON.stringify({ port, pid: process.pid }))

if (globalThis.Deno) Deno.serve({ ...address, onListen: announce }, fetch)
else if (globalThis.Bun) announce(Bun.serve({ ...address, fetch }))
else (await import('@hono/node-server')).serve({ ...address, fetch }, announce)
process.stdin.on('end', () => process.exit()).resume()
