import * as fc from 'fast-check'
import { memorySink, parseBody } from 'partwise'
import { partBudget, r2Sink } from 'partwise/r2'
import { bind } from 'partwise/schema'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { PART, upload } from '../support/object-store.ts'
import {
  failureOf,
  field,
  file,
  form,
  formWithFiles,
  noise,
  pause,
  source,
  thenStall,
} from '../support/requests.ts'

/** A bucket in memory. `behave(name, index)` says how long a call takes, and whether it fails. */
function timedBucket(behave = (_name, _index) => ({ ms: 20 })) {
  const objects = new Map()
  const unfinished = new Set()
  const seen = { calls: [], running: 0, most: 0 }
  const timed =
    (name, act) =>
    async (...args) => {
      const { ms, fails } = behave(name, seen.calls.push(name) - 1)
      seen.most = Math.max(seen.most, ++seen.running)
      await pause(ms)
      seen.running--
      const result = fails === 'before' ? undefined : act(...args)
      if (fails) throw new Error(`${name}: injected (10020)`)
      return result
    }
  const store = (key, bytes, { customMetadata }) =>
    objects.set(key, { bytes, customMetadata }) && { etag: key }
  const bucket = {
    put: timed('put', store),
    head: timed('head', (key) => objects.get(key) ?? null),
    get: timed('get', (key) => ({ body: new Response(objects.get(key).bytes).body })),
    delete: timed('delete', (keys) => [keys].flat().map((key) => objects.delete(key))),
    createMultipartUpload: timed('create', (key, options) => {
      unfinished.add(key)
      return {
        uploadPart: timed('part', (partNumber) => ({ partNumber })),
        complete: timed('complete', (parts) => unfinished.delete(key) && store(key, parts, options)),
        abort: timed('abort', () => unfinished.delete(key)),
      }
    }),
    resumeMultipartUpload() {},
  }
  return { bucket, seen, objects, remains: () => [...objects.keys(), ...unfinished] }
}

const NAMES = Array.from({ length: 20 }, (_, index) => `${index}.txt`)
const PARTS = NAMES.flatMap((name) => [file('f', name, name), field('note', name)])
const manyFiles = () => source(form(...PARTS))
const laterEndsSooner = (_, index) => ({ ms: 30 - (index % 6) * 5 })

