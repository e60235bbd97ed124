import { parseBody } from 'partwise'
import { partBudget, r2Sink } from 'partwise/r2'
import { afterEach, expect, it } from 'vitest'
import { PART, upload } from '../support/object-store.ts'
import { failureOf, formWithFiles, noise, pause, sha256, source } from '../support/requests.ts'

const defaults = { maxBytes: partBudget.maxBytes, waitMs: partBudget.waitMs, peakBytes: 0 }
afterEach(() => {
  Object.assign(partBudget, defaults)
})

const FILE = { field: 'f', filename: '', rawFilename: '', type: 'text/plain' }

/** A store that is slow, and reads each buffer only at the end of its call. */
function slowBucket() {
  const hashes = {}
  const buffers = []
  const take = async (key, bytes) => {
    buffers.push(bytes.buffer.byteLength)
    await pause(30)
    hashes[key] = [...(hashes[key] ?? []), await sha256(bytes)]
    return {}
  }
  const createMultipartUpload = async (key) => ({
    uploadPart: (_, bytes) => take(key, bytes),
    complete: async () => {},
    abort: async () => {},
  })
  return { hashes, buffers, put: take, createMultipartUpload }
}

async function holdOnePart(sink) {
  const writer = sink.open(FILE)
  await writer.write(new Uint8Array(PART))
  return writer
}

it('gives a small file a small buffer and no share of the budget', async () => {
  const bucket = slowBucket()
  await upload(r2Sink(bucket), noise(1000), noise(200_000))
  expect(partBudget.peakBytes).toBe(0)
  await upload(r2Sink(bucket), noise(600_000))
  expect(bucket.buffers.map((size, index) => size <= 2 * [1000, 200_000, 600_000][index])).toEqual([
    true,
    true,
    true,
  ])
})

it('fills one part while another is sent', async () => {
  const bucket = slowBucket()
  const writer = await holdOnePart(r2Sink(bucket))
  await writer.write(new Uint8Array(PART))
  expect([bucket.hashes, partBudget.usedBytes]).toEqual([{}, 2 * PART])
  await writer.close()
  expect(partBudget.usedBytes).toBe(0)
})

it('makes uploads take turns within the budget, each of them intact', async () => {
  partBudget.maxBytes = 3 * PART
  const bucket = slowBucket()
  const contents = [1, 2, 3, 4, 5].map((seed) => noise(3 * PART, seed))
  const bodies = await Promise.all(contents.map((content) => upload(r2Sink(bucket), content)))
  expect([partBudget.peakBytes, partBudget.usedBytes]).toEqual([3 * PART, 0])
  for (const [index, content] of contents.entries()) {
    const parts = [0, 1, 2].map((part) => sha256(content.subarray(part * PART, (part + 1) * PART)))
    expect(bucket.hashes[bodies[index].files[0].key]).toEqual(await Promise.all(parts))
  }
})

it("takes a stalled upload's spare buffer for another upload", async () => {
  Object.assign(partBudget, { maxBytes: 2 * PART, waitMs: 5000 })
  await pause(120)
  const stalled = await holdOnePart(r2Sink(slowBucket()))
  await stalled.write(new Uint8Array(1))
  expect(partBudget.usedBytes).toBe(2 * PART)
  expect((await upload(r2Sink(slowBucket()), noise(PART))).files).toHaveLength(1)
  await stalled.abort()
})

it('answers busy when no room comes, and still takes small files', async () => {
  Object.assign(partBudget, { maxBytes: PART, waitMs: 50 })
  const sink = r2Sink(slowBucket())
  const holder = await holdOnePart(sink)
  expect(await failureOf(upload(sink, noise(PART)))).toMatchObject({ code: 'busy', status: 503 })
  expect((await upload(sink, noise(1000))).files).toHaveLength(1)
  await holder.abort()
})

it('takes back the share of a request that was killed', async () => {
  Object.assign(partBudget, { maxBytes: PART, waitMs: 50 })
  const sink = r2Sink(slowBucket())
  await holdOnePart(sink)
  const { now } = Date
  Date.now = () => now() + 91_000
  try {
    expect((await upload(sink, noise(PART))).files).toHaveLength(1)
  } finally {
    Date.now = now
  }
  expect(partBudget.usedBytes).toBe(0)
})

it('says when a part can never fit', async () => {
  partBudget.maxBytes = PART - 1
  expect((await failureOf(upload(r2Sink(slowBucket()), noise(PART)))).cause.message).toMatch(
    /partBudget\.maxBytes/,
  )
})

it('keeps waitUntil waiting for the undo of a call that outlasts the error', async () => {
  const events = []
  const late = { uploadPart: async () => ({}), abort: async () => events.push('aborted') }
  const bucket = { createMultipartUpload: () => pause(2500).then(() => late) }
  const cut = source([...formWithFiles(noise(PART + 1000))].slice(0, -1))
  let cleanup
  await pause(120)
  await failureOf(parseBody(cut, { sink: r2Sink(bucket), waitUntil: (work) => (cleanup = work) }))
  events.push('failed')
  await cleanup
  expect(events).toEqual(['failed', 'aborted'])
})
