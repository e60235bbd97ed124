// Takes uploads in the ways that the docs show, and tells what its bucket holds and is doing.
import { Hono } from 'hono'
import { Router } from 'itty-router'
import { parseBody, parseFile } from 'partwise'
import { withData as honoData } from 'partwise/hono'
import { withData as ittyData } from 'partwise/itty'
import { partBudget, r2Sink } from 'partwise/r2'
import { bind } from 'partwise/schema'
import { z } from 'zod'

const SLOW_MS = 700
const fresh = () => ({ ended: 0, unfinished: new Set(), running: [], finished: [] })
let seen = fresh()

/** Notes each call, and holds back the one that the query names. */
function watcher(url: URL) {
  const log = seen
  return async (name, call) => {
    log.running.push(name)
    try {
      if (url.searchParams.get('slow') === name) await new Promise((resolve) => setTimeout(resolve, SLOW_MS))
      if (url.searchParams.get('fail') === name) throw new Error('injected')
      return await call()
    } finally {
      log.running.splice(log.running.indexOf(name), 1)
      log.finished.push(name)
    }
  }
}

function watched(bucket, watch) {
  const { unfinished } = seen
  const uploadOf = (upload) => {
    const end = async (name, ...args) => {
      const result = await watch(name, () => upload[name](...args))
      unfinished.delete(upload)
      return result
    }
    unfinished.add(upload)
    return {
      uploadId: upload.uploadId,
      uploadPart: (...args) => watch('uploadPart', () => upload.uploadPart(...args)),
      complete: (parts) => end('complete', parts),
      abort: () => end('abort'),
    }
  }
  const calls = ['put', 'head', 'get', 'list', 'delete'].map((name) => [
    name,
    (...args) => watch(name, () => bucket[name](...args)),
  ])
  return {
    ...Object.fromEntries(calls),
    createMultipartUpload: (...args) =>
      watch('create', () => bucket.createMultipartUpload(...args)).then(uploadOf),
    resumeMultipartUpload: (...args) => bucket.resumeMultipartUpload(...args),
  }
}

function upload(request: Request, env, ctx) {
  const url = new URL(request.url)
  const watch = watcher(url)
  const bucket = watched(env.UPLOADS, watch)
  const sink = r2Sink(bucket)
  const schema = z.object({ files: z.array(z.file()) }).refine(() => watch('validate', () => false))
  const routes = {
    '/parse': () => parseBody(request, { sink }),
    '/transform': () => parseBody(request, { sink, transform: (stream) => stream }),
    '/file': () => parseFile(request, { sink }),
    '/direct': () =>
      parseFile(request, {
        sink: r2Sink(bucket, { direct: true }),
        limits: { idleMs: 400 },
        signal: url.searchParams.has('abort') ? AbortSignal.timeout(200) : undefined,
      }),
    '/bind': () => bind(request, schema, { sink }),
    '/hono': () => new Hono().post('*', honoData(schema, { sink })).fetch(request, env, ctx),
    '/itty': () => Router().post('*', ittyData(schema, { sink })).fetch(request, env, ctx),
    '/unguarded': () => bucket.put('key', 'text'),
  }
  return routes[url.pathname]()
}

export default {
  async fetch(request: Request, env, ctx) {
    if (request.method === 'POST') {
      const log = seen
      const outcome = await upload(request, env, ctx).catch((error) => error)
      log.ended++
      log.code = outcome.code
      return Response.json({ files: outcome.files })
    }
    const { objects } = await env.UPLOADS.list()
    if (request.url.endsWith('/clear')) {
      seen = fresh()
      await env.UPLOADS.delete(objects.map(({ key }) => key))
    }
    return Response.json({
      ...seen,
      unfinished: seen.unfinished.size,
      objects: objects.length,
      usedBytes: partBudget.usedBytes,
    })
  },
}
