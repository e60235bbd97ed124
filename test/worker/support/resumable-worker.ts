// The service inside an app, with a clock that a test can move and calls that it can break.
import { BodyError } from '../../../src/index.ts'
import { createService } from '../../../src/worker/index.ts'

export { WebhookOutbox } from '../../../worker/index.ts'

const realNow = Date.now
/** `stopAfterRecord` fails every storage call of the Durable Object once a record is written. */
let plan = { skipMs: 0, appIsDown: false, stopAfterRecord: false }
let hasStopped = false
const seen = []
Date.now = () => realNow() + (plan.skipMs ?? 0)

const service = createService({
  basePath: '/media',
  authorize: ({ headers }) => (headers.has('x-user') ? { sub: headers.get('x-user') } : undefined),
  transform(stream, { filename }, { env }) {
    if (filename === 'broken.png') throw new BodyError('invalid_value', 'It is no picture')
    if (filename === 'described.png') return new Blob([`For ${env.ALLOWED_ORIGINS}`]).stream()
    if (filename === 'copied.png') return stream
  },
  onDelete({ value }) {
    if (value.keep) throw new BodyError('invalid_value', 'The app keeps it')
  },
  async onUpload({ id, value, files }, { read, ctx }) {
    if (plan.appIsDown) throw new Error('The database is down')
    if (value.refuse) throw new BodyError('invalid_value', 'The app refuses it')
    ctx.waitUntil(Promise.resolve())
    seen.push({ id, size: (await (await read(files[0])).arrayBuffer()).byteLength })
    hasStopped = plan.stopAfterRecord
  },
})

/** Starts afresh for each request after a stop, so that only what was stored remains. */
export class ResumableUpload {
  #object
  readonly #start

  constructor(ctx, env) {
    const storage = new Proxy(ctx.storage, {
      get: (real, name) => (hasStopped ? () => Promise.reject(new Error('Stopped')) : real[name].bind(real)),
    })
    const waitUntil = (work) => ctx.waitUntil(work)
    this.#start = () => new service.ResumableUpload({ id: ctx.id, storage, waitUntil }, env)
  }

  async fetch(request) {
    this.#object ??= this.#start()
    if (request.url.endsWith('/alarm')) return this.alarm().then(() => new Response())
    const response = await this.#object.fetch(request)
    if (hasStopped) [this.#object, hasStopped] = [undefined, false]
    return response
  }

  alarm() {
    return (this.#object ?? this.#start()).alarm()
  }
}

export default {
  async fetch(request, env, ctx) {
    if (new URL(request.url).pathname !== '/control') return service.fetch(request, env, ctx)
    const { sweep, alarm, ...wanted } = await request.json()
    plan = wanted
    if (sweep) await service.scheduled({ scheduledTime: Date.now() }, env)
    if (alarm) await env.RESUMABLE.get(env.RESUMABLE.idFromString(alarm)).fetch('http://object/alarm')
    return Response.json(seen.splice(0))
  },
}
