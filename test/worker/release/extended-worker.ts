// A Worker that was built on worker/index.ts as 0.1.0 had it: a default export with two handlers.
import service from '../../../worker/index.ts'

const { fetch } = service

export default {
  ...service,
  async fetch(request, env, ctx) {
    if (!request.url.endsWith('/cron')) return fetch(request, { ...env, ACCEPT: 'text/*' }, ctx)
    await service.scheduled({ scheduledTime: Date.now() + 2 * 86_400_000 }, env)
    return new Response()
  },
}
