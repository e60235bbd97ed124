import { env } from 'cloudflare:workers'
import { parseBody } from 'partwise'
import { partBudget, r2Sink } from 'partwise/r2'
import { beforeEach, expect, it } from 'vitest'
import {
  failureOf,
  file,
  form,
  inChunksOf,
  MIB,
  MULTIPART,
  noise,
  PNG,
  sha256,
  source,
} from '../support/requests.ts'

const real = env.UPLOADS
const keys = async () => (await real.list()).objects.map(({ key }) => key)
beforeEach(async () => real.delete(await keys()))

it('stores the output of a transform that is far longer than the body, under its own type', async () => {
  const output = noise(11 * MIB)
  const body = form(file('a', 'a.png', PNG), file('b', 'b.png', PNG))
  const { files } = await parseBody(source(body, MULTIPART, { 'content-length': `${body.length}` }), {
    sink: r2Sink(real),
    checksum: 'sha256',
    transform: (_, { field }) => (field === 'a' ? source(inChunksOf(70_000, output)).body : undefined),
  })
  const object = await real.get(files[0].key)
  const expected = { type: 'application/octet-stream', size: output.length, sha256: await sha256(output) }
  expect(files).toMatchObject([expected, { type: 'image/png', size: PNG.length }])
  expect({
    type: object.httpMetadata.contentType,
    size: object.size,
    sha256: await sha256(await object.arrayBuffer()),
  }).toEqual(expected)
})

it("refuses a type while an earlier file's put hangs, and removes that file once it has landed", async () => {
  const { promise: released, resolve: release } = Promise.withResolvers()
  const { promise: started, resolve: start } = Promise.withResolvers()
  const bucket = {
    createMultipartUpload() {},
    delete: (key) => real.delete(key),
    head: (key) => real.head(key),
    async put(...args) {
      start()
      await released
      return real.put(...args)
    },
  }
  async function* chunks() {
    yield file('a', 'a.png', PNG) + file('b', 'b.txt')
    await started
    yield form()
  }
  let cleanup
  const options = { sink: r2Sink(bucket), accept: ['image/*'], waitUntil: (work) => (cleanup = work) }
  const error = await failureOf(parseBody(source(chunks()), options))
  release()
  await cleanup
  expect([error.code, error.leftovers, await keys(), partBudget.usedBytes]).toEqual([
    'file_type_refused',
    undefined,
    [],
    0,
  ])
})
