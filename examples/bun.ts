import { BodyError, parseBody } from 'partwise'
import { diskSink } from 'partwise/disk'

const sink = diskSink({ directory: 'uploads' })

const server = Bun.serve({
  hostname: '127.0.0.1',
  port: Bun.env.PORT ?? 8000,
  // Left alone, Bun refuses a body over 128 MiB and hangs up after 10 quiet seconds. partwise has its own limits.
  maxRequestBodySize: Number.MAX_SAFE_INTEGER,
  idleTimeout: 120,
  async fetch(request) {
    try {
      const { value } = await parseBody(request, { sink })
      return Response.json(value)
    } catch (error) {
      if (error instanceof BodyError) return error.toResponse()
      throw error
    }
  },
})
console.log(`Listening on ${server.url}`)
