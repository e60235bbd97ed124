import { r2Sink } from 'partwise/r2'
import { s3Sink } from 'partwise/s3'
import { sendForm } from './fetch-client.ts'
import { handle } from './handler.ts'

export default {
  async fetch(request, env, ctx) {
    const { pathname, searchParams } = new URL(request.url)
    if (pathname === '/send') return sendForm(searchParams.get('to'))
    const sink = pathname === '/s3' ? s3Sink(JSON.parse(searchParams.get('connection'))) : r2Sink(env.UPLOADS)
    const options = { sink, waitUntil: (cleanup) => ctx.waitUntil(cleanup) }
    return handle(request, options, async () => (await env.UPLOADS.list()).objects.length)
  },
}
