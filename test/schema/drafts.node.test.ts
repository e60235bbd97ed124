import { type } from 'arktype'
import { Schema } from 'effect'
import { BodyError, memorySink } from 'partwise'
import { bind } from 'partwise/schema'
import * as v from 'valibot'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import * as mini from 'zod/mini'
import { z as z3 } from 'zod3'
import { failureOf } from '../support/requests.ts'
import { draftStore } from './draft-store.ts'
import { fromEffect, fromZod3, fromZodMini } from './shape-recipes.ts'
import { dataOf, faultsOf, json, multipart, note, png, urlencoded } from './support.ts'

const FILE = { type: 'string', format: 'binary' }
const object = (properties) => ({ type: 'object', properties, required: Object.keys(properties) })
const list = (items) => ({ type: 'array', items })
const inZod = (lib, file) =>
  lib.object({
    n: lib.number(),
    cv: file,
    photos: lib.array(file),
    rows: lib.array(lib.object({ scan: file })),
  })
const effectFile = Schema.instanceOf(File)
const LIBRARIES = {
  Zod: [inZod(z, z.file())],
  'z.custom': [
    inZod(
      z,
      z.custom((file) => file instanceof File),
    ),
  ],
  Valibot: [inZod(v, v.file())],
  'v.custom': [
    inZod(
      v,
      v.custom((file) => file instanceof File),
    ),
  ],
  ArkType: [type({ n: 'number', cv: 'File', photos: 'File[]', rows: type({ scan: 'File' }).array() })],
  'JSON Schema': [
    object({ n: { type: 'number' }, cv: FILE, photos: list(FILE), rows: list(object({ scan: FILE })) }),
  ],
  'Zod 3': fromZod3(inZod(z3, z3.instanceof(File))),
  'Zod Mini': fromZodMini(inZod(mini, mini.file())),
  Effect: fromEffect(
    inZod({ number: () => Schema.Finite, array: Schema.Array, object: Schema.Struct }, effectFile),
  ),
}

const application = z.object({ email: z.email(), cv: z.file() })
const EMAIL = 'ada@example.com'
const applying = (cv, email = EMAIL) => multipart(['email', email], ['cv', cv])
const textsOf = ({ cv, photos, rows }) =>
  Promise.all([cv, ...photos, rows[0].scan].map((file) => file.text()))
const saved = (data) => JSON.parse(JSON.stringify(data))

for (const [library, [schema, shape]] of Object.entries(LIBRARIES)) {
  describe(`in ${library}`, () => {
    const form = (n, [cv, first, second, scan]) =>
      multipart(['n', n], ['cv', cv], ['photos', first], ['photos', second], ['rows[3][scan]', scan])
    const inJson = (n, [cv, first, second, scan]) =>
      json({ n, cv, photos: [first, second], rows: [{ scan }] })
    const TEXTS = ['a', 'b', 'c', 'd']

    for (const [format, sending] of Object.entries({ 'a form': form, JSON: inJson })) {
      it(`files outlive a mistake, are taken once by ${format}, and can be edited`, async () => {
        const { drafts, keys } = await draftStore()
        const options = { drafts, shape }
        const { values } = await bind(
          form(
            'x',
            TEXTS.map((text) => note(text)),
          ),
          schema,
          options,
        )
        expect(values.cv).toStrictEqual({
          draft: expect.any(String),
          filename: 'a.txt',
          type: 'text/plain',
          size: 1,
        })
        const ids = [values.cv, ...values.photos, values.rows[0].scan].map(({ draft }) => draft)
        expect((await bind(sending('x', ids), schema, options)).values).toEqual(values)

        const data = await dataOf(sending(1, ids), schema, options)
        expect(await textsOf(data)).toEqual(TEXTS)
        expect(
          (await faultsOf(sending(1, ids), schema, options)).map((fault) => fault.split(' ')[1]),
        ).toEqual(Array(4).fill('file_gone'))

        const { cv, photos, rows } = data
        const swapped = [cv.key, photos[1].key, cv.key, rows[0].scan.key]
        const edit = await bind(sending(2, swapped), schema, { ...options, current: saved(data) })
        expect(await textsOf(edit.data)).toEqual(['a', 'c', 'a', 'd'])
        expect(saved(edit.dropped)).toEqual(saved([photos[0]]))
        expect([edit.body.files, (await keys()).length]).toEqual([[], 4])
      })
    }
  })
}

