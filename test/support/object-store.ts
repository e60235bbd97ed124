import { parseBody, parseFile } from 'partwise'
import { partBudget } from 'partwise/r2'
import { afterEach, describe, expect, it } from 'vitest'
import * as make from './requests.ts'
import { describeFaults } from './sink-faults.ts'

const { failureOf, MIB, source } = make
export const PART = 5 * MIB
export const upload = (sink, ...contents) => parseBody(source(make.formWithFiles(...contents)), { sink })

/** A fault for `setUp`: the first `times` calls of `name` fail, before the store has acted or after. */
function failing(name, { times = Infinity, isTransient = true, afterActing = false } = {}) {
  let count = 0
  return (called) => (called === name && count++ < times ? { isTransient, afterActing } : undefined)
}

/**
 * What R2 and S3 have in common. `setUp(fault, sinkOptions)` gives a sink on an empty store, `remains()`,
 * `metadata(key)` and `calls`, which are named put, create, part, complete, abort, head, get and delete.
 */
export function describeObjectStore(setUp) {
  const small = make.noise(1000)
  const large = make.noise(PART + 1000)
  const contentFor = (call) => (call === 'put' ? small : large)
  const writesIn = (calls) => calls.filter((name) => name !== 'head').join(' ')
  const expectIntact = async (file, content) =>
    expect([file.size, await make.sha256(await file.bytes())]).toEqual([
      content.length,
      await make.sha256(content),
    ])

  afterEach(() => expect(partBudget.usedBytes).toBe(0))

  it.each([
    [0, 'put'],
    [1, 'put'],
    [PART - 1, 'put'],
    [PART, 'put'],
    [PART + 1, 'create part part complete'],
    [2 * PART, 'create part part complete'],
    [3 * PART + 12_345, 'create part part part part complete'],
  ])('stores %d bytes with: %s', async (size, expectedCalls) => {
    const { sink, calls } = await setUp()
    const content = make.noise(size)
    const { files } = await upload(sink, content)
    expect(writesIn(calls)).toBe(expectedCalls)
    await expectIntact(files[0], content)
  })

  it('cuts one huge chunk into parts of partBytes', async () => {
    const { sink, calls } = await setUp(undefined, { partBytes: 6 * MIB })
    const content = make.noise(12 * MIB)
    const { files } = await parseFile(source(content), { sink })
    expect(writesIn(calls)).toBe('create part part complete')
    await expectIntact(files[0], content)
  })

  it('refuses parts that the store would', async () => {
    expect((await failureOf(setUp(undefined, { partBytes: MIB }))).message).toMatch(/at least 5 MiB/)
  })

  it('stores the sniffed type, and any filename within the limits on metadata', async () => {
    const { sink, metadata } = await setUp()
    const body = make.form(make.file('f', make.utf8(`${'日'.repeat(3000)}é "x".png`), make.PNG))
    const { files } = await parseBody(source(body), { sink })
    const { type, filename } = await metadata(files[0].key)
    expect([type, filename.length <= 1024]).toEqual(['image/png', true])
    expect(decodeURIComponent(filename)).toMatch(/^日+é "x"\.png$/)
  })

  it("stores text with its charset, which the file's type does not have", async () => {
    const { sink, metadata } = await setUp()
    const part = make.file('f', 'a.txt', make.utf8('é'), '\r\nContent-Type: text/plain;charset=utf-8')
    const [{ key, type }] = (await parseBody(source(make.form(part)), { sink })).files
    expect([type, (await metadata(key)).type]).toEqual(['text/plain', 'text/plain; charset=utf-8'])
  })

  it.each(['put', 'complete'])(
    'stores what the object option gives with a %s, and tells the ETag',
    async (call) => {
      const given = { cacheControl: 'max-age=60', contentDisposition: 'attachment' }
      const object = ({ field }) => ({ ...given, metadata: { field } })
      const { sink, metadata } = await setUp(undefined, { object })
      const [{ key, etag }] = (await upload(sink, contentFor(call))).files
      expect(await metadata(key)).toMatchObject({ ...given, field: 'f', filename: '0.bin', etag })
      expect(etag).toMatch(/\w{16}/)
    },
  )

  it('removes many files with one call', async () => {
    const { sink, calls, remains } = await setUp(undefined)
    await (await upload(sink, small, small, small)).discard()
    expect([calls.filter((name) => name === 'delete').length, await remains()]).toEqual([1, []])
  })

  it("stores under the caller's key, whatever its characters", async () => {
    const key = "a b/é+%41?#&<(1)*'"
    const { sink, remains } = await setUp(undefined, { key: ({ filename }) => key + filename })
    const body = await upload(sink, small, small)
    await expectIntact(body.files[0], small)
    expect(await remains()).toEqual([`${key}0.bin`, `${key}1.bin`])
    await body.discard()
    expect(await remains()).toEqual([])
  })

  describe('a fault in the store', () => {
    it.each(['put', 'create', 'part', 'complete'])('is retried when %s fails for a moment', async (call) => {
      const { sink, remains } = await setUp(failing(call, { times: 2 }))
      const { files } = await upload(sink, contentFor(call))
      await expectIntact(files[0], contentFor(call))
      expect(await remains()).toEqual([files[0].key])
    })

    it.each(['put', 'create', 'part', 'complete'])('undoes the request when %s is refused', async (call) => {
      const { sink, remains, calls } = await setUp(failing(call, { isTransient: false }))
      const error = await failureOf(upload(sink, call === 'put' ? large : small, contentFor(call)))
      expect([error.code, error.leftovers, await remains()]).toEqual(['sink_failed', undefined, []])
      // Both parts may be under way, but neither is tried again.
      expect(calls.filter((name) => name === call).length).toBeLessThanOrEqual(call === 'part' ? 2 : 1)
    })

    it('gives up after four tries, and removes what those may have written', async () => {
      const { sink, remains, calls } = await setUp(failing('put', { afterActing: true }))
      expect((await failureOf(upload(sink, small))).code).toBe('sink_failed')
      expect([calls.join(' '), await remains()]).toEqual(['put put put put head delete', []])
    })

    it('finds that a complete succeeded although its answer was lost', async () => {
      const { sink } = await setUp(failing('complete', { afterActing: true }))
      await expectIntact((await upload(sink, large)).files[0], large)
    })

    it.each(['put', 'complete'])(
      'neither reports nor removes an earlier object when %s fails',
      async (call) => {
        let fault = () => undefined
        const { sink } = await setUp((name) => fault(name), { key: () => 'same' })
        const [earlier] = (await upload(sink, small)).files
        fault = failing(call, { isTransient: false })
        expect((await failureOf(upload(sink, contentFor(call)))).code).toBe('sink_failed')
        await expectIntact(earlier, small)
      },
    )

    it("does not remove a later request's object under the same key", async () => {
      const { sink } = await setUp(undefined, { key: () => 'same' })
      const earlier = await upload(sink, make.noise(10))
      const later = await upload(sink, small)
      await earlier.discard()
      await expectIntact(later.files[0], small)
    })

    it.each(['abort', 'delete'])('retries %s too', async (call) => {
      const { sink, remains } = await setUp(failing(call, { times: 1 }))
      const error = await failureOf(
        parseBody(source([...make.formWithFiles(small, large)].slice(0, -1)), { sink }),
      )
      expect([error.leftovers, await remains()]).toEqual([undefined, []])
    })

    it('names the upload that it could not abort', async () => {
      const { sink } = await setUp(failing('abort', { isTransient: false }), { key: () => 'stuck' })
      const error = await failureOf(parseBody(source([...make.formWithFiles(large)].slice(0, -1)), { sink }))
      expect(error).toMatchObject({ code: 'truncated_body', leftovers: [{ key: 'stuck' }] })
    })
  })

  describeFaults(setUp, PART + 500_000)
}
