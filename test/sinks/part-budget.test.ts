import { parseBody } from 'partwise'
import { partBudget, r2Sink } from 'partwise/r2'
import { afterEach, expect, it } from 'vitest'
import { PART, upload } from '../support/object-store.ts'
import { failureOf, formWithFiles, MIB, noise, pause, sha256, source } from '../support/requests.ts'

const defaults = { maxBytes: partBudget.maxBytes, waitMs: partBudget.waitMs, peakBytes: 0 }
const stalled = []
afterEach(async () => {
  for (const writer of stalled.splice(0)) await writer.abort()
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
    hashes[key] = await sha256(bytes)
    return {}
  }
  const createMultipartUpload = async (key) => ({
    uploadPart: (number, bytes) => take(`${key}/${number}`, bytes),
    complete: async () => {},
    abort: async () => {},
  })
  return { hashes, buffers, put: take, createMultipartUpload }
}

/** An upload whose client has sent this much, in chunks, and no more. */
async function stallAt(byteCount) {
  const writer = r2Sink(slowBucket()).open(FILE)
  stalled.push(writer)
  for (let left = byteCount; left > 0; left -= 16_384)
    await writer.write(new Uint8Array(Math.min(left, 16_384)))
  return writer
}

it('is larger on a server than in a Worker', () => {
  expect(partBudget.maxBytes).toBe(('WebSocketPair' in globalThis ? 64 : 512) * MIB)
})

it.each([1000, 400_000, MIB, 4 * MIB])('counts about the %d bytes that an upload holds', async (size) => {
  await stallAt(size)
  expect(partBudget.usedBytes).toBeGreaterThanOrEqual(size)
  expect(partBudget.usedBytes).toBeLessThanOrEqual(size * 1.125 + 16_384)
})

it('gives a small file a small buffer', async () => {
  const bucket = slowBucket()
  const sizes = [1000, 200_000, 600_000]
  await upload(r2Sink(bucket), ...sizes.map((size) => noise(size)))
  expect(bucket.buffers.map((size, index) => size <= 1.2 * sizes[index])).toEqual([true, true, true])
})

it('fills one part while another is sent', async () => {
  const bucket = slowBucket()
  const writer = r2Sink(bucket).open(FILE)
  await writer.write(new Uint8Array(2 * PART))
  expect([bucket.hashes, partBudget.usedBytes]).toEqual([{}, 2 * PART])
  await writer.close()
  expect(partBudget.usedBytes).toBe(0)
})

it.each([1, 3])(
  'makes uploads take turns within a budget of %d parts, each of them intact',
  async (parts) => {
    partBudget.maxBytes = parts * PART
    const bucket = slowBucket()
    const contents = [1, 2, 3, 4, 5].map((seed) => noise(2 * PART + seed, seed))
    const bodies = await Promise.all(contents.map((content) => upload(r2Sink(bucket), content)))
    expect([partBudget.peakBytes <= parts * PART, partBudget.usedBytes]).toEqual([true, 0])
    for (const [index, content] of contents.entries()) {
      for (const part of [0, 1, 2]) {
        const expected = await sha256(content.subarray(part * PART, (part + 1) * PART))
        expect(bucket.hashes[`${bodies[index].files[0].key}/${part + 1}`]).toBe(expected)
      }
    }
  },
)

it.each([
  [40, MIB],
  [12, 4 * MIB],
])('has room for an upload among %d that have stalled at %d bytes', async (count, size) => {
  partBudget.maxBytes = 64 * MIB
  for (let made = 0; made < count; made++) await stallAt(size)
  // Until a client has been silent for a moment, it counts as quick.
  await pause(150)
  partBudget.waitMs = 0
  expect((await upload(r2Sink(slowBucket()), noise(4 * MIB))).files).toHaveLength(1)
})

it('answers busy when no room comes, and still takes small files', async () => {
  Object.assign(partBudget, { maxBytes: PART, waitMs: 50 })
  const sink = r2Sink(slowBucket())
  await stallAt(PART)
  expect(await failureOf(upload(sink, noise(PART)))).toMatchObject({ code: 'busy', status: 503 })
  expect((await upload(sink, noise(1000))).files).toHaveLength(1)
})

it.each([
  ['is used up', PART],
  ['has no room for a part', MIB],
])('takes any number of files of up to 256 KiB while the budget %s', async (_, maxBytes) => {
  await stallAt(PART)
  Object.assign(partBudget, { maxBytes, waitMs: 10_000 })
  const contents = [200_000, 262_144, 1000, 250_000].map((size) => noise(size))
  const { files } = await upload(r2Sink(slowBucket()), ...contents)
  expect(files.map(({ size }) => size)).toEqual(contents.map(({ length }) => length))
})

it('takes back the share of a request that was killed', async () => {
  Object.assign(partBudget, { maxBytes: PART, waitMs: 50 })
  const sink = r2Sink(slowBucket())
  await stallAt(PART)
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
  await failureOf(parseBody(cut, { sink: r2Sink(bucket), waitUntil: (work) => (cleanup = work) }))
  events.push('failed')
  await cleanup
  expect(events).toEqual(['failed', 'aborted'])
})
