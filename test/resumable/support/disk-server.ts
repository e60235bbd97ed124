// Serves resumable uploads from a directory, on the runtime's own HTTP server, until its standard input closes.
import process from 'node:process'
import { diskStore } from '../../../src/resumable/disk.ts'
import { resumableHandler } from '../../../src/resumable/index.ts'

const [directory, wantedPort] = process.argv.slice(2)
const fetch = resumableHandler({
  store: diskStore({ directory }),
  basePath: '/files',
  checksum: 'sha256',
  onComplete: (body) => body.files[0],
})
const address = { port: Number(wantedPort), hostname: '127.0.0.1' }
const announce = ({ port }) => console.log(JSON.stringify({ port, pid: process.pid }))

if (globalThis.Deno) Deno.serve({ ...address, onListen: announce }, fetch)
else if (globalThis.Bun) announce(Bun.serve({ ...address, fetch }))
else (await import('@hono/node-server')).serve({ ...address, fetch }, announce)
process.stdin.on('end', () => process.exit()).resume()
