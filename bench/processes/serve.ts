// The far end of `startServer` on Deno, Bun and Node.
import type { IncomingMessage, ServerResponse } from 'node:http'
import { answerCalls } from './answer-calls.ts'
import type { Host } from './runtimes.ts'
import { ownUsage } from './usage.ts'

/** What a handler gets beside the `Request` on Node. */
export interface NodeBindings {
  incoming: IncomingMessage
  outgoing: ServerResponse
}

type Handler = (request: Request, bindings: never) => Promise<Response>

declare const Deno: { serve(options: object, handler: Handler): { addr: { port: number } } }
declare const Bun: { serve(options: object): { port: number } }

const ADDRESS = { hostname: '127.0.0.1', port: 0 }

const LISTEN: Record<Host, (fetch: Handler) => number | Promise<number>> = {
  deno: (fetch) => Deno.serve({ ...ADDRESS, onListen() {} }, fetch).addr.port,
  bun: (fetch) => Bun.serve({ ...ADDRESS, maxRequestBodySize: 2 ** 31, idleTimeout: 0, fetch }).port,
  async node(fetch) {
    const { serve } = await import('@hono/node-server')
    const options = { ...ADDRESS, fetch: fetch as () => unknown, overrideGlobalObjects: false }
    return new Promise((resolve) => serve(options, ({ port }) => resolve(port)))
  },
}

export async function serve(host: Host, app: { fetch: Handler }): Promise<void> {
  const origin = `http://${ADDRESS.hostname}:${await LISTEN[host](app.fetch)}`
  await answerCalls((question: 'origin' | 'usage') => (question === 'origin' ? origin : ownUsage()))
}
