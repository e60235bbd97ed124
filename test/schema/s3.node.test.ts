import { AwsClient } from 'aws4fetch'
import { s3Sink } from 'partwise/s3'
import { afterAll, beforeAll, expect, it } from 'vitest'
import { z } from 'zod'
import { startServer } from '../support/processes.ts'
import { MIB } from '../support/requests.ts'
import { dataOf, faultsOf, multipart, note, png } from './support.ts'

const realFetch = globalThis.fetch
/** The server cannot list unfinished uploads, so the calls that start and end one are recorded. */
const uploadCalls = []
let server

beforeAll(async () => {
  server = await startServer('node', 'test/support/s3-server.ts')
  globalThis.fetch = (url, init) => {
    if (url.searchParams?.has('uploads')) uploadCalls.push('create')
    if (url.searchParams?.has('uploadId') && init.method === 'DELETE') uploadCalls.push('abort')
    return realFetch(url, init)
  }
})

afterAll(async () => {
  globalThis.fetch = realFetch
  await server.stop()
})

async function keys() {
  const client = new AwsClient({ ...server, service: 's3', region: 'auto' })
  const listing = await realFetch(await client.sign(`${server.endpoint}/${server.bucket}?list-type=2`))
  return Array.from((await listing.text()).matchAll(/<Key>(.*?)</g), ([, key]) => key)
}

/** As one chunk, a file would pass its cap before any of it was sent. */
async function inSlices(request) {
  const headers = new Headers(request.headers)
  const bytes = new Uint8Array(await request.arrayBuffer())
  const body = new ReadableStream({
    start(controller) {
      for (let at = 0; at < bytes.length; at += MIB) controller.enqueue(bytes.slice(at, at + MIB))
      controller.close()
    },
  })
  return { headers, body }
}

const schema = z.object({ small: z.file().mime('image/png'), large: z.file().max(7 * MIB) })
const options = () => ({ sink: s3Sink({ ...server, partBytes: 5 * MIB }) })

it('leaves nothing in S3 when a file passes its cap in its second part', async () => {
  const request = await inSlices(multipart(['small', png()], ['large', png(7 * MIB + 1)]))
  expect(await faultsOf(request, schema, options())).toEqual(['large file_size'])
  expect(await keys()).toEqual([])
  expect(uploadCalls).toEqual(['create', 'abort'])
})

it('leaves nothing in S3 when a later file is refused, or a validator throws', async () => {
  const refused = multipart(['large', png()], ['small', note()])
  expect(await faultsOf(refused, schema, options())).toEqual(['small file_type'])
  const throwing = schema.refine(() => Promise.reject(new Error('database is down')))
  const valid = multipart(['small', png()], ['large', png()])
  await expect(faultsOf(valid, throwing, options())).rejects.toThrow('database is down')
  expect(await keys()).toEqual([])
})

it('keeps valid files in S3, where they can be read and removed', async () => {
  const { small, large } = await dataOf(
    multipart(['small', png()], ['large', png(7 * MIB)]),
    schema,
    options(),
  )
  expect(await keys()).toEqual([small.key, large.key].sort())
  expect((await large.bytes()).length).toBe(7 * MIB)
  await Promise.all([small.remove(), large.remove()])
  expect(await keys()).toEqual([])
})
