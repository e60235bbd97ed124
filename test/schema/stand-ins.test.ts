import { inspect } from 'node:util'
import { type } from 'arktype'
import { bind } from 'partwise/schema'
import * as v from 'valibot'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { failureOf } from '../support/requests.ts'
import { dataOf, multipart, note, watchedSink } from './support.ts'

const TRANSFORMING = {
  Zod: (change) => z.object({ a: z.file().transform(change) }),
  Valibot: (change) => v.objectAsync({ a: v.pipeAsync(v.file(), v.transformAsync(change)) }),
  ArkType: (change) => type({ a: type('File').pipe((file) => change(file)) }),
}
const request = () => multipart(['a', note()])

describe('the file that a transform gets', () => {
  for (const [library, transforming] of Object.entries(TRANSFORMING)) {
    it(`throws in ${library} where it would be taken for a real File, and is then removed`, async () => {
      const sink = watchedSink()
      const schema = transforming((file) => new File([file], 'b.png'))
      expect(await failureOf(bind(request(), schema, { sink }))).toBeInstanceOf(TypeError)
      expect([sink.opened.length, sink.held.size]).toEqual([1, 0])
    })
  }

  it('gives its bytes or throws, wherever it is passed', async () => {
    const inForm = (file) => {
      const form = new FormData()
      form.append('a', file)
      return new Response(form)
    }
    const uses = {
      blob: (file) => new Blob(['', file]),
      response: (file) => new Response(file),
      slice: (file) => file.slice(),
      inForm,
    }
    const outcomes = {}
    for (const [name, use] of Object.entries(uses)) {
      const schema = TRANSFORMING.Zod(async (file) => {
        try {
          return await use(file).text()
        } catch (error) {
          return error.name
        }
      })
      outcomes[name] = (await dataOf(request(), schema)).a
    }
    // Node reads whatever has a Blob's members.
    const either = expect.stringMatching(/^(hello|TypeError)\r?$/m)
    expect(outcomes).toEqual({ blob: 'TypeError', slice: 'TypeError', response: either, inForm: either })
  })

  it('gives a real File on request', async () => {
    const { a } = await dataOf(
      request(),
      TRANSFORMING.Zod(async (file) => new File([await file.file()], 'b.txt')),
    )
    expect([a.name, await a.text()]).toEqual(['b.txt', 'hello'])
  })

  it('can be logged', async () => {
    const show = globalThis.Deno?.inspect ?? globalThis.Bun?.inspect ?? inspect
    const { a } = await dataOf(
      request(),
      TRANSFORMING.Zod((file) => show(file) + show({ file })),
    )
    expect(a).toContain('a.txt')
    expect(a).not.toContain('[object')
  })

  it('leaves instanceof as it is for other objects', async () => {
    const answers = () => [note() instanceof File, new Blob() instanceof File, {} instanceof File]
    const both = [0, 1].map(() =>
      dataOf(
        request(),
        TRANSFORMING.Zod(async (file) => (await file.text()) && answers()),
      ),
    )
    expect(await Promise.all(both)).toEqual([0, 1].map(() => ({ a: [true, false, false] })))
    expect(Object.hasOwn(File, Symbol.hasInstance)).toBe(false)
  })
})
