import * as fc from 'fast-check'
import { parseBody, parseFile, parseQuery, toFormData, toQueryString } from 'partwise'
import { expect, it } from 'vitest'
import { failureOf, field, file, form, PNG, plain, source } from '../support/requests.ts'

const send = async (value, options?) =>
  parseBody(
    new Request('http://localhost/', { method: 'POST', body: await toFormData(value, options) }),
    options,
  )

it('writes a value that reads back the same', async () => {
  const value = {
    q: 'a&b=é +',
    zip: '007',
    n: -1.5,
    on: false,
    none: null,
    'a[b': '',
    rows: [{ tags: ['x'] }, { 'k.k': { 7: 1 } }],
  }
  expect(parseQuery(toQueryString(value)).value).toEqual(value)
  expect((await send(value)).value).toEqual(value)
})

it('forwards an edited form with its files', async () => {
  const { value } = await parseBody(
    source(form(field('doc[title]', 'old'), file('doc[scans][]', 'a.png', PNG))),
  )
  value.doc.title = 'new'
  const forwarded = await plain((await send(value)).value)
  expect(forwarded).toMatchObject({
    doc: { title: 'new', scans: [{ $file: { filename: 'a.png', content: PNG } }] },
  })
})

it('forwards a file without a name as a file', async () => {
  const { value } = await parseFile(source('hello', null))
  expect(await (await send(value)).files[0].text()).toBe('hello')
})

it('leaves out undefined, and heeds how the reader is set', () => {
  const options = { coerce: false, nest: false }
  expect(toQueryString({ 'a.b': ['1', '2'], c: undefined }, options)).toBe('a.b=1&a.b=2')
})

it.each([
  [{ a: '12' }, /"a" would read back as the number 12/, 'a=12'],
  [{ a: [] }, /"a" is empty/, ''],
  [{ a: { 0: 'x' } }, /list and object/, 'a%5B0%5D=x'],
  [{ 'a.b': 1 }, /no field name/, 'a.b=1'],
  [{ a: new Date(0) }, /read back as the string/, 'a=1970-01-01T00%3A00%3A00.000Z'],
])('refuses %j, which would change, unless told to be loose', async (value, message, loosely) => {
  expect((await failureOf(() => toQueryString(value))).message).toMatch(message)
  expect(toQueryString(value, { loose: true })).toBe(loosely)
})

it('writes any value so that it reads back the same, or refuses it', async () => {
  const text = fc.string({ unit: fc.constantFrom(...'ab01.[]" é\\\n', '%22', '\r\n', 'true'), maxLength: 3 })
  const { value } = fc.letrec((tie) => ({
    value: fc.dictionary(text, tie('any'), { maxKeys: 2, noNullPrototype: true }),
    any: fc.oneof(
      { maxDepth: 2 },
      text,
      fc.integer(),
      fc.constant(null),
      fc.array(tie('any'), { maxLength: 2 }),
      tie('value'),
    ),
  }))
  let written = 0
  const readsBack = fc.asyncProperty(value, fc.boolean(), async (value, asForm) => {
    const writing = asForm ? send(value) : (async () => parseQuery(toQueryString(value)))()
    const fields = await writing.catch((error) => expect(error.message).toMatch(/loose/) && undefined)
    if (!fields) return
    written++
    expect(fields.value).toEqual(value)
  })
  await fc.assert(readsBack, { seed: 4, numRuns: 1500 })
  expect(written).toBeGreaterThan(300)
})
