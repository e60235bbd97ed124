// The service, with settings and R2 faults that each request chooses, so that one workerd serves many tests.
import { createService } from '../../../src/worker/index.ts'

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

/** `nthCall` fails that one call, whatever it is. `latencyMs` delays each call by up to that long. */
function withFaults(bucket, faults) {
  let { recordWrites = 0, writesLand, recordDeletes, fileDeletes, pageSize, nthCall, latencyMs } = faults
  const fault = () => new Error('We encountered an internal error. Please try again. (10001)')
  const faulty = {
    async put(key, ...rest) {
      if (!key.includes('/records/') || recordWrites-- <= 0) return bucket.put(key, ...rest)
      if (writesLand) await bucket.put(key, ...rest)
      throw fault()
    },
    async delete(keys) {
      if (String(keys).includes('/files/') ? fileDeletes : recordDeletes) throw fault()
      return bucket.delete(keys)
    },
    list: (options) => bucket.list({ ...options, limit: pageSize ?? options.limit }),
  }
  const call = async (name, ...args) => {
    if (latencyMs) await scheduler.wait(Math.random() * latencyMs)
    if (--nthCall === 0) throw fault()
    return faulty[name] ? faulty[name](...args) : bucket[name](...args)
  }
  const isRemote = (name) => ['head', 'get', 'put', 'delete', 'list'].includes(name)
  return new Proxy(faulty, {
    get: (_, name) => (isRemote(name) ? call.bind(null, name) : bucket[name].bind(bucket)),
  })
}
