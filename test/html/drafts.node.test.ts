import { mkdtempSync, readdirSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { formHandler, renderForm } from 'partwise/html'
import { resumableHandler } from 'partwise/resumable'
import { diskStore } from 'partwise/resumable/disk'
import { bind } from 'partwise/schema'
import { describe, expect, it, onTestFinished } from 'vitest'
import { z } from 'zod'
import { formData, multipart, note, ORIGIN, png, post } from '../schema/support.ts'
import { entriesOf, named, tagsIn, textsOf } from './support.ts'

const image = z.file().mime('image/png').max(1000)
const schema = z.object({
  name: z.string().min(2),
  cv: image,
  photo: image.nullish(),
  scans: z.array(image).max(2).optional(),
  rows: z.array(z.object({ title: z.string(), page: image.optional() })),
})

function draftsOnDisk(drafts = true) {
  const directory = mkdtempSync(join(tmpdir(), 'partwise-forms-'))
  onTestFinished(() => rmSync(directory, { recursive: true }))
  return {
    drafts: resumableHandler({ store: diskStore({ directory }), basePath: '/drafts', drafts }),
    stored: () => readdirSync(directory).filter((name) => !name.startsWith('.')),
  }
}

const listedIn = (html) => textsOf(html, 'span').map((text) => text.split(' ')[0])
const inputOf = (html, name) => named(html, name).find(({ type }) => type === 'file')
const descriptionOf = (html, name) =>
  inputOf(html, name)
    ['aria-describedby']?.split(' ')
    .map((id) => tagsIn(html).find((tag) => tag.id === id).text)

/** A browser on the form of one record. */
async function visit({ quota, refuse = () => undefined, ...options } = {}) {
  const { drafts, stored } = draftsOnDisk(quota)
  const app = { stored, record: undefined, dropped: [], saves: 0, html: '', user: 'ada', cookie: '' }
  const handle = formHandler(schema, {
    secret: 'test secret',
    drafts,
    owner: async () => app.user,
    values: () => app.record,
    onSubmit(data, { dropped }) {
      if (refuse(data)) return { errors: refuse(data) }
      Object.assign(app, { record: JSON.parse(JSON.stringify(data)), saves: app.saves + 1 })
      app.dropped = dropped.map(({ filename }) => filename)
    },
    ...options,
  })
  async function show(response) {
    const cookies = response.headers.getSetCookie().map((header) => header.split(';')[0])
    app.cookie = [...cookies, app.cookie].join('; ')
    if (response.status === 303) return load()
    app.html = await response.text()
    return response.status
  }
  const load = async () => show(await handle(new Request(ORIGIN, { headers: { cookie: app.cookie } })))
  /** Text replaces what a field has. Files and the names of ticked boxes are added. */
  async function submit(changes = {}) {
    const isTyped = (name) => typeof changes[name] === 'string'
    const added = Object.entries(changes).flatMap(([name, value]) => [value].flat().map((one) => [name, one]))
    const entries = [...entriesOf(app.html).filter(([name]) => !isTyped(name)), ...added]
    return show(await handle(post(formData(entries), { cookie: app.cookie })))
  }
  await load()
  return Object.assign(app, { load, submit })
}

describe('a form with drafts', () => {
  it.each([false, true])('shows kept files and does not ask for them again (flash: %s)', async (flash) => {
    const app = await visit({ flash })
    expect(inputOf(app.html, 'cv')).toMatchObject({ required: true, 'data-max-bytes': '1000' })
    await app.submit({ name: 'A', cv: png(100, 'cv.png'), photo: png(), scans: [note(), png(200, 's.png')] })
    expect(listedIn(app.html)).toEqual(['cv.png', 'a.png', 's.png'])
    expect(Object.keys(inputOf(app.html, 'cv')).join()).not.toContain('required')
    expect(descriptionOf(app.html, 'cv')).toEqual([
      'cv.png (100 bytes)',
      'To replace it, choose another file.',
    ])
    expect(inputOf(app.html, 'scans')['aria-invalid']).toBe('true')
    expect(app.html).not.toContain('not kept')
    expect(await app.submit({ name: 'Ada' })).toBe(200)
    expect(app.record).toMatchObject({ cv: { size: 100 }, photo: { size: 100 }, scans: [{ size: 200 }] })
    expect(app.stored().length).toBe(3)
  })

  it("keeps files through onSubmit's errors", async () => {
    const app = await visit({ refuse: ({ name }) => name === 'Taken' && { name: 'In use' } })
    expect(await app.submit({ name: 'Taken', cv: png() })).toBe(422)
    expect(await app.submit({ name: 'Taken' })).toBe(422)
    expect(await app.submit({ name: 'Ada' })).toBe(200)
    expect(app.stored()).toEqual([app.record.cv.key])
  })

  it('keeps files through "Add", and names the one that it refuses', async () => {
    const app = await visit()
    await app.submit({ _add: '2:rows', cv: png(), photo: note(), 'rows.0.page': png(100, 'one.png') })
    expect(listedIn(app.html)).toEqual(['a.png', 'one.png'])
    expect(tagsIn(app.html).flatMap((tag) => (tag['aria-invalid'] ? tag.name : []))).toEqual(['photo'])
    await app.submit({ name: 'Ada', 'rows.0.title': 'One', 'rows.1.title': 'Two', 'rows.1.page': png() })
    expect(app.record.rows.map(({ page }) => page.filename)).toEqual(['one.png', 'a.png'])
  })

  it('keeps earlier files when its token has expired, and asks for those that it skipped', async () => {
    const app = await visit()
    await app.submit({ name: 'A', cv: png() })
    app.cookie = ''
    expect(await app.submit({ name: 'Ada', photo: png() })).toBe(403)
    expect(descriptionOf(app.html, 'photo')).toEqual([expect.stringContaining('Choose them again')])
    expect(await app.submit()).toBe(200)
    expect(app.stored()).toEqual([app.record.cv.key])
  })

  it("asks for a file again that is another owner's", async () => {
    const app = await visit()
    await app.submit({ name: 'A', cv: png() })
    app.user = 'grace'
    expect(await app.submit({ name: 'Grace' })).toBe(422)
    expect(listedIn(app.html)).toEqual([])
    expect(inputOf(app.html, 'cv')).toMatchObject({ required: true, 'aria-invalid': 'true' })
  })

  it('says which file it had no room to keep', async () => {
    const app = await visit({ quota: { ownerFiles: 1 } })
    await app.submit({ name: 'A', cv: png(), photo: png() })
    expect([listedIn(app.html).length, inputOf(app.html, 'photo')['aria-invalid']]).toEqual([1, 'true'])
  })

  it('takes its drafts once on a double click', async () => {
    const app = await visit()
    await app.submit({ name: 'A', cv: png() })
    const click = () => app.submit({ name: 'Ada', photo: png() })
    expect([await Promise.all([click(), click()]), app.saves]).toEqual([[200, 200], 1])
    expect(app.stored().sort()).toEqual([app.record.cv.key, app.record.photo.key].sort())
  })

  it('passes files through a transform once', async () => {
    const transform = async (stream) => new Blob([await new Response(stream).blob(), 'more']).stream()
    const app = await visit({ transform })
    await app.submit({ name: 'A', cv: png() })
    await app.submit({ name: 'Ada', photo: png() })
    expect(app.record).toMatchObject({ cv: { size: 104 }, photo: { size: 104 } })
  })
})

describe('an edit form', () => {
  async function editing() {
    const app = await visit()
    const [cv, photo, one, two, page] = ['cv', 'me', '1', '2', 'p'].map((name) => png(100, `${name}.png`))
    await app.submit({
      name: 'Ada',
      cv,
      photo,
      scans: [one, two],
      'rows.0.title': 'One',
      'rows.0.page': page,
    })
    await app.load()
    return app
  }

  it('keeps all files when only text changes', async () => {
    const app = await editing()
    const before = app.record
    await app.submit({ name: 'Grace' })
    expect([app.record, app.dropped]).toEqual([{ ...before, name: 'Grace' }, []])
  })

  it('replaces one file, and exchanges one in a full list', async () => {
    const app = await editing()
    await app.submit({ cv: png(), _remove: 'scans.0', scans: png(100, '3.png') })
    expect(app.record.scans.map(({ filename }) => filename)).toEqual(['2.png', '3.png'])
    expect([app.record.cv.filename, app.dropped]).toEqual(['a.png', ['cv.png', '1.png']])
  })

  it('gives null and an empty list for removed files, also after a mistake', async () => {
    const app = await editing()
    await app.submit({ name: 'A', _remove: ['photo', 'scans.0', 'scans.1', 'rows.0'] })
    expect(listedIn(app.html)).toEqual(['cv.png'])
    await app.submit({ name: 'Ada' })
    expect(app.record).toMatchObject({ photo: null, scans: [], rows: [] })
    expect(app.dropped).toEqual(['me.png', '1.png', '2.png', 'p.png'])
  })

  it('still has its file after a refused replacement', async () => {
    const app = await editing()
    expect(await app.submit({ photo: note() })).toBe(422)
    await app.submit()
    expect([app.record.photo.filename, app.dropped]).toEqual(['me.png', []])
  })
})

describe('renderForm', () => {
  const saved = { key: 'k', filename: '"><b>.png', type: 'image/png', size: 2_500_000 }
  const small = z.object({ name: z.string().min(2), cv: z.file() })

  it("carries the drafts of a failed bind, and a record's files", async () => {
    const { drafts } = draftsOnDisk()
    const { values, issues } = await bind(multipart(['name', 'A'], ['cv', png()]), small, { drafts })
    const again = entriesOf(renderForm(small, { values: { ...values, name: 'Ada' }, issues }))
    expect((await bind(multipart(...again), small, { drafts })).data.cv.size).toBe(100)

    const options = { drafts, current: { name: 'Ada', cv: saved } }
    const html = renderForm(small, options)
    expect(html).not.toContain('<b>')
    expect((await bind(multipart(...entriesOf(html)), small, options)).data.cv.key).toBe('k')
  })

  it('keeps and removes a file in a union, and in a row of its own', async () => {
    const file = z.file()
    const ui = { fields: { rows: { widget: 'list' } } }
    const unions = z.object({
      some: file.or(z.array(file)),
      link: file.or(z.url()).optional(),
      rows: z.array(file),
    })
    const [one, two, three] = ['1', '2', '3'].map((key) => ({ ...saved, key }))
    const current = { some: one, link: two, rows: [three] }
    const html = renderForm(unions, { current, ui })
    const droppedWith = async (...boxes) => {
      const entries = [...entriesOf(html), ...boxes.map(({ value }) => ['_remove', value])]
      return (await bind(multipart(...entries), unions, { current })).dropped.map(({ key }) => key)
    }
    expect(await droppedWith()).toEqual([])
    expect(named(html, '_remove').length).toBe(3)
    expect(await droppedWith(...named(html, '_remove'))).toEqual(['1', '2', '3'])
  })

  it('says beside each file input of a form without drafts that it must be chosen again', () => {
    const notice = [expect.stringContaining('Choose them again')]
    const failed = renderForm(schema, { issues: [{ path: 'name', message: 'No' }] })
    for (const name of ['cv', 'photo', 'scans', 'rows.0.page'])
      expect(descriptionOf(failed, name)).toEqual(notice)
    expect(descriptionOf(renderForm(schema), 'cv')).toBeUndefined()

    const edit = renderForm(small, { values: { cv: saved } })
    expect(named(edit, 'cv')).toMatchObject([{ type: 'file', required: true }])
    expect(descriptionOf(edit, 'cv')).toEqual(['"><b>.png (2.5 MB)', ...notice])
  })

  it('has no word about files that cannot be translated', () => {
    const ui = { lang: 'fr', text: { remove: 'Retirer', replaceFile: 'Ou un autre.' } }
    const html = renderForm(small, { current: { cv: { ...saved, filename: 'a.png' } }, ui })
    expect(descriptionOf(html, 'cv')).toEqual([expect.stringMatching(/^a\.png \(2,5\sMo\)$/), 'Ou un autre.'])
    expect(named(html, '_remove')[0]).toMatchObject({ 'aria-label': 'Retirer: a.png', text: ' Retirer' })
  })
})
