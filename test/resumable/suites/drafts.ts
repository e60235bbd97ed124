import { beforeEach, describe, expect, it, vi } from 'vitest'
import { as, create, patch, pngOf, sendAhead, sha256, submit, tus } from '../support/clients.ts'

const HOUR_MS = 60 * 60 * 1000
const [ONE, TWO] = [pngOf(1500, 1), pngOf(2000, 2)]
const ADA = as('ada')

// After each test the server lets everything expire, and checks that exactly the records' files are left.
export function draftsSuite(server) {
  const send = (...args) => submit(server.endpoint, ...args)
  const ahead = (...args) => sendAhead(server.endpoint, ...args)
  const urlOf = (id) => `${server.endpoint}/${id}`
  const keep = async (...args) => (await send('', ...args)).drafts
  const hashesOf = ({ saved }) => Promise.all(saved.map(({ key }) => server.control('hash', key)))
  const storedFiles = async () => (await server.control('keys')).filter((key) => !key.startsWith('.'))

  describe('a draft', () => {
    beforeEach(() => server.control('reset', { drafts: true }))

    it('comes by tus or from a failed form, and is taken by its URL or its id', async () => {
      const url = await ahead(ONE, ADA)
      expect(await (await fetch(url, { headers: ADA })).json()).toEqual({
        draft: url.split('/').at(-1),
        filename: 'ahead.png',
        type: 'image/png',
        size: 1500,
      })
      const drafts = await keep([url, TWO], ADA)
      const taken = await send('Ada', [url, drafts[1]], ADA)
      expect(taken.saved).toMatchObject([
        { filename: 'ahead.png', type: 'image/png', size: 1500, sha256: sha256(ONE) },
        { filename: 'a.png', type: 'image/png', size: 2000, sha256: sha256(TWO) },
      ])
      expect(await hashesOf(taken)).toEqual([sha256(ONE), sha256(TWO)])
    })

    it('is not made by a form that is valid at the first try, which costs what a sink does', async () => {
      const calls = []
      for (const path of ['/plain-form', '/form']) {
        const before = (await server.control('report')).calls.length
        expect((await send('Ada', [ONE, TWO], ADA, path)).status).toBe(200)
        calls.push((await server.control('report')).calls.slice(before).sort())
      }
      expect(calls[0].length).toBeGreaterThan(2)
      expect(calls[1]).toEqual(calls[0])
      expect(await server.control('keys')).toHaveLength(4)
    })

    it("is judged by the form's rules, whatever the endpoint allowed", async () => {
      const refused = [await ahead(Buffer.from('Some text')), await ahead(pngOf(100_001))]
      expect((await send('Ada', refused)).codes).toEqual(['file_type', 'file_size'])
    })

    it("gets one answer if it is unknown, unfinished, expired, taken or another's", async () => {
      const expired = await ahead(ONE, ADA)
      await server.control('skipTime', 25 * HOUR_MS)
      const [unknown, taken] = [await ahead(ONE, ADA), await ahead(ONE, ADA)]
      await tus('DELETE', unknown, ADA)
      await send('Ada', [taken], ADA)
      const others = [await ahead(ONE, as('bob')), await ahead(ONE), urlOf(await keep([ONE], as('bob')))]
      const { issues } = await send('Ada', [unknown], ADA)
      expect(issues).toMatchObject([{ code: 'file_gone' }])
      for (const url of [await create(server.endpoint, 9, ADA), expired, taken, ...others])
        expect((await send('Ada', [url], ADA)).issues).toEqual(issues)
      expect((await send('Ada', [others[0]])).issues).toEqual(issues)
    })

    it("is no more than an unknown one on another's tus requests", async () => {
      const answersAt = async (url, headers) => {
        const answers = []
        for (const request of [
          () => fetch(url, { headers }),
          () => patch(url, 1500, 'x', headers),
          ...['GET', 'HEAD', 'PATCH', 'DELETE'].map((method) => () => tus(method, url, headers)),
        ]) {
          const response = await request()
          answers.push([response.status, [...response.headers.keys()], await response.text()])
        }
        return answers
      }
      const [unknown, url, kept] = [await ahead(ONE), await ahead(ONE, ADA), urlOf(await keep([TWO], ADA))]
      await tus('DELETE', unknown)
      const unfinished = await create(server.endpoint, 1500, ADA)
      const expected = await answersAt(unknown, ADA)
      expect(expected.map(([status]) => status)).toEqual(Array(6).fill(404))
      for (const headers of [as('bob'), {}, { 'x-grant': 'false' }])
        for (const target of [url, kept]) expect(await answersAt(target, headers)).toEqual(expected)
      expect(await answersAt(unfinished, as('bob'))).toEqual(expected)
      expect((await send('Ada', [url, kept], ADA)).status).toBe(200)
    })

    it('can be finished after its sender has been signed out', async () => {
      const url = await create(server.endpoint, 1500, ADA)
      expect((await patch(url, 0, ONE, { 'x-grant': 'false' })).status).toBe(204)
      expect((await send('Ada', [url], ADA)).status).toBe(200)
    })

    it('is removed by DELETE or by expiry, unless a form has taken it', async () => {
      const both = async () => [await ahead(ONE), urlOf(await keep([TWO]))]
      const [deleted, , taken] = [await both(), await both(), await both()]
      const record = await send('Ada', taken)
      const statuses = []
      for (const url of [...deleted, ...taken]) statuses.push((await tus('DELETE', url)).status)
      expect([statuses, (await storedFiles()).length]).toEqual([[204, 204, 404, 404], 4])
      await server.control('skipTime', 25 * HOUR_MS)
      await server.control('sweep')
      expect(await server.control('keys')).toHaveLength(2)
      expect(await hashesOf(record)).toEqual([sha256(ONE), sha256(TWO)])
    })

    it('expires with no request to set that off', async () => {
      await server.control('reset', { drafts: true, expiryMs: 1000 })
      expect(await keep([ONE])).toHaveLength(1)
      await vi.waitUntil(async () => (await server.control('keys')).length === 0, 30_000)
    })

    it('is gone once something else has removed its file', async () => {
      const drafts = await keep([ONE])
      await server.control('remove', (await storedFiles())[0])
      expect((await send('Ada', drafts)).codes).toEqual(['file_gone'])
    })

    it('goes to one of several racing forms, with all the others that they name', async () => {
      const drafts = [await ahead(ONE), ...(await keep([TWO, ONE]))]
      const orders = [drafts, drafts.toReversed(), drafts, drafts.toReversed()]
      const answers = await Promise.all(orders.map((files) => send('Ada', files)))
      expect(answers.map(({ status }) => status).sort()).toEqual([200, 422, 422, 422])
    })

    it('is not taken by a form whose other draft goes to a racer', async () => {
      const [shared, ...own] = await keep([ONE, TWO, TWO, TWO])
      const answers = await Promise.all(own.map((draft) => send('Ada', [draft, shared])))
      const left = own.filter((_, index) => answers[index].status === 422)
      expect((await send('Ada', left)).saved).toHaveLength(2)
    })

    it('is either deleted or taken when the two race', async () => {
      for (const url of [await ahead(ONE), urlOf(await keep([ONE]))]) {
        const [form, deletion] = await Promise.all([send('Ada', [url]), tus('DELETE', url)])
        expect(['200 404', '422 204']).toContain(`${form.status} ${deletion.status}`)
      }
    })

    it('is a draft again when the app refuses the form', async () => {
      const sent = [await ahead(ONE), ...(await keep([TWO])), ONE]
      const { drafts } = await send('unwanted', sent)
      expect(drafts.slice(0, 2)).toEqual([sent[0].split('/').at(-1), sent[1]])
      expect(await hashesOf(await send('Ada', drafts.slice(1)))).toEqual([sha256(TWO), sha256(ONE)])
    })

    it('replaces no file, though the key option always gives the same key', async () => {
      await server.control('reset', { drafts: true, key: 'photos/me.png' })
      const record = await send('Ada', [ONE])
      expect(record.saved[0].key).toMatch(/^photos\/me-[\w-]{36}\.png$/)
      await keep([TWO])
      await ahead(TWO)
      expect(await hashesOf(record)).toEqual([sha256(ONE)])
    })
  })

  describe('what failed forms keep', () => {
    it.each([
      [{ files: 3 }, [2, 1, 0]],
      [{ bytes: 4500 }, [2, 1, 0]],
      [{ ownerFiles: 1 }, [1, 1, 2]],
      [{ ownerBytes: 2999 }, [1, 1, 2]],
    ])('is bounded by %j', async (drafts, counts) => {
      await server.control('reset', { drafts })
      for (const [index, owner] of ['ada', 'bob', undefined].entries()) {
        const failure = await send('', [ONE, ONE], as(owner))
        expect(failure.drafts).toHaveLength(counts[index])
        expect(failure.issues.filter(({ path }) => path.startsWith('files'))).toHaveLength(2 - counts[index])
      }
      expect(await storedFiles()).toHaveLength(counts.reduce((sum, count) => sum + count))
      expect((await send('Ada', [ONE, ONE], ADA)).status).toBe(200)
    })

    it('stays within the bound when they race', async () => {
      await server.control('reset', { drafts: { files: 5 } })
      const kept = await Promise.all(Array.from({ length: 12 }, () => keep([ONE])))
      expect([kept.flat().length, (await storedFiles()).length]).toEqual([5, 5])
    })

    it('makes room when it is taken, deleted or expired, but not when it is given back', async () => {
      await server.control('reset', { drafts: { files: 1 } })
      await send('Ada', await keep([ONE]))
      expect((await tus('DELETE', urlOf(await keep([ONE])))).status).toBe(204)
      expect((await send('unwanted', await keep([ONE]))).drafts).toHaveLength(1)
      expect(await keep([ONE])).toEqual([])
      await server.control('skipTime', 25 * HOUR_MS)
      expect(await keep([ONE])).toHaveLength(1)
    })
  })
}
