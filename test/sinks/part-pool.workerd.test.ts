import { env } from 'cloudflare:workers'
import { parseBody, parseFile } from 'partwise'
import { partBudget, r2Sink } from 'partwise/r2'
import { expect, it, onTestFinished } from 'vitest'
import {
  failureOf,
  formWithFiles,
  inChunksOf,
  MIB,
  MULTIPART,
  noise,
  sha256,
  source,
} from '../support/requests.ts'

const PART = 5 * MIB

/** A body that the runtime itself gives out, as from a socket, so that it is read with a BYOB reader. */
function nativeRequest(chunks, type = 'application/octet-stream') {
  const body = new Blob([...chunks])
  return { headers: new Headers({ 'content-type': type, 'content-length': body.size }), body: body.stream() }
}

const store = (put, content) =>
  parseFile(source(inChunksOf(100_000, content), null, { 'content-length': content.length }), {
    sink: r2Sink({ put, head: async () => null, createMultipartUpload() {} }),
  })

const filled = (length, byte) => new Uint8Array(length).fill(byte)
const isOnly = (bytes, byte) => Buffer.compare(bytes, filled(bytes.length, byte)) === 0

it("shows a put none of an earlier request's bytes, and an earlier put none of the next one's", async () => {
  let kept
  await store(async (_, bytes) => (kept = bytes), filled(PART, 1))
  const seen = []
  const put = async (_, bytes) =>
    seen.push(bytes.buffer.byteLength, isOnly(new Uint8Array(bytes.buffer, bytes.length), 0), kept.length)
  await store(put, filled(PART - 100_000, 2))
  expect(seen).toEqual([PART, true, 0])
})

it.each([
  ['has failed', 10020, failureOf],
  ['has failed and then succeeded', 10043, (storing) => storing],
])('does not use again the buffer of a put that %s', async (_, code, ended) => {
  let first
  async function put(_key, bytes) {
    if (first) return {}
    first = bytes
    throw new Error(`injected (${code})`)
  }
  await ended(store(put, filled(PART, 1)))
  await store(async () => ({}), filled(PART, 2))
  expect([first.length, isOnly(first, 1)]).toEqual([PART, true])
})

it('does not use again the buffer of a put that outlasts its request', async () => {
  const aborting = new AbortController()
  const { promise: answer, resolve: giveAnswer } = Promise.withResolvers()
  let held
  function put(_key, bytes) {
    held = bytes
    aborting.abort()
    return answer
  }
  const sink = r2Sink({ put, head: async () => null, delete: async () => {}, createMultipartUpload() {} })
  let cleanup
  const options = { sink, signal: aborting.signal, waitUntil: (work) => (cleanup = work) }
  await failureOf(parseFile(source(inChunksOf(100_000, filled(PART, 1)), null), options))
  await store(async () => ({}), filled(PART, 2))
  expect([held.length, isOnly(held, 1)]).toEqual([PART, true])
  giveAnswer({})
  await cleanup
})

it('stores uploads intact that share the pool, through the binding itself', async () => {
  const contents = [2 * PART + 1, 3 * MIB, PART, 2 * MIB].map((size, seed) => noise(size, seed + 1))
  const options = { sink: r2Sink(env.UPLOADS), checksum: 'sha256' }
  const send = (...files) => parseBody(nativeRequest(formWithFiles(...files), MULTIPART), options)
  const bodies = await Promise.all([send(contents[0], contents[1]), send(contents[2], contents[3])])
  for (const [index, file] of bodies.flatMap(({ files }) => files).entries()) {
    const expected = await sha256(contents[index])
    expect([file.sha256, await sha256(await file.bytes())]).toEqual([expected, expected])
    await file.remove()
  }
})

it("sets a slow client's bytes aside in the binding itself, and reads them back", async () => {
  const { maxBytes } = partBudget
  onTestFinished(() => void Object.assign(partBudget, { maxBytes }))
  partBudget.maxBytes = PART
  const sink = r2Sink(env.UPLOADS)
  const pieces = async () => (await env.UPLOADS.list({ prefix: 'partwise/pieces/' })).objects.length
  const content = noise(PART + 1000)
  async function* slowly() {
    yield content.subarray(0, 4 * MIB)
    await (await parseFile(source(noise(2 * MIB), null), { sink })).discard()
    expect(await pieces()).toBe(1)
    yield content.subarray(4 * MIB)
  }
  const [file] = (await parseFile(source(slowly(), null), { sink })).files
  expect([await sha256(await file.bytes()), await pieces()]).toEqual([await sha256(content), 0])
  await file.remove()
})

it('leaves its chunks to a wrapper that keeps them', async () => {
  const content = noise(2 * MIB)
  const kept = []
  function open(file, scope) {
    const writer = r2Sink(env.UPLOADS).open(file, scope)
    const write = writer.write.bind(writer)
    writer.write = (chunk) => write(kept[kept.push(chunk) - 1])
    return writer
  }
  const body = await parseFile(nativeRequest([content]), { sink: { open } })
  expect(await sha256(await new Blob(kept).bytes())).toBe(await sha256(content))
  expect(Math.max(...kept.map(({ length }) => length))).toBe(256 * 1024)
  await body.discard()
})