describe('a draft', () => {
  it('is named by its URL or its id, and is an Upload of its field', async () => {
    const { drafts, send } = await draftStore()
    const urls = [await send(png(100, 'one.png')), await send(png(100, 'two.png'))]
    for (const reference of [urls[0], urls[1].split('/').at(-1)]) {
      const { data, body } = await bind(applying(reference), application, { drafts, checksum: 'sha256' })
      expect(data.cv).toMatchObject({ field: 'cv', type: 'image/png', size: 100 })
      expect([data.cv.sha256.length, body.files]).toEqual([64, [data.cv]])
    }
  })

  it("is gone in the same words if it is unknown, unfinished or another owner's", async () => {
    const { drafts, send } = await draftStore()
    const theirs = await send(png(), { owner: 'bob' })
    const references = [
      theirs,
      await send(png(), { owner: 'ada', length: 5000 }),
      'f'.repeat(32),
      '../secret',
    ]
    const worded = z.object({ email: z.email(), cv: z.file('Attach your CV') })
    for (const reference of references) {
      const { issues, values } = await bind(applying(reference), worded, { drafts, owner: 'ada' })
      expect(issues).toEqual([
        { path: 'cv', code: 'file_gone', message: 'This file is no longer available. Choose it again' },
      ])
      expect(values).toEqual({ email: EMAIL })
    }
    expect(await faultsOf(applying(theirs), application, { drafts })).toEqual(['cv file_gone'])
    await dataOf(applying(theirs), application, { drafts, owner: 'bob' })
  })

  it('is taken by one of several racers, and by one field', async () => {
    const { drafts, send, keys } = await draftStore()
    const url = await send(png())
    const twice = z.object({ photos: z.array(z.file()) })
    expect(await faultsOf(json({ photos: [url, url] }), twice, { drafts })).toEqual(['photos.1 file_gone'])
    const racers = await Promise.all([1, 2, 3].map(() => faultsOf(applying(url), application, { drafts })))
    expect(racers.sort()).toEqual([[], ['cv file_gone'], ['cv file_gone']])
    expect((await keys()).length).toBe(1)
  })

  it('is judged as the same file is when it is streamed', async () => {
    const { drafts, send } = await draftStore()
    const model = new File([Uint8Array.of(0x67, 0x6c, 0x54, 0x46, 2, 0)], 'a.glb', {
      type: 'model/gltf-binary',
    })
    const cases = [
      [png(), z.file().max(50), {}, 'file_size'],
      [png(), z.file().min(500), {}, 'file_size'],
      [note(), z.file().mime('image/*'), {}, 'file_type'],
      [note('bad'), z.file().refine(async (file) => (await file.text()) === 'good'), {}, 'invalid'],
      [model, z.file().mime('model/gltf-binary'), {}, 'model/gltf-binary'],
      [note('<p>Hi</p>'), z.file().mime('.txt'), {}, 'text/plain'],
      [png(), z.file(), { accept: ['text/*'] }, 'file_type_refused'],
      [png(), z.file(), { limits: { fileBytes: 50 } }, 'limit_exceeded'],
      [png(), z.file(), { files: { cv: { maxBytes: 50 } } }, 'limit_exceeded'],
      [png(), z.file(), { files: { other: {} } }, 'unexpected_file'],
    ]
    for (const [file, cv, options, expected] of cases) {
      const outcomeOf = (sent) =>
        bind(applying(sent), z.object({ cv }), { drafts, ...options }).then(
          ({ data, issues }) => (issues ? [issues[0].code, issues] : [data.cv.type]),
          ({ code, message }) => [code, message],
        )
      const streamed = await outcomeOf(file)
      expect(streamed[0]).toBe(expected)
      expect(await outcomeOf(await send(file))).toEqual(streamed)
      const kept = await bind(applying(file, 'bad'), application, { drafts })
      expect(await outcomeOf(kept.values.cv.draft)).toEqual(streamed)
    }
  })

  it('counts towards the limits on files', async () => {
    const { drafts, send } = await draftStore()
    const schema = z.object({ photos: z.array(z.file()).max(2) })
    const urls = [await send(png()), await send(png())]
    const request = () => multipart(['photos', urls[0]], ['photos', urls[1]], ['photos', png()])
    for (const options of [{ limits: { files: 2 } }, { files: { photos: { maxCount: 2 } } }]) {
      expect((await failureOf(bind(request(), schema, { drafts, ...options }))).limit).toBe('files')
    }
    const { issues, values } = await bind(request(), schema, { drafts })
    expect([issues[0].code, values.photos.length]).toEqual(['range', 3])
  })

  it('stands wherever a union, a tuple, a record or JSON text has a file', async () => {
    const { drafts, send } = await draftStore()
    const schema = z.object({
      either: z.array(z.union([z.file().mime('image/png'), z.file().mime('text/plain'), z.url()])),
      proof: z.discriminatedUnion('by', [
        z.object({ by: z.literal('text'), it: z.string() }),
        z.object({ by: z.literal('file'), it: z.file() }),
      ]),
      pair: z.tuple([z.int(), z.file()]),
      named: z.record(z.string(), z.file()),
      rows: z.array(z.object({ n: z.int(), scan: z.file() })),
    })
    const [a, b, c, d, e] = await Promise.all([...'abcde'].map((text) => send(note(text))))
    const link = `https://example.com/avatar/${'a'.repeat(32)}`
    const rows = new Blob([JSON.stringify([{ n: 1, scan: e }])], { type: 'application/json' })
    const request = (by, first) =>
      multipart(
        ['either', first],
        ['either', link],
        ['proof.by', by],
        ['proof.it', b],
        ['pair', JSON.stringify([1, c])],
        ['named[x]', d],
        ['rows', rows],
      )
    const { data, body } = await bind(request('text', a), schema, { drafts })
    expect([data.either[1], data.proof.it]).toEqual([link, b])
    expect(await Promise.all(body.files.map((file) => file.text()))).toEqual([...'acde'])
    expect(await faultsOf(request('file', a), schema, { drafts })).toEqual(
      ['either.0', 'named.x', 'pair.1', 'rows.0.scan'].map((path) => `${path} file_gone`),
    )
  })

  it('comes back into a field that takes anything, or that only the files option tells of', async () => {
    const { drafts } = await draftStore()
    const cases = [
      [z.object({ email: z.email(), cv: z.any() }), {}],
      [z3.object({ email: z3.string().email(), cv: z3.instanceof(File) }), { files: { cv: {} } }],
    ]
    for (const [schema, options] of cases) {
      const { values } = await bind(applying(png(), 'bad'), schema, { drafts, ...options })
      const { cv } = await dataOf(json({ email: EMAIL, cv: values.cv.draft }), schema, { drafts, ...options })
      expect(cv.size).toBe(100)
    }
  })

  it('is only text without the option, and may be described only as it is', async () => {
    const { drafts, send } = await draftStore()
    const url = await send(png())
    expect(await faultsOf(applying(url), application)).toEqual(['cv syntax'])
    const cv = { draft: url, filename: 'b.pdf', type: 'application/pdf', size: 1 }
    expect(await faultsOf(json({ email: EMAIL, cv }), application, { drafts })).toEqual(['cv file_gone'])
    expect((await bind(json({ cv }), application, { drafts })).values).toEqual({})
    const { values } = await bind(applying(url, 'bad'), application, { drafts })
    expect((await dataOf(json({ ...values, email: EMAIL }), application, { drafts })).cv.size).toBe(100)
    await expect(bind(applying(url), application, { drafts, sink: memorySink() })).rejects.toThrow('only one')
  })
})

