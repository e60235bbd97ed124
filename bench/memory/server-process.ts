import { createHash } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import { serve } from '@hono/node-server'
import { Hono } from 'hono'
import { parseBody, type Sink } from 'partwise'
import { answerCalls } from '../answer-calls.ts'
import { MIB } from '../content.ts'
import { DROPPED } from '../dropped.ts'
import type { Host } from '../runtimes.ts'
import { type Footprint, peakResidentBytes, residentBytes } from './resident.ts'

declare const Deno: { serve(options: object, handler: typeof upload): { addr: { port: number } } }
declare const Bun: { serve(options: object): { port: number } }

export interface Receipt extends Footprint {
  sha256: string
}

const BYTES_PER_MS = (250 * MIB) / 1000

/** Hashes the file, and holds it back to a rate well below that of a loopback socket. */
const slowSink: Sink = {
  open() {
    const hash = createHash('sha256')
    let dueAt = performance.now()
    return {
      write(chunk) {
        hash.update(chunk)
        dueAt += chunk.length / BYTES_PER_MS
        const aheadMs = dueAt - performance.now()
        return aheadMs > 2 ? sleep(aheadMs) : undefined
      },
      close: () => ({ ...DROPPED, key: hash.digest('hex') }),
      abort() {},
    }
  },
}

let beforeBytes = 0

async function upload(request: Request): Promise<Response> {
  const { files } = await parseBody(request, { sink: slowSink })
  const receipt: Receipt = { sha256: files[0].key, beforeBytes, peakBytes: peakResidentBytes() }
  // Read between requests: by the time a handler starts, a runtime may have buffered some of the body.
  beforeBytes = residentBytes()
  return Response.json(receipt)
}

const address = { hostname: '127.0.0.1', port: 0 }

const LISTEN: Record<Host, () => number | Promise<number>> = {
  deno: () => Deno.serve({ ...address, onListen() {} }, upload).addr.port,
  bun: () => Bun.serve({ ...address, maxRequestBodySize: 2 ** 31, idleTimeout: 0, fetch: upload }).port,
  node() {
    const { fetch } = new Hono().post('/', (context) => upload(context.req.raw))
    return new Promise((resolve) => serve({ ...address, fetch }, ({ port }) => resolve(port)))
  },
}

await answerCalls(async (host: Host) => `http://${address.hostname}:${await LISTEN[host]()}/`)
