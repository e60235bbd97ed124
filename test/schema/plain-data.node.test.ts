import { type } from 'arktype'
import { parse, stringify } from 'devalue'
import { bind, errorsFor } from 'partwise/schema'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { formData, json, multipart, note, png, urlencoded } from './support.ts'

const isObject = (value) => typeof value === 'object' && value !== null

/** What React asks, in development, of all that a server action returns. */
function expectPlain(value) {
  if (!Array.isArray(value)) {
    expect(Object.getPrototypeOf(value)).toBe(Object.prototype)
    expect(Reflect.ownKeys(value)).toEqual(Object.keys(value))
  }
  for (const member of Object.values(value).filter(isObject)) expectPlain(member)
}

describe('what bind gives', () => {
  const schema = z.object({ email: z.email(), rows: z.array(z.object({ n: z.int() })), cv: z.file() })
  const entries = [
    ['email', 'x'],
    ['rows[1766377000000][n]', 'x'],
    ['cv', png()],
  ]

  it('can be returned from a server action', async () => {
    const { fieldErrors, issues, values } = await bind(formData(entries), schema)
    expectPlain({ fieldErrors, issues, values })
    expect(fieldErrors['rows.0.n']).toEqual(['Must be a whole number'])
  })

  it('survives structuredClone and devalue', async () => {
    const { fieldErrors, issues, values } = await bind(multipart(...entries), schema)
    const state = { fieldErrors, issues, values }
    expect(Object.getPrototypeOf(fieldErrors)).toBe(Object.prototype)
    for (const copy of [structuredClone(state), parse(stringify(state))]) {
      expect(copy).toStrictEqual(JSON.parse(JSON.stringify(state)))
    }
  })

  it('has a prototype, and nothing inherited, where a field is named like a member of every object', async () => {
    const properties = { constructor: { type: 'string' }, n: { type: 'number' } }
    for (const team of [{ properties }, type({ 'constructor?': 'string', n: 'number' })]) {
      const { data } = await bind(urlencoded('n=1'), team)
      const { values, fieldErrors } = await bind(formData([['n', 'x']]), team)
      for (const group of [data, values, fieldErrors]) {
        expect([Object.getPrototypeOf(group), group.constructor, Object.keys(group)]).toEqual([
          Object.prototype,
          undefined,
          ['n'],
        ])
      }
    }
  })

  it('keeps the messages for __proto__ and constructor as its own', async () => {
    const { refuse } = await bind(json({}), z.object({}))
    const { fieldErrors } = await refuse(JSON.parse('{ "__proto__": "a", "constructor": "b" }'))
    expect(Object.entries(fieldErrors)).toEqual([
      ['__proto__', ['a']],
      ['constructor', ['b']],
    ])
    expect(Object.getPrototypeOf(fieldErrors)).toBe(Object.prototype)
  })
})

it("gives a list's messages together with those of its items", async () => {
  const schema = z.object({
    photos: z.array(z.file().mime('image/png', 'PNG only')).min(3, 'Three'),
    photosBy: z.int(),
  })
  const { fieldErrors } = await bind(multipart(['photos', png()], ['photos', note()]), schema)
  expect(errorsFor(fieldErrors, 'photos').sort()).toEqual(['PNG only', 'Three'])
  expect([errorsFor(fieldErrors, 'photos.0'), errorsFor(undefined, 'photos')]).toEqual([[], []])
})
