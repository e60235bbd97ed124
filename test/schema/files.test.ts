import { type } from 'arktype'
import { bind } from 'partwise/schema'
import * as v from 'valibot'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { failureOf, field, file, form, PNG, source } from '../support/requests.ts'
import { dataOf, faultsOf, multipart, note, png, watchedSink } from './support.ts'

describe('files in bind', () => {
  it('takes an empty file input for no file', async () => {
    const schema = z.object({
      one: z.file().optional(),
      many: z.array(z.file()),
      needed: z.file().optional(),
    })
    expect(
      await dataOf(source(form(file('one', '', ''), file('many', '', ''), field('needed', ''))), schema),
    ).toEqual({ many: [] })
  })

  it("uses the schema's message for a refused file, and a plain one otherwise", async () => {
    const schema = z.object({
      a: z.file().max(50, 'Too heavy'),
      b: z.file().max(1024),
      c: z.file().mime('image/png'),
    })
    const { fieldErrors } = await bind(multipart(['a', png()], ['b', png(1025)], ['c', note()]), schema)
    expect({ ...fieldErrors }).toEqual({
      a: ['Too heavy'],
      b: ['"a.png" is larger than 1 KiB'],
      c: ['"a.txt" is text/plain, which is not accepted (image/png)'],
    })
  })

  it('stops writing at the cap of a file that comes in many chunks, and reads the fields after it', async () => {
    const sink = watchedSink()
    const chunks = [
      file('a', 'a.png', PNG).slice(0, -2),
      ...Array(100).fill('x'.repeat(1000)),
      `\r\n${form(field('n', 'x'))}`,
    ]
    const schema = z.object({ a: z.file().max(5000), n: z.number() })
    expect(await faultsOf(source(chunks), schema, { sink })).toEqual(['a file_size', 'n syntax'])
    expect(sink.written).toBeGreaterThan(0)
    expect(sink.written).toBeLessThanOrEqual(5000)
    expect(sink.held.size).toBe(0)
  })

  it('understands wildcards and other names for a type', async () => {
    const schema = z.object({ a: z.file().mime(['text/csv', 'image/*']), b: z.file().mime('image/x-png') })
    const { a, b } = await dataOf(multipart(['a', png()], ['b', png()]), schema)
    expect([a.type, b.type]).toEqual(['image/png', 'image/png'])
  })

  it('gives each member of a union its own cap', async () => {
    const schema = z.object({ a: z.union([z.file().mime('image/png').max(50), z.file().mime('text/plain')]) })
    const sink = watchedSink()
    expect((await dataOf(multipart(['a', note('x'.repeat(100))]), schema)).a.size).toBe(100)
    expect(await faultsOf(multipart(['a', png(100)]), schema, { sink })).toEqual(['a file_size'])
    expect(sink.written).toBe(0)
  })

  for (const name of [(row) => `rows[${row * 3}]`, () => 'rows[]']) {
    it(`applies the rules to files in rows named ${name(1)}`, async () => {
      const schema = z.object({
        rows: z.array(z.object({ n: z.int(), photo: z.file().mime('image/png') })).max(2),
      })
      const rows = (...photos) =>
        multipart(
          ...photos.flatMap((photo, row) => [
            [`${name(row)}[photo]`, photo],
            [`${name(row)}[n]`, `${row}`],
          ]),
        )
      const data = await dataOf(rows(png(100, 'a'), png(100, 'b')), schema)
      expect(data.rows.map(({ n, photo }) => [n, photo.filename])).toEqual([
        [0, 'a'],
        [1, 'b'],
      ])

      const sink = watchedSink()
      expect(await faultsOf(rows(note(), png(100, 'b'), png(100, 'c')), schema, { sink })).toEqual([
        'rows range',
        'rows.0.photo file_type',
      ])
      expect([sink.opened, sink.held.size]).toEqual([['b'], 0])
    })
  }

  it('stores one file for a field that takes one', async () => {
    const sink = watchedSink()
    expect(
      await faultsOf(multipart(['a', png()], ['a', png()]), z.object({ a: z.file() }), { sink }),
    ).toEqual(['a syntax'])
    expect([sink.opened.length, sink.held.size]).toEqual([1, 0])
  })

  it('stores no file that is sent within a single field', async () => {
    const sink = watchedSink()
    expect(await faultsOf(multipart(['a[x]', png()]), z.object({ a: z.file() }), { sink })).toEqual([
      'a syntax',
    ])
    expect(sink.opened).toEqual([])
  })

  it('takes files in a record, in z.instanceof(File) and in a custom field', async () => {
    const schema = z.object({
      docs: z.record(z.string(), z.file()),
      a: z.instanceof(File),
      b: z.custom((x) => x instanceof File),
    })
    const { body } = await bind(multipart(['docs[cv]', note()], ['a', note()], ['b', note()]), schema)
    expect(body.files.length).toBe(3)
  })

  it('stores no file for a field that is only tolerated', async () => {
    const sink = watchedSink()
    expect(await faultsOf(multipart(['extra', png()]), z.looseObject({}), { sink })).toEqual([
      'extra unexpected_file',
    ])
    expect(sink.opened).toEqual([])
  })

  it('lets refinements and transforms read a file', async () => {
    const doc = z.file().refine(async (one) => (await one.text()) === 'hello')
    const schema = z.object({ doc: doc.transform((one) => ({ name: one.name, one })) }).readonly()
    const { data, body } = await bind(multipart(['doc', note()]), schema)
    expect(data.doc.name).toBe('a.txt')
    expect(data.doc.one).toBe(body.files[0])
  })

  it('never passes a refused file, even if the schema would', async () => {
    expect(await faultsOf(multipart(['a', png()]), z.object({ a: z.file().max(10).catch(null) }))).toEqual([
      'a file_size',
    ])
  })

  it('removes the files when a validator throws', async () => {
    const sink = watchedSink()
    const schema = z.object({ a: z.file() }).refine(() => Promise.reject(new Error('database is down')))
    expect((await failureOf(bind(multipart(['a', png()]), schema, { sink }))).message).toBe(
      'database is down',
    )
    expect([sink.opened.length, sink.held.size]).toEqual([1, 0])
  })

  it('removes a file that is not in the data', async () => {
    const sink = watchedSink()
    const schema = z.discriminatedUnion('by', [
      z.object({ by: z.literal('link') }),
      z.object({ by: z.literal('file'), a: z.file() }),
    ])
    const { data, body } = await bind(multipart(['a', png()], ['by', 'link']), schema, { sink })
    expect([data, body.files, sink.held.size]).toEqual([{ by: 'link' }, [], 0])
  })

  it('still applies the sink chooser and the accept option', async () => {
    const schema = z.object({ keep: z.boolean(), a: z.file().optional() })
    const sink = (_, before) => (before.field('keep').boolean() ? watchedSink() : null)
    expect(await dataOf(multipart(['a', png()]), schema, { sink })).toEqual({ keep: false })
    expect((await failureOf(bind(multipart(['a', png()]), schema, { accept: ['text/*'] }))).code).toBe(
      'file_type_refused',
    )
  })
})

