import { BodyError, memorySink, parseBody } from 'partwise'
import { describe, expect, it } from 'vitest'
import * as make from './requests.ts'

const { failureOf, source, thenStall } = make

/** Passes every call on to `sink`, through `intercept(name, call)`. */
export function intercepted(sink, intercept) {
  const wrapStored = (stored) => ({ ...stored, remove: () => intercept('remove', () => stored.remove()) })
  const wrapWriter = (writer) => ({
    key: writer.key,
    write: (chunk) => intercept('write', () => writer.write(chunk)),
    close: () => intercept('close', async () => wrapStored(await writer.close())),
    abort: () => intercept('abort', () => writer.abort()),
  })
  return { open: (file) => intercept('open', async () => wrapWriter(await sink.open(file))) }
}

/** The memory sink, with a record of what it holds. */
export function recordingSink() {
  const held = new Set()
  const opened = []
  const open = (file) => {
    opened.push(file)
    const writer = memorySink().open(file)
    held.add(writer)
    return {
      write: (chunk) => writer.write(chunk),
      abort: () => held.delete(writer) && writer.abort(),
      close() {
        const stored = writer.close()
        held.delete(writer)
        held.add(stored.key)
        return { ...stored, remove: async () => held.delete(stored.key) && stored.remove() }
      },
    }
  }
  return { sink: { open }, opened, remains: () => [...held] }
}

/**
 * What every sink must survive. `setUp` gives a sink and `remains()`, which lists all that it holds, finished
 * or not. `largeBytes` is a file size at which the sink has something under way. `always` are options for every request.
 */
export function describeFaults(setUp, largeBytes: number, always = {}) {
  const parse = (request, options) => parseBody(request, { ...always, ...options })
  const large = make.noise(largeBytes)
  const firstFile = make.file('first', 'a.txt', 'finished')
  const largeHead = make.file('large', 'b.bin', '').slice(0, -2)
  const upToLarge = () => [firstFile, largeHead, ...make.inChunksOf(Math.ceil(largeBytes / 3), large)]
  const whole = () => [...upToLarge(), '\r\n', make.form(make.field('a'))]

  async function expectUndone(code, chunks, optionsFor = (sink) => ({ sink })) {
    const { sink, remains } = await setUp()
    const request = source(chunks)
    const error = await failureOf(parse(request, optionsFor(sink)))
    expect(error).toBeInstanceOf(BodyError)
    expect([error.code, error.leftovers, await remains()]).toEqual([code, undefined, []])
    return { error, request }
  }

  describe('a failed request leaves nothing behind', () => {
    it.each([
      ['in a delimiter', () => [firstFile, '--']],
      ['in headers', () => [firstFile, largeHead.slice(0, 30)]],
      ['in the bytes to be sniffed', () => [firstFile, largeHead, 'abc']],
      ['in a large file', upToLarge],
      ['in a field after the files', () => [...upToLarge(), '\r\n', make.field('a')]],
      ['in the closing delimiter', () => [...upToLarge(), '\r\n--B-']],
    ])('when it is cut %s', (_, chunks) => expectUndone('truncated_body', chunks()))

    it('when the connection drops', async () => {
      function* dropping() {
        yield* upToLarge()
        throw new Error('Network connection lost.')
      }
      await expectUndone('aborted', dropping())
    })

    it('when the client stalls', async () => {
      const { request } = await expectUndone('timeout', thenStall(...upToLarge()), (sink) => ({
        sink,
        limits: { idleMs: 200 },
      }))
      expect(request.seen.isCancelled).toBe(true)
    })

    it.each([{ fileBytes: largeBytes - 1 }, { totalBytes: largeBytes }, { files: 1 }, { fields: 0 }])(
      'when it passes %j',
      (limits) => expectUndone('limit_exceeded', whole(), (sink) => ({ sink, limits })),
    )

    it('when a later file is refused', () =>
      expectUndone('file_type_refused', whole(), (sink) => ({ sink, accept: ['text/*'] })))

    it("when a file's name clashes", () =>
      expectUndone('field_conflict', make.form(firstFile, make.file('first[x]', 'b'))))

    const CALLS = ['open', 'write', 'close', 'open', 'write', 'write', 'write', 'close']
    for (const [index, name] of CALLS.entries()) {
      /** Acts at this step, whatever extra writes the chunking makes. */
      const atThisCall = (act) => {
        let step = 0
        return (called, call) => (called === CALLS[step] && step++ === index ? act(call) : call())
      }

      it(`when call ${index}, ${name}, fails`, async () => {
        const cause = new Error('injected')
        const fail = atThisCall(() => Promise.reject(cause))
        const { error, request } = await expectUndone('sink_failed', whole(), (sink) => ({
          sink: intercepted(sink, fail),
        }))
        expect([error.cause, request.seen.isCancelled]).toEqual([cause, true])
      })

      it(`when it is aborted during call ${index}, ${name}`, async () => {
        const { sink, remains } = await setUp()
        const controller = new AbortController()
        const abort = atThisCall((call) =>
          Promise.all([call(), controller.abort()]).then(([result]) => result),
        )
        const cleanups = []
        const options = { signal: controller.signal, waitUntil: (cleanup) => cleanups.push(cleanup) }
        const error = await failureOf(parse(source(whole()), { ...options, sink: intercepted(sink, abort) }))
        await Promise.all(cleanups)
        expect([error.code, await remains()]).toEqual(['aborted', []])
      })
    }
  })

  it('removes nothing on an abort after success, and everything on discard', async () => {
    const { sink, remains } = await setUp()
    const controller = new AbortController()
    const body = await parse(source(whole()), { sink, signal: controller.signal })
    controller.abort()
    await make.pause(20)
    expect(await remains()).toHaveLength(2)
    expect(await make.sha256(await body.files[1].bytes())).toBe(await make.sha256(large))
    await body.discard()
    await body.discard()
    expect(await remains()).toEqual([])
  })

  it('goes on when one cleanup step fails, and tells what remains', async () => {
    const { sink, remains } = await setUp()
    let removals = 0
    const failFirst = (name, call) =>
      name === 'remove' && removals++ === 0 ? Promise.reject(new Error('no')) : call()
    const chunks = [make.file('kept', 'k.txt'), ...upToLarge()]
    const error = await failureOf(parse(source(chunks), { sink: intercepted(sink, failFirst) }))
    expect(error).toMatchObject({ code: 'truncated_body', leftovers: [{ field: 'kept', filename: 'k.txt' }] })
    expect(await remains()).toEqual([error.leftovers[0].key])
  })
}
