// A bucket with latency and clients with a pace, for crowds that take minutes on a fake clock.
import { crc32 } from 'node:zlib'
import { partBudget } from 'partwise/r2'
import { afterEach, beforeEach, expect, vi } from 'vitest'
import { MIB, noise, pause } from '../support/requests.ts'

export const KIB = 1024
const NOISE = noise(13 * MIB)

/** Each seed gives other bytes. */
export const contentOf = (size, seed = 0) => NOISE.subarray(seed, seed + size)

/** Each call takes 60 ms and 40 MB/s. `fault(name, key)` may throw, or wait. */
export function slowBucket(fault?) {
  const objects = new Map()
  const uploads = new Map()
  const calls = []
  const described = (key) => ({ key, etag: key, size: objects.get(key).length, uploaded: new Date() })
  async function call(name, key, byteCount, work) {
    calls.push({ name, key, byteCount })
    await fault?.(name, key)
    await pause(60 + byteCount / 40_000)
    return work()
  }
  const marks = new Map()
  const keep = (key, bytes, options) => {
    objects.set(key, bytes)
    marks.set(key, options?.customMetadata)
    return described(key)
  }
  const found = (key) => (objects.has(key) ? { ...described(key), customMetadata: marks.get(key) } : null)
  const resumeMultipartUpload = (key, uploadId) => ({
    uploadId,
    uploadPart: (partNumber, bytes) =>
      call('part', key, bytes.length, () => {
        uploads.get(uploadId).parts[partNumber - 1] = bytes.slice()
        return { partNumber, etag: 'e' }
      }),
    complete: () =>
      call('complete', key, 0, () => {
        const { parts, options } = uploads.get(uploadId)
        expect(parts.slice(0, -1).filter(({ length }) => length !== 5 * MIB)).toEqual([])
        uploads.delete(uploadId)
        return keep(key, Buffer.concat(parts), options)
      }),
    abort: () => call('abort', key, 0, () => uploads.delete(uploadId)),
  })
  return {
    objects,
    calls,
    remains: () => [...objects.keys(), ...uploads.keys()].sort(),
    holds: (key, content) =>
      objects.get(key).length === content.length && crc32(objects.get(key)) === crc32(content),
    put: (key, bytes, options) => call('put', key, bytes.length, () => keep(key, bytes.slice(), options)),
    head: (key) => call('head', key, 0, () => found(key)),
    get: (key) =>
      call('get', key, objects.get(key)?.length ?? 0, () =>
        objects.has(key) ? { ...found(key), body: ReadableStream.from([objects.get(key)]) } : null,
      ),
    list: ({ prefix }) =>
      call('list', prefix, 0, () => ({
        objects: [...objects.keys()].filter((key) => key.startsWith(prefix)).map(described),
      })),
    delete: (keys) => call('delete', keys, 0, () => [keys].flat().map((key) => objects.delete(key))),
    createMultipartUpload: (key, options) =>
      call('create', key, 0, () => {
        const uploadId = crypto.randomUUID()
        uploads.set(uploadId, { parts: [], options })
        return resumeMultipartUpload(key, uploadId)
      }),
    resumeMultipartUpload,
  }
}

/** The pace is the link's: a client that was held back does not catch up. */
export async function* paced(content, bytesPerSecond, chunkBytes = 32 * KIB) {
  for (let at = 0; at < content.length; at += chunkBytes) {
    const chunk = content.subarray(at, at + chunkBytes)
    await pause((1000 * chunk.length) / bytesPerSecond)
    yield chunk
  }
}

/** Runs the fake clock until `work` has ended. */
export async function finish(work) {
  let hasEnded = false
  const ended = Promise.resolve(work).finally(() => (hasEnded = true))
  ended.catch(() => {})
  while (!hasEnded) await vi.advanceTimersByTimeAsync(50)
  return ended
}

/** A Worker's budget and a fake clock for each test, which must give all of the budget back. */
export function useWorkerBudget() {
  const defaults = { maxBytes: partBudget.maxBytes, waitMs: partBudget.waitMs }
  let now = Date.now()
  beforeEach(() => {
    now += 2 * 86_400_000
    vi.useFakeTimers({ now, toFake: ['setTimeout', 'clearTimeout', 'Date'] })
    Object.assign(partBudget, { maxBytes: 64 * MIB, peakBytes: 0 })
  })
  afterEach(() => {
    const { usedBytes, peakBytes, maxBytes } = partBudget
    vi.useRealTimers()
    Object.assign(partBudget, defaults)
    expect([usedBytes, peakBytes <= maxBytes]).toEqual([0, true])
  })
}
