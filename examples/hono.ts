import { serve } from '@hono/node-server'
import { Hono } from 'hono'
import { BodyError, parseBody } from 'partwise'
import { diskSink } from 'partwise/disk'

const sink = diskSink({ directory: 'uploads' })

const app = new Hono()
  .post('/', async (c) => Response.json((await parseBody(c.req.raw, { sink })).value))
  .onError((error, c) => {
    if (error instanceof BodyError) return error.toResponse()
    console.error(error)
    return c.text('Internal Server Error', 500)
  })

serve(
  {
    fetch: app.fetch,
    hostname: '127.0.0.1',
    port: Number(process.env.PORT ?? 8000),
    // Left alone, Node ends any request after five minutes. partwise times out a silent client itself.
    serverOptions: { requestTimeout: 0, headersTimeout: 60_000 },
  },
  ({ port }) => console.log(`Listening on http://127.0.0.1:${port}/`),
)
