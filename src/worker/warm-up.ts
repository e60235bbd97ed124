// V8 compiles each function when it first runs, which takes a new isolate's first upload past the Free plan's 10 ms
// of CPU. Start-up has a larger allowance, so the service takes two tiny uploads there, and stores them nowhere.
import type { R2Bucket } from '@cloudflare/workers-types'
import { mintTicket } from './access/tickets.ts'
import type { Destination } from './context.ts'
import type { Env } from './settings.ts'

type Answer = (request: Request, env: Env, destination: Destination) => Promise<unknown>

const ignore = (): void => {}

const TOKEN = 'a token for no real bucket'

const ENV: Env = {
  UPLOAD_TOKEN: TOKEN,
  UPLOADS: { createMultipartUpload: ignore, put: ignore } as unknown as R2Bucket,
}

const NOWHERE: Destination = {
  id: 'warm-up',
  idleMs: Infinity,
  sink: {
    overlap: true,
    open: () => ({
      write: ignore,
      abort: ignore,
      close: () => ({ key: '', read: () => Promise.reject(), remove: async () => {} }),
    }),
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
export async function warmUp(answer: Answer): Promise<void> {
  if (hasRun || Date.now() !== 0) return
  hasRun = true
  try {
    const terms = { sub: 'ada', maxBytes: 1000, accept: ['image/*', 'application/*'] }
    for (const bearer of [TOKEN, await mintTicket({ terms, expires: 60 }, TOKEN)]) {
      // Workers allow no response body yet, so each upload fails at its very end, and writes no log line.
      await answer(uploadWith(bearer), ENV, NOWHERE).catch(ignore)
    }
  } catch {
    // The first request is only slower for it.
  }
}

function uploadWith(bearer: string): Request {
  const headers = {
    authorization: `Bearer ${bearer}`,
    'content-type': 'multipart/form-data; boundary=boundary',
  }
  // A stream of our own is the only kind of body that is allowed yet.
  const body = new ReadableStream({
    start(controller) {
      controller.enqueue(new TextEncoder().encode(FORM.replaceAll('\n', '\r\n')))
      controller.close()
    },
  })
  return new Request('https://localhost/upload', { method: 'POST', headers, body })
}
