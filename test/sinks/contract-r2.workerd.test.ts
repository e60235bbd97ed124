import { env } from 'cloudflare:workers'
import { r2Sink } from 'partwise/r2'
import { r2Store } from 'partwise/resumable'
import { inProcessStore } from '../../src/resumable/stores/in-process.ts'
import { describeContract } from './contract.ts'

const real = env.UPLOADS
const keys = async () => (await real.list()).objects.map((object) => object.key)

/** The local R2 cannot list unfinished uploads, so they are noted here. */
async function setUp() {
  await real.delete(await keys())
  const unfinished = new Set()
  const watch = (upload) => {
    const ending = (name) => (parts) => upload[name](parts).finally(() => unfinished.delete(upload.uploadId))
    const uploadPart = (...args) => upload.uploadPart(...args).finally(() => unfinished.add(upload.uploadId))
    return { uploadId: upload.uploadId, uploadPart, complete: ending('complete'), abort: ending('abort') }
  }
  const bucket = {
    createMultipartUpload: (...args) => real.createMultipartUpload(...args).then(watch),
    resumeMultipartUpload: (...args) => watch(real.resumeMultipartUpload(...args)),
  }
  for (const name of ['put', 'head', 'get', 'delete', 'list']) bucket[name] = (...args) => real[name](...args)

  // In place of the Durable Object, which holds no bytes. test/files/worker.node.test.ts has the real one.
  const saved = new Map()
  const states = {
    load: async (id) => (saved.has(id) ? JSON.parse(saved.get(id)) : undefined),
    save: async (state) => void saved.set(state.id, JSON.stringify(state)),
    forget: async (id) => void saved.delete(id),
    ids: async () => [...saved.keys()],
  }
  return {
    sink: (options?) => r2Sink(bucket, options),
    store: (options?) => inProcessStore(states, r2Store(bucket, { newUniqueId() {} }, options).files),
    remains: async () => [...(await keys()), ...[...unfinished].map(() => 'unfinished upload')],
  }
}

describeContract(setUp)
