// Today's Worker, on the buckets that each release wrote, and with only the bindings of the first one's wrangler.toml.
import { beforeEach, describe, expect, it } from 'vitest'
import release from './release/0.1.0.json' with { type: 'json' }
import second from './release/version-2.json' with { type: 'json' }
import { problemOf, sha256, useService } from './support/service.ts'

const limiter = (id, limit) => ({ namespace_id: id, simple: { limit, period: 60 } })
const service = useService({
  bindings: () => ({ UPLOAD_TOKEN: release.token }),
  ratelimits: { UPLOAD_LIMITER: limiter('1', 600), SIGN_IN_LIMITER: limiter('2', 20) },
})
const owner = { bearer: release.token }
const text = (size) => new File(['x'.repeat(size)], 'a.txt')
const unsigned = (json) => JSON.parse(json.replaceAll(service.origin, '').replace(/\?expires=[^"]+/g, ''))
const listed = async (path, options = owner) =>
  unsigned(await (await service.fetch(path, options)).text()).uploads

async function restore({ objects }) {
  for (const [key, { base64, ...metadata }] of Object.entries(objects)) {
    await service.bucket.put(key, new Uint8Array(Buffer.from(base64, 'base64')), metadata)
  }
}

async function expectToOpen(file, { downloads }) {
  const response = await service.fetch(file.url, { bearer: null })
  expect(Object.fromEntries(response.headers)).toMatchObject(downloads[file.id])
  expect(sha256(await response.bytes())).toBe(file.sha256)
}

describe('what release 0.1.0 stored', () => {
  beforeEach(() => restore(release))

  it('lists as it did, and from its cursor', async () => {
    const uploads = unsigned(JSON.stringify(release.uploads))
    expect(await listed('/uploads')).toEqual(uploads)
    expect(await listed(`/uploads?cursor=${release.cursor}`)).toEqual(uploads.slice(1))
  })

  it.each(release.uploads.flatMap(({ files }) => files))('opens $filename by its link', (file) =>
    expectToOpen(file, release),
  )

  it('takes its ticket, on its terms, and lists the new upload first', async () => {
    const bearer = release.ticket
    expect((await service.post({ file: text(11) }, { bearer })).status).toBe(413)
    expect((await service.post({ file: new File(['%PDF-1.7\n'], 'a.pdf') }, { bearer })).status).toBe(415)
    const { id } = await service.upload({ file: text(10) }, { bearer })
    expect((await listed('/uploads')).map(({ id }) => id)).toEqual([
      id,
      ...release.uploads.map(({ id }) => id),
    ])
  })

  it('takes its cookie, on the page too', async () => {
    const options = { bearer: null, headers: { cookie: release.cookie } }
    expect(await listed('/uploads', options)).toHaveLength(release.uploads.length)
    expect(await (await service.fetch('/', options)).text()).toContain('dot.gif')
  })

  it('is left by the sweep, and can be deleted whole', async () => {
    await service.fetch('/', { sweepAt: Date.now() + 30 * 86_400_000 })
    expect(await service.keys()).toEqual(Object.keys(release.objects))
    for (const { id } of release.uploads)
      await service.fetch(`/uploads/${id}`, { method: 'DELETE', ...owner })
    expect(await service.keys()).toEqual([])
  })

  it('says which binding resumable uploads need', async () => {
    const headers = { 'tus-resumable': '1.0.0', 'upload-length': '5' }
    const response = await service.fetch('/resumable', { method: 'POST', headers, ...owner })
    expect((await problemOf(response)).error).toContain('RESUMABLE')
  })
})

describe('a Worker that extends the worker/index.ts of 0.1.0', () => {
  const extended = useService({ entry: 'test/worker/release/extended-worker.ts' })

  it('uploads on its own settings, and sweeps', async () => {
    expect((await extended.post({ file: new File(['%PDF-1.7\n'], 'a.pdf') })).status).toBe(415)
    const { id, url } = await extended.upload({ file: text(2) })
    expect(await (await fetch(url)).text()).toBe('xx')
    await extended.bucket.delete(`partwise/records/${id}.json`)
    await extended.fetch('/cron')
    expect(await extended.keys()).toEqual([])
  })
})

describe('what the second release stored', () => {
  const { tickets, uploads, objects } = second
  const post = (bearer) => service.post({ file: text(2) }, { bearer })
  beforeEach(() => restore(second))

  it('lists as it did, with subject, metadata and public', async () => {
    expect(await listed('/uploads')).toEqual(unsigned(JSON.stringify(uploads)))
    expect(uploads.map(({ subject, public: isPublic }) => subject ?? isPublic).sort()).toEqual(['ada', true])
    expect(await listed('/uploads', { bearer: null, headers: { cookie: second.cookie } })).toHaveLength(2)
  })

  it.each(uploads.flatMap(({ files }) => files))('opens $filename by its link', (file) =>
    expectToOpen(file, second),
  )

  it('keeps its used tickets used, and takes the unused one once', async () => {
    for (const ticket of [tickets.used, tickets.usedAndDeleted])
      expect(await problemOf(await post(ticket))).toMatchObject({ code: 'ticket_used' })
    expect((await post(tickets.unused)).headers.get('location')).toContain('thanks?id=')
    expect((await post(tickets.unused)).headers.get('location')).toContain('thanks?error=ticket_used')
  })

  it('is left by the sweep, and takes its deleteUrl', async () => {
    await service.fetch('/', { sweepAt: Date.now() + 60 * 86_400_000 })
    expect(await service.keys()).toEqual(Object.keys(objects))
    expect((await service.fetch(second.deleteUrl, { method: 'DELETE', bearer: null })).status).toBe(204)
    expect(await listed('/uploads')).toMatchObject([{ public: true }])
  })
})
