// A resumable app that a test can restart, break and look into. It runs in Node and in workerd.
import { BodyError } from '../../../src/index.ts'

const realNow = Date.now

/** One life of the server. Once it has stopped, none of its storage calls reaches the store. */
export class Life {
  isOver = false

  /** Runs a storage call, unless a fault is planned for it. `failure` makes the store's own kind of error. */
  async call(name, run, failure = (): unknown => Promise.reject(new Error('An injected fault'))) {
    if (this.isOver) return failure()
    const { fault } = app
    const mode = app.calls.push(name) === fault?.at || fault?.on === name ? fault.mode : undefined
    if (mode) app.fault = undefined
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

  skipTime(ms) {
    const now = Date.now
    Date.now = () => now() + ms
  },

  plan(fault) {
    app.fault = fault
  },

  report() {
    const { calls, records, completions, fault } = app
    return { calls, records, completions, fault, openMultiparts: [...app.openMultiparts] }
  },
}

export function handlerOptions(life) {
  return {
    basePath: '/files',
    checksum: 'sha256' as const,
    onError() {},
    authorize: (request) => JSON.parse(request.headers.get('x-grant') ?? 'true'),
    async onComplete(body, { id, context }) {
      app.completions++
      if (body.value.refuse) throw new BodyError('invalid_value', 'The app refuses it')
      const digest = await crypto.subtle.digest('SHA-256', await body.files[0].bytes())
      const stored = Array.from(new Uint8Array(digest), (byte) => byte.toString(16).padStart(2, '0')).join('')
      const record = JSON.parse(JSON.stringify({ value: body.value, context, stored }))
      return life.call('record', () => (app.records[id] = record))
    },
    ...app.options,
  }
}
