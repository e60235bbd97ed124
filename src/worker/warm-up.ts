// V8 compiles each function when it first runs, which takes a new isolate's first upload past the Free plan's 10 ms
// of CPU. Start-up has a larger allowance, so the service takes two tiny uploads there, and stores them nowhere.
import type { R2Bucket } from '@cloudflare/workers-types'
import { ignore } from '../promises.ts'
import { IS_WORKERD } from '../runtime.ts'
import { attributesOf } from '../sinks/remote/attributes.ts'
import { PartWriter } from '../sinks/remote/part-writer.ts'
import { PlacedObject } from '../sinks/remote/placed-object.ts'
import { r2ObjectStore } from '../sinks/remote/r2-store.ts'
import { checkedPartBytes } from '../sinks/remote/remote-sink.ts'
import { scopeOf } from '../sinks/scope.ts'
import type { Sink } from '../sinks/sink.ts'
import { mintTicket } from './access/tickets.ts'
import { type App, answer } from './answer.ts'
import { contextOf } from './context.ts'
import { admit } from './intake/admit.ts'
import { finishNew } from './intake/finish.ts'
import { readUpload } from './intake/read-upload.ts'
import { created } from './routes/upload.ts'
import type { Env } from './settings.ts'

const TOKEN = 'a token for no real bucket'

const BUCKET = { createMultipartUpload: ignore, put: async () => ({}) } as unknown as R2Bucket

const ENV: Env = { UPLOAD_TOKEN: TOKEN, UPLOADS: BUCKET }

const EXECUTION = { waitUntil: ignore }

/** What `r2Sink` does, but for the random mark on its object. */
const SINK: Sink = {
  overlap: true,
  open(file, scope) {
    const object = new PlacedObject(
      r2ObjectStore(BUCKET),
      'key',
      attributesOf(file, {}),
      scopeOf(file, scope),
    )
    return new PartWriter(object, checkedPartBytes(), undefined)
  },
}

/** A file of no known type is tried against every signature. */
const FORM = `--boundary
Content-Disposition: form-data; name="user[name]"

Ada
--boundary
Content-Disposition: form-data; name="file"; filename="a.bin"
Content-Type: application/octet-stream

${'\0'.repeat(600)}
--boundary--
`

let hasRun = false

/** Runs once, and only while a Worker starts, which is when its clock stands at 0. It never rejects. */
export async function warmUp({ router }: App): Promise<void> {
  if (hasRun || !IS_WORKERD || Date.now() !== 0) return
  hasRun = true
  try {
    const terms = { sub: 'ada', maxBytes: 1000, accept: ['image/*', 'application/*'] }
    for (const bearer of [TOKEN, await mintTicket({ terms, expires: 60 }, TOKEN)]) {
      await takeUpload(uploadWith(bearer)).catch(ignore)
    }
    // This one goes the whole way as far as its random id, for the router and all that surrounds a route.
    await answer(uploadWith(TOKEN), ENV, EXECUTION, { basePath: '', hooks: {}, page: undefined, router })
  } catch {
    // Workers allow no response body yet, so each upload fails at its very end, and writes no log line.
  }
}

/** The steps of an upload, without the random ids and the timers that Workers do not allow yet. */
async function takeUpload(request: Request): Promise<Response> {
  const url = new URL(request.url)
  const context = contextOf({
    url,
    basePath: '',
    env: ENV,
    execution: EXECUTION,
    hooks: {},
    log: { event: 'request' },
  })
  const terms = await admit(request, context)
  const { value, files } = await readUpload(request, terms, context, {
    sink: SINK,
    limits: { idleMs: Infinity },
  })
  return created(await finishNew({ id: 'warm-up', startedAt: 0, value, files }, terms, context), context)
}

function uploadWith(bearer: string): Request {
  const bytes = new TextEncoder().encode(FORM.replaceAll('\n', '\r\n'))
  const headers = {
    'content-length': String(bytes.length),
    authorization: `Bearer ${bearer}`,
    'content-type': 'multipart/form-data; boundary=boundary',
  }
  // A stream of our own is the only kind of body that is allowed yet.
  const body = new ReadableStream({
    start(controller) {
      controller.enqueue(bytes)
      controller.close()
    },
  })
  return new Request('https://localhost/upload', { method: 'POST', headers, body })
}
