import { env } from 'cloudflare:workers'
import { r2Sink } from 'partwise/r2'
import { expect, it } from 'vitest'
import { describeObjectStore, upload } from '../support/object-store.ts'
import { failureOf, noise } from '../support/requests.ts'

const real = env.UPLOADS
const keys = async () => (await real.list()).objects.map((object) => object.key)

/** The local R2, with its calls recorded, as it can neither list unfinished uploads nor fail by itself. */
async function setUp(fault?, options?) {
  await real.delete(await keys())
  const calls = []
  const unfinished = new Set()
  const through = async (name, call) => {
    calls.push(name)
    const injected = fault?.(name)
    if (!injected) return call()
    if (injected.afterActing) await call()
    throw new Error(`${name}: injected (${injected.code ?? (injected.isTransient ? 10043 : 10020)})`)
  }
  const watch = (upload) => {
    unfinished.add(upload.uploadId)
    const end = () => unfinished.delete(upload.uploadId)
    return {
      uploadPart: (...args) => through('part', () => upload.uploadPart(...args)),
      complete: (parts) =>
        through('complete', () => upload.complete(parts).then((object) => end() && object)),
      abort: () => through('abort', () => upload.abort().then(end)),
    }
  }
  const bucket = {
    createMultipartUpload: (...args) =>
      through('create', () => real.createMultipartUpload(...args).then(watch)),
  }
  for (const name of ['put', 'head', 'get', 'delete'])
    bucket[name] = (...args) => through(name, () => real[name](...args))
  return {
    calls,
    sink: r2Sink(bucket, options),
    remains: async () => [...(await keys()), ...unfinished],
    async metadata(key) {
      const { httpMetadata, customMetadata, etag } = await real.head(key)
      return { ...httpMetadata, ...customMetadata, type: httpMetadata.contentType, etag }
    },
  }
}

describeObjectStore(setUp)

it("retries R2's unspecified error", async () => {
  const { sink, calls } = await setUp(() => calls.length === 1 && { code: 0 })
  await upload(sink, noise(1))
  expect(calls).toEqual(['put', 'put'])
})

it('passes the storage class on', async () => {
  let storageClass
  const put = (key, bytes, options) => {
    ;({ storageClass } = options)
    return real.put(key, bytes, options)
  }
  const object = () => ({ storageClass: 'InfrequentAccess' })
  await upload(r2Sink({ put, createMultipartUpload() {} }, { object }), noise(1))
  expect(storageClass).toBe('InfrequentAccess')
})

it('takes the binding as it is', async () => {
  const { files } = await upload(r2Sink(real), noise(6_000_000))
  expect((await real.head(files[0].key)).size).toBe(6_000_000)
})

it.each([1, 6_000_000])('names no leftover when R2 refuses the key of %d bytes', async (size) => {
  const error = await failureOf(upload(r2Sink(real, { key: () => 'k'.repeat(1025) }), noise(size)))
  expect([error.code, error.leftovers]).toEqual(['sink_failed', undefined])
})

it('says when the binding is missing', async () => {
  expect((await failureOf(() => r2Sink(env.MISSPELLED))).message).toMatch(/needs an R2 binding/)
})
