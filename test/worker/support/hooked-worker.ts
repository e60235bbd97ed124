// An app with every hook and no page. A submission's `do` field tells the hooks how to behave.
import { BodyError } from 'partwise'
import { createService } from 'partwise/worker'
import { withFaults } from './faulty-bucket.ts'

const calls: string[] = []
const released = new Set<string>()

const ANSWERS = {
  full: () => Response.json({ error: 'Your account is full' }, { status: 402 }),
  stranger: () => Response.redirect('https://app.example/sign-in', 303),
}

const service = createService({
  page: false,
  authorize({ headers }) {
    const answer = ANSWERS[headers.get('x-answer')]
    return answer ? answer() : (JSON.parse(headers.get('x-terms') ?? 'null') ?? undefined)
  },
  transform(stream, { filename }, { env }) {
    calls.push(`transform ${filename}`)
    if (filename === 'refused.txt') throw new BodyError('invalid_value', 'Not this one')
    return filename === 'pack.txt' ? stream.pipeThrough(new CompressionStream(env.FORMAT)) : undefined
  },
  async onUpload({ id, value }) {
    calls.push(`upload ${id}`)
    if (value.do === 'throw') throw new Error('The database is down')
    while (value.do === 'wait' && !released.has(id)) await scheduler.wait(20)
  },
  onDelete({ id, value }, { env, ctx }) {
    calls.push(`delete ${id} ${env.FORMAT} ${typeof ctx.waitUntil}`)
    if (value.do === 'keep') throw new BodyError('invalid_value', 'This one is in use')
  },
})

const APP_ROUTES = {
  calls: () => Response.json(calls.splice(0)),
  release: (_, __, id) => Response.json(released.add(id).size),
  get: async (_, env, id) => Response.json((await service.get(env, id)) ?? null),
  remove: (_, env, id) => service.remove(env, id).then(Response.json, (error) => error.toResponse()),
  serve: service.serve,
}

export const { ResumableUpload, WebhookOutbox } = service
export default {
  async fetch(request, given, ctx) {
    const { faults = {}, sweepAt } = JSON.parse(request.headers.get('x-test') ?? '{}')
    const env = { ...given, UPLOADS: withFaults(given.UPLOADS, faults) }
    if (sweepAt) return new Response(await service.scheduled({ scheduledTime: sweepAt }, env))
    const [, first, name, id] = new URL(request.url).pathname.split('/')
    return first === 'app' ? APP_ROUTES[name](request, env, id) : service.fetch(request, env, ctx)
  },
}