describe("a schema's file types beyond the table", () => {
  const model = (name = 'ship.GLB', declared = 'model/gltf-binary') =>
    new File([Uint8Array.of(0x67, 0x6c, 0x54, 0x46, 2, 0, 0, 0)], name, { type: declared })
  const page = note('<!doctype html><script>', 'ship.glb', 'model/gltf-binary')
  const LIBRARIES = {
    Zod: (rules) => z.object({ a: z.file().mime(rules) }),
    Valibot: (rules) => v.object({ a: v.pipe(v.file(), v.mimeType(rules)) }),
    ArkType: (rules) => type({ a: type('File').and({ type: type.enumerated(...rules) }) }),
    'JSON Schema': (rules) => ({
      properties: { a: { format: 'binary', anyOf: rules.map((contentMediaType) => ({ contentMediaType })) } },
    }),
  }
  for (const [library, taking] of Object.entries(LIBRARIES)) {
    it(`may be a declared type, an extension or a denial in ${library}`, async () => {
      const typeOf = async (sent, rules) => {
        const { data, issues } = await bind(multipart(['a', sent]), taking(rules))
        return issues?.map(({ code }) => code).join() ?? data.a.type
      }
      expect(await typeOf(model(), ['image/png', 'model/gltf-binary'])).toBe('model/gltf-binary')
      expect(await typeOf(model('ship.GLB', ''), ['.glb', '.png'])).toBe('application/octet-stream')
      expect(await typeOf(png(100, 'no-extension'), ['.glb', '.png'])).toBe('image/png')
      expect(await typeOf(model('ship.exe'), ['.glb'])).toBe('file_type')
      expect(await typeOf(model(), ['model/*'])).toBe('file_type')
      expect(await typeOf(page, ['.glb', 'model/gltf-binary'])).toBe('file_type')
      expect(await typeOf(png(), ['image/*', '!image/gif'])).toBe('image/png')
      expect(await typeOf(png(), ['image/*', '!image/png'])).toBe('file_type')
      expect(await typeOf(note(), ['image/*', '!image/png'])).toBe('file_type')
    })
  }

  it('reach the sink with the type that was granted, which the accept option can still deny', async () => {
    const schema = LIBRARIES.Zod(['model/gltf-binary'])
    const sink = watchedSink()
    await dataOf(multipart(['a', model()]), schema, { sink, accept: ['.glb'] })
    expect([...sink.held][0].type).toBe('model/gltf-binary')
    const denied = bind(
      source(form(file('a', 'a.glb', '\0\0', '\r\nContent-Type: model/gltf-binary'))),
      schema,
      { accept: ['!model/*'] },
    )
    expect((await failureOf(denied)).code).toBe('file_type_refused')
  })

  it('are all named in a refusal', async () => {
    const { issues } = await bind(multipart(['a', note()]), LIBRARIES.Zod(['image/png', '.glb']))
    expect(issues.map(({ message }) => message)).toEqual([
      '"a.txt" is text/plain, which is not accepted (image/png, .glb)',
    ])
  })
})