describe('a failure', () => {
  it('keeps only the acceptable files, leaves no gap for the others, and names the drafts in its answer', async () => {
    const { drafts, keys } = await draftStore()
    const photo = z
      .file()
      .max(200)
      .mime('image/png')
      .refine(({ name }) => name !== 'rude.png')
    const sent = [note(), png(100, 'one.png'), png(300), png(100, 'rude.png'), png(100, 'two.png')]
    const request = multipart(...sent.map((file) => ['photos', file]), ['unknown', png()])
    const result = await bind(request, z.object({ photos: z.array(photo) }), { drafts })
    const { photos } = result.values
    expect([photos.map(({ filename }) => filename), (await keys()).length]).toEqual([
      ['one.png', 'two.png'],
      2,
    ])
    expect((await result.toResponse().json()).drafts).toEqual({
      'photos.1': photos[0],
      'photos.4': photos[1],
    })
  })

  it('says which file it had no room for', async () => {
    const { drafts, keys } = await draftStore({ drafts: { files: 1 } })
    expect(await faultsOf(applying(png(), 'bad'), application, { drafts })).toEqual(['email syntax'])
    expect(await faultsOf(applying(png(), 'bad'), application, { drafts })).toEqual([
      'cv file_not_kept',
      'email syntax',
    ])
    expect((await keys()).length).toBe(1)
  })

  it('that throws removes the streamed files and leaves the drafts', async () => {
    const { drafts, send, keys } = await draftStore()
    const url = await send(png())
    const schema = z.object({ a: z.file(), b: z.file() }).refine(() => Promise.reject(new Error('down')))
    await expect(bind(multipart(['a', url], ['b', png()]), schema, { drafts })).rejects.toThrow('down')
    expect((await keys()).length).toBe(1)
    await dataOf(applying(url), application, { drafts })
  })
})

