// The upload service, with a route that runs its sweep as if two days had passed.
/// <reference path="../../src/worker/page/text-imports.d.ts" />
import service from '../../worker/index.ts'

export { ResumableUpload } from '../../worker/index.ts'

export default {
  async fetch(...[request, env, ctx]: Parameters<typeof service.fetch>) {
    if (!request.url.endsWith('/sweep')) return service.fetch(request, env, ctx)
    await service.scheduled({ scheduledTime: Date.now() + 2 * 86_400_000 }, env)
    return new Response()
  },
}
