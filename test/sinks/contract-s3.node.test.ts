import { s3Store } from 'partwise/resumable'
import { s3Sink } from 'partwise/s3'
import { afterAll, beforeAll } from 'vitest'
import { startServer } from '../support/processes.ts'
import { bucketOn } from '../support/s3-bucket.ts'
import { describeContract } from './contract.ts'

let server
beforeAll(async () => {
  server = await startServer('node', 'test/support/s3-server.ts')
})
afterAll(() => server.stop())

/** Miniflare cannot list unfinished uploads, so they are noted here. */
async function setUp() {
  const bucket = bucketOn(server)
  await bucket.empty()
  const unfinished = new Set()
  const noting = async (url, init) => {
    const response = await fetch(url, init)
    const uploadId = url.searchParams.get('uploadId')
    if (uploadId && response.ok) unfinished[init.method === 'PUT' ? 'add' : 'delete'](uploadId)
    return response
  }
  return {
    sink: (options?) => s3Sink({ ...server, fetch: noting, ...options }),
    store: (options?) => s3Store({ ...server, fetch: noting, ...options }),
    remains: async () => [...(await bucket.keys()), ...[...unfinished].map(() => 'unfinished upload')],
  }
}

describeContract(setUp)
