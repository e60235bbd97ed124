// Serves the app over a socket on each store.
import { once } from 'node:events'
import { readFile, rm } from 'node:fs/promises'
import { join } from 'node:path'
import { serve } from '@hono/node-server'
import { AwsClient } from 'aws4fetch'
import { afterAll, afterEach, beforeAll, beforeEach, expect } from 'vitest'
import { diskStore } from '../../../src/resumable/disk.ts'
import { resumableHandler, s3Store } from '../../../src/resumable/index.ts'
import { diskSink } from '../../../src/sinks/disk.ts'
import { s3Sink } from '../../../src/sinks/s3.ts'
import { startWorker } from '../../support/workerd.ts'
import { restoreInS3, restoreOnDisk } from '../release/restore.ts'
import { app, handlerOptions, serveApp, storeOptions } from './app.ts'
import { livingIn } from './breakable-disk.ts'
import { sha256 } from './clients.ts'
import { PLACES } from './places.ts'

const WEEK_MS = 7 * 24 * 60 * 60 * 1000

async function serveInNode(placesFor, controls, destroy) {
  let current = {}
  const inThisLife = (use) => {
    const { life } = app
    if (current.life !== life) {
      const { store, sink } = placesFor(life)
      current = { life, sink, handler: resumableHandler({ ...handlerOptions(life), store }) }
    }
    return livingIn.run(life, () => use(current.handler))
  }
  const fetch = (request) => inThisLife((handler) => serveApp(request, handler, current.sink, current.life))
  const server = serve({ fetch, port: 0, hostname: '127.0.0.1', overrideGlobalObjects: false })
  await once(server, 'listening')
  const all = { ...app, ...controls, sweep: () => inThisLife((handler) => handler.sweep()).then(() => []) }
  return {
    origin: `http://127.0.0.1:${server.address().port}`,
    control: async (name, argument) => structuredClone(await all[name](argument)),
    stop() {
      server.close().closeAllConnections()
      return destroy()
    },
  }
}

const STARTERS = {
  async disk() {
    const { options, keys, destroy } = await PLACES.disk()
    const { directory } = options
    const controls = {
      keys,
      remove: (key) => rm(join(directory, key)),
      hash: async (key) => sha256(await readFile(join(directory, key))),
      restore: (upload) => restoreOnDisk(upload, directory),
    }
    return serveInNode(
      () => ({ store: diskStore({ directory, ...storeOptions() }), sink: diskSink({ directory }) }),
      controls,
      destroy,
    )
  },

  async S3() {
    const { options: access, keys, destroy } = await PLACES.S3()
    const client = new AwsClient({ region: 'auto', ...access, service: 's3' })
    const bucketUrl = `${access.endpoint.replace(/\/$/, '')}/${access.bucket}`
    const noting = async (url, init) => {
      const response = await fetch(url, init)
      const uploadId = url.searchParams.get('uploadId')
      if (uploadId && response.ok) app.openMultiparts[init.method === 'PUT' ? 'add' : 'delete'](uploadId)
      return response
    }
    // Not a status that is retried, so that the fault reaches the engine.
    const failure = () => new Response('<Error><Code>Injected</Code></Error>', { status: 400 })
    function placesFor(life) {
      const options = {
        ...access,
        fetch: (url, init) => life.call(init.method, () => noting(url, init), failure),
      }
      return { store: s3Store({ ...options, ...storeOptions() }), sink: s3Sink(options) }
    }
    const hash = async (key) => sha256(await (await client.fetch(`${bucketUrl}/${key}`)).bytes())
    const restore = (upload) =>
      restoreInS3(upload, (path, init) => client.fetch(`${bucketUrl}/${path}`, init))
    const remove = async (key) => (await client.fetch(`${bucketUrl}/${key}`, { method: 'DELETE' })).status
    return serveInNode(placesFor, { keys, remove, hash, restore }, destroy)
  },

  async R2() {
    const { miniflare } = await startWorker('test/resumable/support/r2-worker.ts', {
      r2Buckets: ['UPLOADS'],
      durableObjects: { RESUMABLE: { className: 'Upload', useSQLite: true } },
      // With no proxy in between, a reset reaches the Worker as it is.
      unsafeDirectSockets: [{ host: '127.0.0.1', port: 0 }],
      // workerd logs each connection that a test cuts.
      handleStructuredLogs() {},
    })
    const { origin } = await miniflare.unsafeGetDirectURL()
    const control = async (name, argument) =>
      (await fetch(`${origin}/control/${name}`, { method: 'POST', body: JSON.stringify([argument]) })).json()
    return { origin, control, stop: () => miniflare.dispose() }
  },
}

export const STORES = Object.keys(STARTERS)

/** A server for the tests of one block. Each test must leave nothing but the files that the app has taken. */
export function useServer(store) {
  let stop
  const server = {
    endpoint: '',
    /** Calls a method of `app`, or "keys", "remove", "hash", "restore" or "sweep". */
    control: undefined,

    /** Lets every upload expire, checks what is left, and starts afresh. An orphan is a file with no record. */
    async clear(options = {}, { mayOrphan = false } = {}) {
      const { control } = server
      await control('plan', undefined)
      await control('skipTime', WEEK_MS)
      const rows = await control('sweep')
      const keys = await control('keys')
      const { records, openMultiparts } = await control('report')
      await control('reset', options)
      for (const key of keys) await control('remove', key)
      const taken = Object.values(records)
        .flatMap(({ value }) => value.file ?? value.files)
        .map(({ key }) => key)
      const left = keys.filter((key) => !mayOrphan || taken.includes(key) || key.startsWith('.'))
      expect({ rows, openMultiparts, keys: left.sort() }).toEqual({
        rows: [],
        openMultiparts: [],
        keys: [...new Set(taken)].sort(),
      })
    },
  }

  /** Runs `send` with a fault in its first storage call, then in its second, until no call is left. */
  async function atEveryCall(
    mode,
    send,
    { step = 1, prepare = undefined, mayOrphan = false, options = {} } = {},
  ) {
    await server.control('reset', options)
    for (let at = 1; ; at += step) {
      const prepared = await prepare?.()
      await server.control('plan', { at: at + (await server.control('report')).calls.length, mode })
      await send(`${mode} at call ${at}`, prepared)
      const { fault, readsPassed } = await server.control('report')
      await server.clear(options, { mayOrphan })
      if (fault) return expect(at).toBeGreaterThan(mode === 'fail' ? 5 : 2)
      at += readsPassed
    }
  }

  beforeAll(async () => {
    const started = await STARTERS[store]()
    stop = started.stop
    Object.assign(server, { endpoint: `${started.origin}/files`, control: started.control })
  })
  beforeEach(() => server.control('reset', {}))
  afterEach(() => server.clear())
  afterAll(() => stop?.())
  return Object.assign(server, { atEveryCall })
}
