// Serves the app over a socket on each store.
import { once } from 'node:events'
import { mkdtemp, readdir, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join, relative } from 'node:path'
import { serve } from '@hono/node-server'
import { AwsClient } from 'aws4fetch'
import { afterAll, afterEach, beforeAll, beforeEach, expect } from 'vitest'
import { diskStore } from '../../../src/resumable/disk.ts'
import { resumableHandler, s3Store } from '../../../src/resumable/index.ts'
import { startServer } from '../../support/processes.ts'
import { startWorker } from '../../support/workerd.ts'
import { app, handlerOptions } from './app.ts'
import { livingIn } from './breakable-disk.ts'

const WEEK_MS = 7 * 24 * 60 * 60 * 1000

async function serveInNode(storeFor, controls, destroy) {
  let current = {}
  const inThisLife = (use) => {
    const { life } = app
    if (current.life !== life) {
      current = { life, handler: resumableHandler({ ...handlerOptions(life), store: storeFor(life) }) }
    }
    return livingIn.run(life, () => use(current.handler))
  }
  const fetch = (request) => inThisLife((handler) => handler(request))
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
    const directory = await mkdtemp(join(tmpdir(), 'partwise-resumable-'))
    const keys = async () =>
      (await readdir(directory, { recursive: true, withFileTypes: true }))
        .filter((entry) => entry.isFile())
        .map((entry) => relative(directory, join(entry.parentPath, entry.name)))
    const controls = { keys, remove: (key) => rm(join(directory, key)) }
    return serveInNode(
      () => diskStore({ directory }),
      controls,
      () => rm(directory, { recursive: true }),
    )
  },

  async S3() {
    const { stop, ...access } = await startServer('node', 'test/support/s3-server.ts')
    const client = new AwsClient({ region: 'auto', ...access, service: 's3' })
    const bucketUrl = `${access.endpoint.replace(/\/$/, '')}/${access.bucket}`
    const keys = async () => {
      const xml = await (await client.fetch(`${bucketUrl}?list-type=2`)).text()
      return [...xml.matchAll(/<Key>(.*?)<\/Key>/g)].map(([, key]) => key)
    }
    const noting = async (url, init) => {
      const response = await fetch(url, init)
      const uploadId = url.searchParams.get('uploadId')
      if (uploadId && response.ok) app.openMultiparts[init.method === 'PUT' ? 'add' : 'delete'](uploadId)
      return response
    }
    // Not a status that is retried, so that the fault reaches the engine.
    const failure = () => new Response('<Error><Code>Injected</Code></Error>', { status: 400 })
    const storeFor = (life) =>
      s3Store({ ...access, fetch: (url, init) => life.call(init.method, () => noting(url, init), failure) })
    const remove = async (key) => (await client.fetch(`${bucketUrl}/${key}`, { method: 'DELETE' })).status
    return serveInNode(storeFor, { keys, remove }, stop)
  },

  async R2() {
    const { miniflare, origin } = await startWorker('test/resumable/support/r2-worker.ts', {
      r2Buckets: ['UPLOADS'],
      durableObjects: { RESUMABLE: { className: 'Upload', useSQLite: true } },
      // workerd logs each connection that a test cuts.
      handleStructuredLogs() {},
    })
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
    /** Calls a method of `app`, or "keys", "remove" or "sweep". */
    control: undefined,

    /** Lets every upload expire, checks what is left, and starts afresh. */
    async clear(options = {}) {
      const { control } = server
      await control('plan', undefined)
      await control('skipTime', WEEK_MS)
      const rows = await control('sweep')
      const keys = await control('keys')
      const { records, openMultiparts } = await control('report')
      await control('reset', options)
      for (const key of keys) await control('remove', key)
      const taken = Object.values(records).map(({ value }) => value.file.key)
      expect({ rows, openMultiparts, keys: keys.sort() }).toEqual({
        rows: [],
        openMultiparts: [],
        keys: taken.sort(),
      })
    },
  }
  beforeAll(async () => {
    const started = await STARTERS[store]()
    stop = started.stop
    Object.assign(server, { endpoint: `${started.origin}/files`, control: started.control })
  })
  beforeEach(() => server.control('reset', {}))
  afterEach(() => server.clear())
  afterAll(() => stop?.())
  return server
}