describe("the app's own refusal", () => {
  const schema = application.extend({ photo: z.file() })
  const request = (cv, photo) => multipart(['email', EMAIL], ['cv', cv], ['photo', photo])

  it('keeps the streamed files and gives back the drafts', async () => {
    const { drafts, send } = await draftStore()
    const url = await send(note('cv'))
    const valid = await bind(request(url, png()), schema, { drafts })
    const refusal = await valid.refuse({ email: 'Taken' })
    expect([refusal.ok, refusal.fieldErrors.email, refusal.toResponse().status]).toEqual([
      false,
      ['Taken'],
      422,
    ])
    expect((await valid.refuse({ email: 'Taken' })).values).toEqual(refusal.values)
    const data = await dataOf(request(url, refusal.values.photo.draft), schema, { drafts })
    expect([await data.cv.text(), data.photo.key]).toEqual(['cv', valid.data.photo.key])
  })

  it('keeps no file that it is about, or that the app has removed', async () => {
    const { drafts, send, keys } = await draftStore()
    const valid = await bind(request(await send(note()), png()), schema, { drafts })
    await valid.data.cv.remove()
    expect((await valid.refuse({ photo: 'No face' })).values).toEqual({ email: EMAIL })
    expect(await keys()).toEqual([])
  })

  it('removes the files if there are no drafts', async () => {
    const valid = await bind(request(note(), png()), schema)
    expect((await valid.refuse({ '': ['Closed'] })).values).toEqual({ email: EMAIL })
    await expect(valid.data.cv.text()).rejects.toThrow('removed')
  })
})