describe('the files of one request', () => {
  it.each([
    ['a sink', async (sink) => (await parseBody(manyFiles(), { sink })).files],
    ['a chooser', async (sink) => (await parseBody(manyFiles(), { sink: async () => sink })).files],
    [
      'bind',
      async (sink) => (await bind(manyFiles(), z.object({ f: z.array(z.file().max(99)) }), { sink })).data.f,
    ],
  ])('are stored six at a time behind %s, and keep their order', async (_, read) => {
    const { bucket, seen, remains } = timedBucket(laterEndsSooner)
    const files = await read(r2Sink(bucket))
    expect([seen.most, seen.running, remains().length]).toEqual([6, 0, 20])
    expect(files.map(({ filename, key, etag }) => etag === key && filename)).toEqual(NAMES)
  })

  it('keep their place among the fields', async () => {
    const { entries } = await parseBody(manyFiles(), { sink: r2Sink(timedBucket(laterEndsSooner).bucket) })
    expect(entries.map(([name]) => name)).toEqual(NAMES.flatMap(() => ['f', 'note']))
  })

  it('share six calls with the parts of a large one, though each has a sink of its own', async () => {
    const { bucket, seen, objects } = timedBucket((name) => ({ ms: name === 'part' ? 400 : 1 }))
    const { files } = await upload(() => r2Sink(bucket), noise(10), new Uint8Array(7 * PART + 1), noise(10))
    expect(seen.most).toBeGreaterThan(2)
    expect(seen.most).toBeLessThanOrEqual(6)
    expect(objects.get(files[1].key).bytes.map((part) => part.partNumber)).toEqual([1, 2, 3, 4, 5, 6, 7, 8])
  })

  it('are there for a chooser to read while they are still being stored', async () => {
    const sink = r2Sink(timedBucket().bucket)
    let earlier
    const { files } = await parseBody(source(form(file('a', 'a.txt', 'first'), file('b', 'b.txt'))), {
      checksum: 'sha256',
      async sink(_, { value: { a } }) {
        if (a) earlier = { ...a, text: await a.text() }
        return sink
      },
    })
    expect(earlier).toMatchObject({ key: files[0].key, sha256: files[0].sha256, size: 5, text: 'first' })
  })

  it('are deleted in one call, by discard and by an undo', async () => {
    const { bucket, seen, remains } = timedBucket()
    const sink = () => r2Sink(bucket)
    await (await parseBody(manyFiles(), { sink })).discard()
    await failureOf(parseBody(source(PARTS.join('')), { sink }))
    expect([seen.calls.filter((name) => name !== 'put'), remains()]).toEqual([['delete', 'delete'], []])
  })

  it('are deleted a thousand to a call', async () => {
    const { bucket, seen, remains } = timedBucket(() => ({ ms: 0 }))
    const request = source(form(...Array(1002).fill(file('f', 'a.txt'))))
    await (await parseBody(request, { sink: r2Sink(bucket), limits: { files: 1002 } })).discard()
    expect([seen.calls.filter((name) => name !== 'put'), remains()]).toEqual([['delete', 'delete'], []])
  })

  it('fail the request at once when one cannot be stored, though the client has stalled', async () => {
    const { bucket } = timedBucket((name) => ({ ms: 5, fails: name === 'put' && 'before' }))
    const request = source(thenStall(file('a', 'a.txt'), field('b')))
    expect(await failureOf(parseBody(request, { sink: r2Sink(bucket) }))).toMatchObject({
      code: 'sink_failed',
      field: 'a',
    })
    expect(request.seen.isCancelled).toBe(true)
  })

  it('are all kept or all undone, whichever call fails and in whatever order calls end', async () => {
    const large = new Uint8Array(PART + 1)
    const run = fc.record({
      contents: fc.array(fc.constantFrom(noise(1), noise(9), noise(2000), large), {
        minLength: 1,
        maxLength: 9,
      }),
      delays: fc.array(fc.nat(8), { minLength: 7, maxLength: 7 }),
      failingCall: fc.nat(12),
      fails: fc.constantFrom('before', 'after'),
      isCut: fc.boolean(),
      hasOwnKeys: fc.boolean(),
    })
    const property = fc.asyncProperty(
      run,
      async ({ contents, delays, failingCall, fails, isCut, hasOwnKeys }) => {
        // An upload whose id was lost cannot be aborted, and a failing cleanup has tests of its own.
        const faults = { put: fails, part: fails, complete: fails, create: 'before' }
        const { bucket, seen, remains } = timedBucket((name, index) => ({
          ms: delays[index % delays.length],
          fails: index === failingCall && faults[name],
        }))
        const sink = r2Sink(bucket, hasOwnKeys ? { key: ({ filename }) => filename } : {})
        const chunks = [...formWithFiles(...contents)].slice(0, isCut ? -1 : undefined)
        const {
          files = [],
          leftovers,
          code,
        } = await parseBody(source(chunks), { sink }).catch((error) => error)
        expect(code ?? files.map(({ size }) => size)).toEqual(
          code ? expect.stringMatching(/sink_failed|truncated_body/) : contents.map(({ length }) => length),
        )
        expect(remains().sort()).toEqual(files.map(({ key }) => key).sort())
        expect([leftovers, seen.running, seen.most <= 6, partBudget.usedBytes]).toEqual([
          undefined,
          0,
          true,
          0,
        ])
      },
    )
    await fc.assert(property, { seed: 9, numRuns: 40 })
  })
})

describe("a user's own sink", () => {
  function slowSink(members) {
    const seen = { running: 0, most: 0 }
    const slowly = async (call) => {
      seen.most = Math.max(seen.most, ++seen.running)
      await pause(5)
      seen.running--
      return call()
    }
    const open = (info) => {
      const writer = memorySink().open(info)
      return { write: (chunk) => writer.write(chunk), close: () => slowly(() => writer.close()), abort() {} }
    }
    return { seen, sink: { ...members, open } }
  }

  it.each([
    [1, 'by default', {}],
    [1, "when it is made from R2's", r2Sink(timedBucket().bucket)],
    [6, 'when it asks for overlap', { overlap: true }],
    [3, 'when it asks for that many', { overlap: 3 }],
  ])('has %d closing at a time %s', async (most, _, members) => {
    const { sink, seen } = slowSink(members)
    const { files } = await parseBody(manyFiles(), { sink })
    expect([seen.most, await Promise.all(files.map((stored) => stored.text()))]).toEqual([most, NAMES])
  })
})

it('gives an upload as a real File', async () => {
  const { files } = await parseBody(source(form(file('a', 'dir/a.pdf', '%PDF-1.7'))))
  const copy = await files[0].file()
  expect([copy instanceof File, copy.name, copy.type, await copy.text()]).toEqual([
    true,
    'a.pdf',
    'application/pdf',
    '%PDF-1.7',
  ])
})
