// The service, with settings and R2 faults that each request chooses, so that one workerd serves many tests.
import { createService } from '../../../src/worker/index.ts'
import { withFaults } from './faulty-bucket.ts'

export * from '../../../worker/index.ts'

export default {
  async fetch(request, env, ctx) {
    const { settings, faults = {}, sweepAt, cron } = JSON.parse(request.headers.get('x-test') ?? '{}')
    const adjusted = { ...env, UPLOADS: withFaults(env.UPLOADS, faults), ...settings }
    if (faults.outboxMethod) adjusted.WEBHOOKS = failingAt(env.WEBHOOKS, faults.outboxMethod)
    const service = createService({ basePath: adjusted.BASE_PATH })
    if (sweepAt === undefined) return service.fetch(request, adjusted, ctx)
    await service.scheduled({ scheduledTime: sweepAt, cron }, adjusted)
    return new Response()
  },
}

function failingAt(outboxes, method) {
  const get = (id) => ({
    fetch: (url, init) =>
      init.method === method
        ? Promise.reject(new Error('Network connection lost.'))
        : outboxes.get(id).fetch(url, init),
  })
  return { get, idFromName: (name) => outboxes.idFromName(name) }
}