describe('the record that is edited', () => {
  const schema = z.object({
    name: z.string().min(1),
    photo: z.file().mime('image/png').nullish(),
    papers: z.array(z.file()).max(2).optional(),
  })
  async function editing() {
    const store = await draftStore()
    const request = multipart(['name', 'a'], ['photo', png()], ['papers', note('1')], ['papers', note('2')])
    const current = saved(await dataOf(request, schema, { drafts: store.drafts }))
    const edit = (...entries) => bind(multipart(...entries), schema, { drafts: store.drafts, current })
    const [first, second] = current.papers.map(({ key }) => key)
    return { ...store, current, edit, photo: current.photo.key, first, second }
  }
  const keysOf = (files) => files.map(({ key }) => key)

  it('keeps what is named, as it was saved, and never removes it', async () => {
    const { edit, current, photo, first, second, keys } = await editing()
    const named = [
      ['photo', photo],
      ['photo', ''],
      ['papers', first],
      ['papers', second],
    ]
    const { values } = await edit(['name', ''], ...named)
    expect(values.photo).toStrictEqual({ key: photo, filename: 'a.png', type: 'image/png', size: 100 })
    const result = await edit(['name', 'a'], ...named)
    expect([saved(result.data), result.dropped]).toEqual([current, []])
    await result.body.discard()
    await result.refuse({ name: 'Taken' })
    expect((await keys()).length).toBe(3)
  })

  it('can be sent back as the JSON that it was saved as', async () => {
    const { drafts, current } = await editing()
    expect(saved(await dataOf(json(current), schema, { drafts, current }))).toEqual(current)
  })

  it('drops what is replaced or removed, for the app to remove', async () => {
    const { edit, photo, first, second, keys } = await editing()
    const papers = [
      ['papers', first],
      ['papers', second],
      ['papers', note('3')],
      ['_remove', 'papers.0'],
    ]
    const { data, dropped } = await edit(['name', 'b'], ['photo', photo], ['photo', png(150)], ...papers)
    expect([data.photo.size, keysOf(dropped)]).toEqual([150, [photo, first]])
    await Promise.all(dropped.map((file) => file.remove()))
    expect(await keys()).toEqual(keysOf([data.photo, ...data.papers]).sort())
  })

  it('has null or an empty list where the last file was removed', async () => {
    const { edit, photo, first } = await editing()
    const removing = [
      ['photo', photo],
      ['_remove', 'photo'],
      ['papers', first],
      ['_remove', 'papers.0'],
    ]
    const { data, dropped } = await edit(['name', 'b'], ...removing)
    expect([data, dropped.length]).toEqual([{ name: 'b', photo: null, papers: [] }, 3])
  })

  it('still shows a file whose replacement is refused or gone', async () => {
    const { edit, photo, send } = await editing()
    for (const replacement of [note(), await send(note()), 'f'.repeat(32)]) {
      const { values, issues } = await edit(['name', 'b'], ['photo', photo], ['photo', replacement])
      expect([values.photo.key, issues.length]).toEqual([photo, 1])
    }
  })

  it('shows its own files in the place of drafts that are gone, as after Back', async () => {
    const { edit, photo, first, second } = await editing()
    const [a, b, c] = [...'abc'].map((digit) => digit.repeat(32))
    const { values, issues } = await edit(['name', 'b'], ['photo', a], ['papers', b], ['papers', c])
    expect([issues.length, keysOf([values.photo, ...values.papers])]).toEqual([3, [photo, first, second]])
    expect(keysOf((await edit(['name', 'b'], ['papers', b])).values.papers)).toEqual([first])
  })

  it('holds a file to the rules of a field that it is moved to, but not to new ones of its own field', async () => {
    const { edit, drafts, current, photo, first } = await editing()
    expect((await edit(['name', 'b'], ['photo', first])).issues).toMatchObject([{ code: 'file_type' }])
    const stricter = z.object({ photo: z.file().max(10).mime('image/webp') })
    const options = { drafts, current, accept: ['image/webp'] }
    expect(saved(await dataOf(json({ photo }), stricter, options))).toEqual({ photo: current.photo })
  })

  it("names no other file, though a client has written one's JSON into it", async () => {
    const { drafts, current, photo } = await editing()
    const open = z.looseObject({
      photo: z.file().optional(),
      meta: z.any().optional(),
      tree: z.json().optional(),
    })
    const forged = { meta: current.photo, tree: { photo: current.photo }, extra: current.photo }
    for (const options of [{ drafts }, { drafts, current: forged }]) {
      expect(await faultsOf(json({ photo }), open, options)).toEqual(['photo file_gone'])
      expect((await bind(json({ meta: 1 }), open, options)).dropped).toEqual([])
    }
  })

  it('does not drop a file that the schema has no field for', async () => {
    const { drafts, current, photo } = await editing()
    const { dropped } = await bind(urlencoded(''), schema.pick({ photo: true }), { drafts, current })
    expect(keysOf(dropped)).toEqual([photo])
  })
})

