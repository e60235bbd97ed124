import { type } from 'arktype'
import { bind } from 'partwise/schema'
import * as v from 'valibot'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { faultsOf, multipart, note, png } from './support.ts'

describe('a refused file', () => {
  const small = z.file().max(10, 'Too heavy')
  const zod = (a) => z.object({ a, n: z.int() })
  const valibot = (...steps) =>
    v.objectAsync({ a: v.pipeAsync(v.file(), v.maxSize(10, 'Too heavy'), ...steps), n: v.number() })
  const CHECKING = {
    'a Zod refinement': (check) => zod(small.refine(check)),
    'one that comes first': (check) => zod(z.file().refine(check).max(10, 'Too heavy')),
    'one outside nullish()': (check) => zod(small.nullish().superRefine(check)),
    'a Zod transform': (check) => zod(small.transform(check)),
    'a Valibot check': (check) => valibot(v.checkAsync(check)),
    'a Valibot transform': (check) => valibot(v.transformAsync(check)),
  }
  const request = () => multipart(['a', png(2000)], ['n', 'x'])

  for (const [name, checking] of Object.entries(CHECKING)) {
    it(`is not given to ${name}, and keeps the schema's message`, async () => {
      let runs = 0
      const { issues } = await bind(
        request(),
        checking(async (file) => file && ++runs && JSON.parse(await file.text())),
      )
      expect(runs).toBe(0)
      expect(issues.toSorted((one, other) => one.path.localeCompare(other.path))).toEqual([
        { path: 'a', code: 'file_size', message: 'Too heavy' },
        { path: 'n', code: 'syntax', message: expect.any(String) },
      ])
    })
  }

  it('causes no error in a check that runs whatever its value is', async () => {
    const schema = valibot(v.rawCheckAsync(({ dataset }) => dataset.value.text()))
    expect((await bind(request(), schema)).issues).toEqual([
      { path: 'a', code: 'file_size', message: 'Too heavy' },
    ])
  })

  it('is not given to an ArkType narrow', async () => {
    let runs = 0
    const schema = type({
      a: type('File')
        .and({ size: 'number <= 10' })
        .narrow(() => ++runs > 0),
    })
    expect([await faultsOf(request(), schema), runs]).toEqual([['a file_size'], 0])
  })

  it('is not checked if its type is wrong, or if it is one too many', async () => {
    const seen = []
    const photo = z
      .file()
      .mime(['image/*', '!image/gif'])
      .refine((file) => seen.push(file.name))
    const schema = z.object({ a: z.array(photo).max(2) })
    const sent = [png(100, 'good'), note(), png(100, 'third')].map((file) => ['a', file])
    expect(await faultsOf(multipart(...sent), schema)).toEqual(['a range', 'a.1 file_type'])
    expect(await faultsOf(multipart(sent[0], sent[1]), schema)).toEqual(['a.1 file_type'])
    expect(new Set(seen)).toEqual(new Set(['good']))
  })

  it('gets no issue and causes no error from a check across fields that reads it', async () => {
    const checks = [
      async ({ a }) => JSON.parse(await a.text()),
      async ({ a }) => (await a.bytes()).length > 0,
    ]
    for (const check of checks) {
      const { fieldErrors } = await bind(request(), z.object({ a: small }).refine(check))
      expect(Object.entries(fieldErrors)).toEqual([['a', ['Too heavy']]])
    }
  })

  it('does not hide the other checks across fields', async () => {
    const schema = z.object({ a: small, n: z.string() }).refine(({ n }) => n === 'y', { path: ['n'] })
    expect(await faultsOf(request(), schema)).toEqual(['a file_size', 'n invalid'])
  })
})
