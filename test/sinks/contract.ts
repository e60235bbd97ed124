// What src/sinks/storage.ts promises, which disk, R2 and S3 must each keep, through sinks and resumable stores.
import { BodyError, parseBody } from 'partwise'
import { removeFile, serveFile } from 'partwise/files'
import { formHandler } from 'partwise/html'
import { resumableHandler } from 'partwise/resumable'
import { bind } from 'partwise/schema'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { describeServing } from '../files/serving.ts'
import { directClient } from '../resumable/support/direct-client.ts'
import { failureOf, field, file, form, MIB, MULTIPART, source } from '../support/requests.ts'

const atK = { key: () => 'k' }
const LARGE = 'L'.repeat(5 * MIB + 1)

/**
 * `setUp()` empties the backend, and gives `sink(options)`, `store(options)` and `remains()`, which lists every key
 * and unfinished multipart upload. `keepsBytes` tells whether a resumable upload outlasts its being replaced.
 */
export function describeContract(setUp, { keepsBytes = false } = {}) {
  const send = (sink, text, name = 'a.txt') => parseBody(source(form(file('f', name, text))), { sink })
  const get = (from) => serveFile(new Request('http://host.test'), from, { key: 'k', type: 'text/plain' })
  const textAtK = async (from) => (await get(from)).text()
  const filesIn = async (backend) => (await backend.remains()).filter((key) => !key.endsWith('.json'))

  const WAYS = {
    sink: (backend, text) => send(backend.sink(atK), text),
    async store(backend, text) {
      let finished
      const onComplete = (body) => {
        finished = body
      }
      await directClient({ store: backend.store(atK), onComplete }).post(text.length, text)
      return finished
    },
  }

  describe.each(Object.entries(WAYS))('a file from a %s', (_, upload) => {
    it('neither removes nor reads a later file at its key', async () => {
      const backend = await setUp()
      const bodies = []
      for (const text of ['A', 'B', 'C', 'D']) bodies.push(await upload(backend, text))
      const last = bodies.pop()
      for (const body of bodies) {
        expect((await failureOf(body.files[0].text())).message).toMatch(/removed or replaced/)
        await body.discard()
      }
      expect([await last.files[0].text(), await filesIn(backend)]).toEqual(['D', ['k']])
    })

    it('replaces the earlier one for good once it is accepted', async () => {
      const backend = await setUp()
      await upload(backend, 'old')
      await (await upload(backend, 'new')).discard()
      expect(await filesIn(backend)).toEqual([])
    })
  })

  describe.each([
    ['small', 'old', 'new'],
    ['large', `old${LARGE}`, LARGE],
  ])('a %s file that replaces another', (_, old, text) => {
    async function withOldFile() {
      const backend = await setUp()
      const [earlier] = (await send(backend.sink(atK), old)).files
      const expectAtK = async (expected) =>
        expect([(await textAtK(backend.sink())) === expected, await filesIn(backend)]).toEqual([true, ['k']])
      return { backend, earlier, expectAtK }
    }

    it('gives way to it when bind fails on another field, and not when it succeeds', async () => {
      const { backend, earlier, expectAtK } = await withOldFile()
      const schema = z.object({ f: z.file(), age: z.number() })
      const submit = (age) =>
        bind(source(form(file('f', 'b.txt', text), field('age', age))), schema, { sink: backend.sink(atK) })
      expect((await submit('x')).ok).toBe(false)
      await expectAtK(old)
      expect((await earlier.bytes()).length).toBe(old.length)
      expect((await submit('7')).ok).toBe(true)
      await expectAtK(text)
    })

    it('gives way to it when onSubmit refuses', async () => {
      const { backend, expectAtK } = await withOldFile()
      const onSubmit = () => ({ errors: { f: 'No' } })
      const handler = formHandler(z.object({ f: z.file() }), {
        sink: backend.sink(atK),
        csrf: false,
        onSubmit,
      })
      const init = {
        method: 'POST',
        headers: { 'content-type': MULTIPART },
        body: form(file('f', 'b.txt', text)),
      }
      expect((await handler(new Request('http://host.test', init))).status).toBe(422)
      await expectAtK(old)
    })

    it('gives way to it when onComplete refuses, also after a fault and a restart', async () => {
      const { backend, expectAtK } = await withOldFile()
      const errors = [new Error('The database is down'), new BodyError('invalid_value', 'No')]
      const onComplete = () => Promise.reject(errors.shift())
      const server = () => directClient({ store: backend.store(atK), onComplete, onError() {} })
      const url = await server().create(text.length)
      expect((await server().patch(url, 0, text)).status).toBe(500)
      expect((await server().send('GET', url)).status).toBe(422)
      await expectAtK(old)
    })
  })

  it("never gives a repeated onComplete another upload's bytes", async () => {
    const backend = await setUp()
    const seen = []
    let isDown = true
    const onComplete = async ({ files: [upload] }) => {
      if (isDown) throw new Error('The database is down')
      seen.push([upload.size, await upload.text(), await textAtK(backend.sink())])
    }
    const server = directClient({ store: backend.store(atK), onComplete, onError() {} })
    const url = await server.create(3)
    await server.patch(url, 0, 'AAA')
    isDown = false
    await server.post(1, 'B')
    const { status } = await server.send('GET', url)
    const again = keepsBytes ? [[3, 'AAA', 'AAA']] : []
    expect([status, seen]).toEqual([keepsBytes ? 204 : 410, [[1, 'B', 'B'], ...again]])
    expect(await filesIn(backend)).toEqual(['k'])
  })

  describe.each(['sink', 'store'])('removeFile with a %s', (kind) => {
    it('removes the file, and succeeds again once it is gone', async () => {
      const backend = await setUp()
      await WAYS[kind](backend, 'text')
      const from = backend[kind]()
      expect(await textAtK(from)).toBe('text')
      await removeFile(from, 'k')
      await removeFile(from, 'k')
      expect([(await get(from)).status, await filesIn(backend)]).toEqual([404, []])
    })
  })

  it('serves and removes a file that a form has put in a store of drafts', async () => {
    const backend = await setUp()
    const store = backend.store(atK)
    const drafts = resumableHandler({ store, basePath: '/files', drafts: true })
    const { data } = await bind(source(form(file('f', 'a.txt', 'text'))), z.object({ f: z.file() }), {
      drafts,
    })
    expect(await (await serveFile(new Request('http://host.test'), store, data.f)).text()).toBe('text')
    await removeFile(store, data.f.key)
    expect(await filesIn(backend)).toEqual([])
  })

  describeServing(setUp)
}