describe('a transform', () => {
  const schema = z.object({ n: z.int(), photo: z.file().min(50).max(200).mime('image/png') })
  const request = (n, photo) => multipart(['n', n], ['photo', photo])
  /** Makes text of a picture, so that the rules would refuse what is stored, and a second pass shows. */
  const describing = async (stream, file) =>
    new Blob([`${file.type} of ${(await new Response(stream).bytes()).length}`]).stream()
  const DESCRIBED = { text: 'image/png of 100', type: 'text/plain', size: 16 }
  const factsOf = async ({ photo }) => ({ text: await photo.text(), type: photo.type, size: photo.size })

  it('gets no file that the rules refuse, and the rules do not judge what it gives', async () => {
    const seen = []
    const transform = (stream, file) => seen.push(file.filename) && describing(stream, file)
    expect(await factsOf(await dataOf(request('1', png()), schema, { transform }))).toEqual(DESCRIBED)
    expect(await faultsOf(request('1', note('x', 'b.txt')), schema, { transform })).toEqual([
      'photo file_type',
    ])
    expect(await faultsOf(request('1', png(201)), schema, { transform })).toEqual(['photo file_size'])
    expect(seen).not.toContain('b.txt')
  })

  for (const place of ['bind', 'the handler', 'both']) {
    it(`of ${place} changes a file once, however it comes`, async () => {
      const { drafts, send, keys } = await draftStore(place === 'bind' ? {} : { transform: describing })
      const options = place === 'the handler' ? { drafts } : { drafts, transform: describing }
      const stored = []
      for (const sent of [png(), await send(png())]) {
        const failed = await bind(request('x', sent), schema, options)
        const valid = await bind(request('1', failed.values.photo.draft), schema, options)
        const { values } = await valid.refuse({ n: 'Taken' })
        const data = await dataOf(request('1', values.photo.draft), schema, options)
        expect(await factsOf(data)).toEqual(DESCRIBED)
        const edited = await dataOf(request('2', data.photo.key), schema, {
          ...options,
          current: saved(data),
        })
        expect(await factsOf(edited)).toEqual(DESCRIBED)
        stored.push(data.photo.key)
      }
      expect(await keys()).toEqual(stored.sort())
    })
  }

  it('may leave a draft as it is, or refuse it', async () => {
    const { drafts, send, keys } = await draftStore()
    const url = await send(png())
    const refusing = () => Promise.reject(new BodyError('invalid_value', 'Not a picture'))
    await expect(bind(request('1', url), schema, { drafts, transform: refusing })).rejects.toThrow(
      'Not a picture',
    )
    const { photo } = await dataOf(request('1', url), schema, { drafts, transform: () => undefined })
    expect([photo.size, await keys()]).toEqual([100, [photo.key]])
  })
})
