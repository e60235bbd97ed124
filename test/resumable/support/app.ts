// A resumable app that a test can restart, break and look into. It runs in Node and in workerd.
import * as z from 'zod'
import { BodyError } from '../../../src/index.ts'
import { bind } from '../../../src/schema/index.ts'

const realNow = Date.now
const READS = /^(get|head|list|readFile|lstat)$/i

/** One life of the server. Once it has stopped, none of its storage calls reaches the store. */
export class Life {
  isOver = false

  /** Runs a storage call, unless a fault is planned for it. `failure` makes the store's own kind of error. */
  async call(name, run, failure = (): unknown => Promise.reject(new Error('An injected fault'))) {
    if (this.isOver) return failure()
    const { fault } = app
    const lateBy = app.calls.push(name) - fault?.at
    // Losing a read's answer, or stopping after it, is no different from its failing or a stop before it.
    const isDue = lateBy >= 0 && (fault.mode === 'fail' || !READS.test(name))
    const mode = isDue || fault?.on === name ? fault.mode : undefined
    if (mode) Object.assign(app, { fault: undefined, readsPassed: lateBy })
    if (mode === 'fail') return failure()
    if (mode === 'stop') app.restart()
    const result = await run()
    return mode ? failure() : result
  }
}

export const app = {
  life: new Life(),
  options: {},
  /** `mode` is "fail" (the call does nothing), "lose" (its answer is lost) or "stop" (the server stops after it). */
  fault: undefined,
  /** How many reads the last fault let pass before it struck. */
  readsPassed: 0,
  calls: [],
  /** What `onComplete` has saved, by upload. */
  records: {},
  completions: 0,
  /** The multipart uploads that hold a part and are neither completed nor aborted. */
  openMultiparts: new Set(),

  restart() {
    app.life.isOver = true
    app.life = new Life()
  },

  reset(options) {
    app.restart()
    Object.assign(app, { options, fault: undefined, calls: [], records: {}, completions: 0 })
    Date.now = realNow
  },

  /** Restarts with some options changed. */
  configure(changes) {
    app.restart()
    app.options = { ...app.options, ...changes }
  },

  skipTime(ms) {
    const now = Date.now
    Date.now = () => now() + ms
  },

  plan(fault) {
    app.fault = fault
  },

  report() {
    const { calls, records, completions, fault, readsPassed } = app
    return { calls, records, completions, fault, readsPassed, openMultiparts: [...app.openMultiparts] }
  },
}

/** Options reach a Worker as JSON, so a test names its transform. */
const TRANSFORMS = {
  /** Drops a PNG's signature, which leaves bytes of no known type. */
  behead(stream) {
    let toDrop = 16
    const transform = (chunk, output) => {
      output.enqueue(chunk.subarray(toDrop))
      toDrop = Math.max(0, toDrop - chunk.length)
    }
    return stream.pipeThrough(new TransformStream({ transform }))
  },
  leave: () => undefined,
  endless: () => new ReadableStream({ pull: (output) => output.enqueue(new Uint8Array(1000)) }),
  /** Only once a part of its output has been stored. */
  refuse: (stream) =>
    stream.pipeThrough(
      new TransformStream({
        flush: () => Promise.reject(new BodyError('invalid_value', 'It is no picture')),
      }),
    ),
}

export const storeOptions = () => (app.options.key ? { key: () => app.options.key } : {})

export async function hashOf(file) {
  const digest = await crypto.subtle.digest('SHA-256', await file.bytes())
  return Array.from(new Uint8Array(digest), (byte) => byte.toString(16).padStart(2, '0')).join('')
}

export function handlerOptions(life) {
  async function onComplete(body, { id, context }) {
    app.completions++
    if (body.value.refuse) throw new BodyError('invalid_value', 'The app refuses it')
    const record = JSON.parse(
      JSON.stringify({ value: body.value, context, stored: await hashOf(body.files[0]) }),
    )
    return life.call('record', () => (app.records[id] = record))
  }
  return {
    basePath: '/files',
    checksum: 'sha256' as const,
    onError() {},
    authorize: (request) => JSON.parse(request.headers.get('x-grant') ?? 'true'),
    onComplete: app.options.drafts ? undefined : onComplete,
    ...app.options,
    transform: TRANSFORMS[app.options.transform],
  }
}

const FORM = z.object({
  name: z.string().min(1),
  files: z.array(z.file().mime(['image/png']).max(100_000)).default([]),
})

/** Serves tus, and a form that saves a record: at /form with drafts, and at /plain-form with `sink`. */
export async function serveApp(request, handler, sink, life) {
  const { pathname } = new URL(request.url)
  if (!pathname.endsWith('form')) return handler(request)
  const { owner } = JSON.parse(request.headers.get('x-grant') ?? '{}')
  try {
    const bound = await bind(request, FORM, pathname === '/form' ? { drafts: handler, owner } : { sink })
    const result = bound.ok && bound.data.name === 'unwanted' ? await bound.refuse({ name: 'No' }) : bound
    if (!result.ok) return Response.json({ issues: result.issues, values: result.values }, { status: 422 })
    const record = JSON.parse(JSON.stringify({ value: result.data }))
    await life.call('record', () => (app.records[crypto.randomUUID()] = record))
    return Response.json(record.value)
  } catch (error) {
    return Response.json({ error: `${error}` }, { status: 500 })
  }
}
