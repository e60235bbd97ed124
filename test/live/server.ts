// Serves the handler with the runtime's own server, storing to the directory in its argument.
import { readdirSync } from 'node:fs'
import process from 'node:process'
import { serve } from '@hono/node-server'
import { diskSink } from 'partwise/disk'
import { handle } from './handler.ts'

const directory = process.argv[2]
const fetch = (request) =>
  handle(request, { sink: diskSink({ directory }) }, () => readdirSync(directory).length)
const address = { hostname: '127.0.0.1', port: 0 }
const announce = ({ port }) => console.log(JSON.stringify({ origin: `http://127.0.0.1:${port}` }))

if (globalThis.Deno) Deno.serve({ ...address, onListen: announce }, fetch)
else if (globalThis.Bun) announce(Bun.serve({ ...address, fetch }))
else serve({ ...address, fetch, overrideGlobalObjects: false }, announce)
process.stdin.on('end', () => process.exit()).resume()
