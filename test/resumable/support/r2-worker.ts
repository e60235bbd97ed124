import { r2Store, resumableHandler, uploadObject } from '../../../src/resumable/index.ts'
import { partBudget, r2Sink } from '../../../src/sinks/r2.ts'
import { restoreInR2 } from '../release/restore-in-r2.ts'
import { app, handlerOptions, hashOf, serveApp, storeOptions } from './app.ts'

const objectIds = new Set<string>()

function breakable(target, life, names) {
  const method =
    (name) =>
    (...args) =>
      life.call(name, () => target[name](...args))
  return Object.fromEntries(names.map((name) => [name, method(name)]))
}

function breakableBucket(bucket, life) {
  const multipart = (upload) => {
    const noting =
      (name, change) =>
      async (...args) => {
        const result = await upload[name](...args)
        app.openMultiparts[change](upload.uploadId)
        return result
      }
    const calls = {
      uploadPart: noting('uploadPart', 'add'),
      complete: noting('complete', 'delete'),
      abort: noting('abort', 'delete'),
    }
    return { uploadId: upload.uploadId, ...breakable(calls, life, Object.keys(calls)) }
  }
  return {
    ...breakable(bucket, life, ['put', 'get', 'head', 'delete', 'list']),
    createMultipartUpload: (...args) =>
      life.call('create', () => bucket.createMultipartUpload(...args)).then(multipart),
    resumeMultipartUpload: (...args) => multipart(bucket.resumeMultipartUpload(...args)),
  }
}

const optionsFor = (env, life) => ({
  ...handlerOptions(life),
  store: r2Store(breakableBucket(env.UPLOADS, life), env.RESUMABLE, storeOptions()),
})

/** The real class, made anew whenever the app has restarted. */
export class Upload {
  #life
  #object
  readonly #ctx
  readonly #env

  constructor(ctx, env) {
    this.#ctx = ctx
    this.#env = env
  }

  async fetch(request) {
    const { storage, id } = this.#ctx
    if (!request.url.endsWith('/sweep')) {
      objectIds.add(`${id}`)
      if (request.url.endsWith('/abort')) this.#ctx.abort()
      if (!request.url.endsWith('/restore')) return this.#current().fetch(request)
      const { rows, alarm } = await request.json()
      return Response.json(await Promise.all([storage.put(rows), storage.setAlarm(alarm)]))
    }
    if ((await storage.getAlarm()) !== null) await this.alarm()
    return Response.json([...(await storage.list()).keys(), ...((await storage.getAlarm()) ? ['alarm'] : [])])
  }

  alarm() {
    return this.#current().alarm()
  }

  #current() {
    if (this.#life === app.life) return this.#object
    const life = app.life
    const ctx = this.#ctx
    const storage = breakable(ctx.storage, life, ['list', 'put', 'setAlarm', 'deleteAlarm', 'deleteAll'])
    const Real = uploadObject((env) => optionsFor(env, life))
    this.#object = new Real({ id: ctx.id, storage, waitUntil: (work) => ctx.waitUntil(work) }, this.#env)
    this.#life = life
    return this.#object
  }
}

const controls = {
  async sweep(env) {
    const rows = []
    for (const id of objectIds) {
      const left = await (
        await env.RESUMABLE.get(env.RESUMABLE.idFromString(id)).fetch('http://object/sweep')
      ).json()
      if (left.length === 0) objectIds.delete(id)
      rows.push(...left)
    }
    return rows
  },
  keys: async (env) => (await env.UPLOADS.list()).objects.map(({ key }) => key),
  hash: async (env, key) => hashOf(await env.UPLOADS.get(key)),
  /** Resets an object, as a deploy or the platform does. */
  abort: (env, id) =>
    env.RESUMABLE.get(env.RESUMABLE.idFromString(id))
      .fetch('http://object/abort')
      .catch(() => null),
  usedBytes: () => partBudget.usedBytes,
  restore: (env, upload) => restoreInR2(upload, env),
  remove: (env, key) => env.UPLOADS.delete(key),
}

export default {
  async fetch(request, env) {
    const name = /^\/control\/(\w+)/.exec(new URL(request.url).pathname)?.[1]
    const { life } = app
    const sink = r2Sink(breakableBucket(env.UPLOADS, life))
    if (!name) return serveApp(request, resumableHandler(optionsFor(env, life)), sink, life)
    const [argument] = await request.json()
    return Response.json(
      (await (controls[name] ? controls[name](env, argument) : app[name](argument))) ?? null,
    )
  },
}
