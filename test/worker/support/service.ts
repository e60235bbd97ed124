import { createHash } from 'node:crypto'
import { afterAll, beforeAll, beforeEach } from 'vitest'
import { startWorker } from '../../support/workerd.ts'

const ADJUSTABLE_WORKER = 'test/worker/support/adjustable-worker.ts'

export const TOKEN = 'a-token-that-only-tests-use'

/** A red dot. */
export const PNG = Buffer.from(
  'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mP8z8DwHwAFBQIAX8jx0gAAAABJRU5ErkJggg==',
  'base64',
)

export const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex')

export function formOf(fields) {
  const form = new FormData()
  for (const [name, values] of Object.entries(fields)) {
    for (const value of [values].flat()) form.append(name, value)
  }
  return form
}

/** What Chromium sends when it submits a form. */
export const NAVIGATION = {
  accept: 'text/html,application/xhtml+xml,*/*;q=0.8',
  'sec-fetch-dest': 'document',
}

export const problemOf = async (response) => ({ ...(await response.json()), status: response.status })

/** Serves the service from workerd for the tests of one file or block, each with an empty bucket and log. */
export function useService({ entry = ADJUSTABLE_WORKER, bindings = () => ({}), ...options } = {}) {
  let miniflare: Awaited<ReturnType<typeof startWorker>>['miniflare']

  const service = {
    origin: '',
    bucket: undefined,
    logs: [],

    /** Sends the token unless `bearer` says otherwise. See adjustable-worker.ts for the rest. */
    fetch(path, { bearer = TOKEN, settings, faults, sweepAt, cron, headers, ...init } = {}) {
      return fetch(new URL(path, service.origin), {
        redirect: 'manual',
        ...init,
        headers: {
          'x-test': JSON.stringify({ settings, faults, sweepAt, cron }),
          ...(bearer && { authorization: `Bearer ${bearer}` }),
          ...headers,
        },
      })
    },

    /** Reaches the same local Worker whatever host the URL names. */
    dispatch: (url, init) => miniflare.dispatchFetch(url, init),

    post: (fields, options) => service.fetch('/upload', { method: 'POST', body: formOf(fields), ...options }),

    async upload(fields, options) {
      const response = await service.post(fields, options)
      if (response.status !== 201) throw new Error(`The upload failed: ${await response.text()}`)
      return response.json()
    },

    /** workerd's own socket, on which a reset cancels the request. It needs the option `unsafeDirectSockets`. */
    directUrl: () => miniflare.unsafeGetDirectURL(),

    keys: async () => (await service.bucket.list()).objects.map(({ key }) => key),
  }

  beforeAll(async () => {
    const started = await startWorker(entry, {
      r2Buckets: ['UPLOADS'],
      bindings: { UPLOAD_TOKEN: TOKEN, ...bindings() },
      handleStructuredLogs: ({ message }) => service.logs.push(message),
      ...options,
    })
    miniflare = started.miniflare
    service.origin = started.origin
    service.bucket = await miniflare.getR2Bucket('UPLOADS')
  })
  beforeEach(async () => {
    await service.bucket.delete(await service.keys())
    service.logs.length = 0
  })
  afterAll(() => miniflare?.dispose())
  return service
}
