// How resumable uploads to R2 and S3 use the memory budget.
import { partBudget, r2Sink } from 'partwise/r2'
import { resumableHandler } from 'partwise/resumable'
import { expect, it } from 'vitest'
import { inProcessStore } from '../../src/resumable/stores/in-process.ts'
import { objectFiles } from '../../src/resumable/stores/object-files.ts'
import { r2ObjectStore } from '../../src/sinks/remote/r2-store.ts'
import { MIB, pause } from '../support/requests.ts'
import { contentOf, finish, KIB, paced, slowBucket, useWorkerBudget } from './part-bucket.ts'

useWorkerBudget()

function serve(bucket) {
  const saved = new Map()
  const states = {
    id: crypto.randomUUID(),
    ids: async () => [],
    load: async (id) => saved.get(id),
    save: async (state) => void saved.set(state.id, state),
    forget: async (id) => void saved.delete(id),
  }
  const files = objectFiles({ ...r2ObjectStore(bucket), isGone: () => false }, {})
  const keys = []
  const handler = resumableHandler({
    store: inProcessStore(states, files),
    basePath: '/files',
    onError: (error) => expect(error).toMatchObject({ code: 'busy' }),
    onComplete: ({ files }) => void keys.push(files[0].key),
  })
  const ask = (method, url, headers, body?) =>
    handler(
      new Request(new URL(url, 'http://localhost'), {
        method,
        headers: { 'tus-resumable': '1.0.0', ...headers },
        body,
        duplex: 'half',
      }),
    )

  async function create(content) {
    const url = (await ask('POST', '/files', { 'upload-length': content.length })).headers.get('location')
    const offset = async () => Number((await ask('HEAD', url, {})).headers.get('upload-offset'))
    async function patch(end, { pace = 100 * MIB, hasLength = true } = {}) {
      const start = await offset()
      const headers = {
        'content-type': 'application/offset+octet-stream',
        'upload-offset': start,
        ...(hasLength && { 'content-length': end - start }),
      }
      const body = ReadableStream.from(paced(content.subarray(start, end), pace))
      return (await ask('PATCH', url, headers, body)).status
    }
    return { offset, patch }
  }
  return { create, keys }
}

/** Another upload holds the whole budget until it is aborted. */
async function fillBudget() {
  Object.assign(partBudget, { maxBytes: 5 * MIB, waitMs: 1000 })
  const writer = r2Sink(slowBucket(), { piecePrefix: false }).open({ field: 'f', filename: '', type: 'a/b' })
  await writer.write(contentOf(5 * MIB))
  return writer
}

const bytesReadFrom = ({ calls }) =>
  calls.splice(0).reduce((sum, { name, byteCount }) => sum + (name === 'get' ? byteCount : 0), 0)

it.each([true, false])(
  'reads little back for a PATCH of one byte (Content-Length: %s)',
  async (hasLength) => {
    const bucket = slowBucket()
    const { create, keys } = serve(bucket)
    const content = contentOf(6 * MIB)
    const upload = await finish(create(content))
    // Pieces that halve in size, which one more byte could merge all the way up.
    let end = 4 * MIB - 1
    for (let left = 2 * MIB; left >= 1; left /= 2) await finish(upload.patch(4 * MIB - left))
    for (let count = 0; count < 3; count++) {
      bytesReadFrom(bucket)
      partBudget.peakBytes = 0
      expect(await finish(upload.patch(++end, { hasLength }))).toBe(204)
      expect(Math.max(bytesReadFrom(bucket), partBudget.peakBytes)).toBeLessThanOrEqual(129 * KIB)
    }
    await finish(upload.patch(content.length))
    expect([bucket.remains(), bucket.holds(keys[0], content)]).toEqual([keys, true])
  },
)

it.each([
  ['its bytes', 6 * MIB, MIB, 3 * MIB, MIB + 288 * KIB],
  ["the part's leftovers", 6 * MIB, 5 * MIB - KIB, 6 * MIB, 5 * MIB - 1],
  ["the file's leftovers", 2 * MIB, 2 * MIB - KIB, 2 * MIB, 2 * MIB - 1],
])('keeps what a PATCH has read when there is no room for %s', async (_, size, start, end, kept) => {
  const bucket = slowBucket()
  const { create, keys } = serve(bucket)
  const content = contentOf(size)
  const upload = await finish(create(content))
  await finish(upload.patch(start))
  const other = await fillBudget()
  expect([await finish(upload.patch(end)), await finish(upload.offset())]).toEqual([503, kept])
  await other.abort()
  await finish(upload.patch(size))
  expect([bucket.remains(), bucket.holds(keys[0], content)]).toEqual([keys, true])
})

it('finishes uploads whose own bytes would fill the budget before their leftovers are read back', async () => {
  const bucket = slowBucket()
  const { create, keys } = serve(bucket)
  const content = contentOf(5 * MIB)
  const uploads = await finish(Promise.all([1, 2, 3, 4].map(() => create(content))))
  await finish(Promise.all(uploads.map((upload) => upload.patch(3 * MIB))))
  partBudget.maxBytes = 9 * MIB
  partBudget.peakBytes = 0
  await finish(Promise.all(uploads.map((upload) => upload.patch(5 * MIB, { pace: 4 * MIB }))))
  expect(keys.filter((key) => bucket.holds(key, content))).toHaveLength(4)
})

it('stores 20 phones that each send one slow PATCH, and a quick upload among them', async () => {
  const bucket = slowBucket()
  const { create, keys } = serve(bucket)
  const content = contentOf(6 * MIB)
  async function secondsFor(bytes, pace) {
    const start = Date.now()
    expect(await (await create(bytes)).patch(bytes.length, { pace })).toBeLessThan(300)
    return (Date.now() - start) / 1000
  }
  const quick = pause(70_000).then(() => secondsFor(contentOf(MIB), 12 * MIB))
  const phones = await finish(Promise.all(Array.from({ length: 20 }, () => secondsFor(content, 50 * KIB))))
  expect([Math.max(...phones) - content.length / (50 * KIB) < 4, (await quick) < 1.5]).toEqual([true, true])
  expect([bucket.remains(), keys.filter((key) => bucket.holds(key, content)).length]).toEqual([
    keys.toSorted(),
    20,
  ])
})
