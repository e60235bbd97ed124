// Runs the very code that the docs give for whole tasks. The contact form is in worker/widgets.browser.test.ts.
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { afterAll, describe, expect, it } from 'vitest'
import { compilerOptions } from '../tsconfig.json'
import { sampleIn } from './support/doc-samples.ts'
import { formOf, PNG, sha256, TOKEN, useService } from './worker/support/service.ts'

// Inside the project, where the samples can find their packages.
mkdirSync('.cache', { recursive: true })
const folder = mkdtempSync(resolve('.cache/tasks-'))
afterAll(() => rmSync(folder, { recursive: true }))

function saved(heading, language, edit = (code) => code, page = 'tasks') {
  const path = join(folder, `${heading.replace(/\W/g, '')}.${language}`)
  const code = sampleIn(page, heading, language).replace(
    /(?<=from ')partwise[^']*/g,
    (entry) => `../../${compilerOptions.paths[entry]}`,
  )
  writeFileSync(path, edit(code))
  return path
}

const image = (name, bytes = PNG) => new File([bytes], name, { type: 'image/png' })
const post = (fields) => ({ method: 'POST', body: formOf(fields) })

describe('an avatar upload', () => {
  const worker = useService({ entry: saved('An avatar upload', 'ts') })

  it('stores the image, serves it again, and deletes it', async () => {
    const { url } = await (await worker.fetch('/', post({ avatar: image('me.png') }))).json()
    const response = await worker.fetch(url)
    expect(response.headers.get('content-type')).toBe('image/png')
    expect(Buffer.from(await response.bytes())).toEqual(PNG)
    await worker.fetch(url, { method: 'DELETE' })
    expect([(await worker.fetch(url)).status, await worker.keys()]).toEqual([404, []])
  })

  it.each([
    [415, { avatar: image('me.png', '<!doctype html><script></script>') }],
    [413, { avatar: image('me.png', Buffer.concat([PNG], 5_000_001)) }],
    [422, { name: 'Ada' }],
  ])('answers %i and keeps nothing', async (status, fields) => {
    expect((await worker.fetch('/', post(fields))).status).toBe(status)
    expect(await worker.keys()).toEqual([])
  })
})

describe('warming up a Worker', () => {
  const withHandler = (code) =>
    `${code.replace('await', 'const parsed = await')}; export default { fetch: () => Response.json(parsed.value) }`
  const worker = useService({ entry: saved('Warming up a Worker', 'ts', withHandler, 'api') })

  it('parses its form at start-up', async () => {
    expect(await (await worker.fetch('/')).json()).toEqual({ a: '\0' })
  })
})

describe('a CSV import', () => {
  const path = saved('A CSV import, without storing the file', 'ts')
  const csv = `\uFEFFname,note\r\n${'Zoë,"two\r\nlines"\r\n'.repeat(20_000)}\r\n`
  const request = () =>
    new Request('http://localhost', post({ list: 'a', contacts: new File([csv], 'a.csv') }))

  it('gives each row of a file as Excel saves it', async () => {
    const { importCsv } = await import(path)
    const rows = []
    expect(await importCsv(request(), (row) => rows.push(row))).toBe(20_000)
    expect(rows.at(-1)).toEqual({ name: 'Zoë', note: 'two\r\nlines' })
  })

  it('throws if the upload is cut off', async () => {
    const { importCsv } = await import(path)
    const whole = request()
    const cut = new Request(whole, { body: (await whole.clone().bytes()).subarray(0, 100_000) })
    await expect(importCsv(cut, () => {})).rejects.toMatchObject({ code: 'truncated_body' })
  })
})

describe('large videos', () => {
  const service = useService({
    entry: 'worker/index.ts',
    durableObjects: { RESUMABLE: { className: 'ResumableUpload', useSQLite: true } },
  })
  const atService = (code) =>
    code.replace('https://uploads.example.com', service.origin).replace('env.UPLOAD_TOKEN', `'${TOKEN}'`)

  it("makes a submission of the user's from several chunks, and refuses what is no video", async () => {
    const { ticketFor } = await import(saved('Large videos', 'ts', atService))
    const { sendVideo } = await import(saved('Large videos', 'js', atService))
    const named = (name, bytes) => new File([bytes], name, { type: 'video/mp4' })
    const video = Buffer.concat([Buffer.from('\0\0\0\x18ftypmp42')], 12_000_000)
    const ticket = await ticketFor('user-42')

    const { subject, files } = await sendVideo(named('a.mp4', video), ticket)
    expect(subject).toBe('user-42')
    expect(files).toMatchObject([{ filename: 'a.mp4', type: 'video/mp4', sha256: sha256(video) }])
    await expect(sendVideo(named('b.mp4', Buffer.from(PNG)), ticket)).rejects.toThrow(/is image\/png/)
  }, 60_000)
})
