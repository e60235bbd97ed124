import { type } from 'arktype'
import { escapeHtml, formHandler, loadOptions, renderAttributes, renderForm, renderView } from 'partwise/html'
import * as v from 'valibot'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import * as mini from 'zod/mini'
import { ORIGIN, urlencoded } from '../schema/support.ts'
import { named, tagsIn, textsOf } from './support.ts'

const controlOf = (field, options?) => named(renderForm(z.object({ a: field }), options), 'a')[0]
const namesIn = (html) =>
  tagsIn(html).flatMap(({ name, tag }) => (name && tag !== 'details' && name[0] !== '_' ? name : []))

const CONTROLS = [
  ['text', z.string().min(2).max(9), { type: 'text', required: true, minlength: '2', maxlength: '9' }],
  ['long text', z.string().max(2000), { tag: 'textarea', maxlength: '2000' }],
  ['an email', z.email(), { type: 'email', inputmode: 'email' }],
  ['a URL', z.url(), { type: 'url', inputmode: 'url' }],
  ['a phone number', z.e164(), { type: 'tel', inputmode: 'tel' }],
  ['a password', z.string().meta({ format: 'password' }), { type: 'password' }],
  [
    'a count',
    z.int().positive().lt(10),
    { type: 'number', inputmode: 'numeric', min: '1', max: '9', step: '1' },
  ],
  ['a price', z.number().min(0).multipleOf(0.01), { inputmode: 'decimal', step: '0.01' }],
  ['any number', z.number(), { type: 'number', step: 'any' }],
  ['a bigint', z.bigint(), { type: 'text', inputmode: 'numeric' }],
  ['a Date', z.date().default(new Date(0)), { type: 'datetime-local', value: '1970-01-01T00:00' }],
  ['a day', z.iso.date(), { type: 'date' }],
  ['a time', z.iso.time(), { type: 'time' }],
  [
    'a time with an offset',
    z.iso.datetime({ offset: true }).default('2026-01-02T03:04:00+02:00'),
    { type: 'text' },
  ],
  ['a boolean', z.boolean().default(true), { type: 'checkbox', checked: true }],
  ['a consent', z.literal(true), { type: 'checkbox', required: true }],
  ['a constant', z.literal('v2'), { type: 'hidden', value: 'v2' }],
  ['a choice', z.enum(['x', 'y']), { tag: 'select', required: true }],
  ['several choices', z.array(z.enum(['x', 'y'])), { type: 'checkbox', value: 'x' }],
  ['a file', z.file().mime(['image/png', 'image/gif']), { type: 'file', accept: 'image/png,image/gif' }],
  ['several files', z.array(z.file()), { type: 'file', multiple: true }],
  ['a record', z.record(z.string(), z.int()), { tag: 'textarea' }],
  ['an example', z.string().meta({ examples: ['Ada'] }), { placeholder: 'Ada' }],
  ['an unanchored pattern', z.string().regex(/\d/), { pattern: '.*(?:\\d).*' }],
]

describe('renderForm', () => {
  for (const [name, field, wanted] of CONTROLS) {
    it(`gives ${name} its control`, () => expect(controlOf(field)).toMatchObject(wanted))
  }

  it('reads Valibot, ArkType and plain JSON Schema alike', () => {
    const schemas = [
      v.object({ mail: v.pipe(v.string(), v.email()), at: v.date(), doc: v.file() }),
      type({ mail: 'string.email', at: 'Date', doc: 'File' }),
      {
        properties: {
          mail: { type: 'string', format: 'email' },
          at: { type: 'string', format: 'date-time' },
          doc: { format: 'binary' },
        },
      },
    ]
    for (const html of schemas.map((schema) => renderForm(schema))) {
      expect(['mail', 'at', 'doc'].map((name) => named(html, name)[0].type)).toEqual([
        'email',
        'datetime-local',
        'file',
      ])
    }
  })

  it('lets the browser refuse nothing that the schema accepts', () => {
    expect(controlOf(z.string().regex(/^[a-z]+$/i)).pattern).toBeUndefined()
    expect(
      controlOf(
        z
          .string()
          .toLowerCase()
          .regex(/^[a-z]+$/),
      ).pattern,
    ).toBeUndefined()
    expect(controlOf(z.int().min(1).multipleOf(5)).step).toBe('any')
    expect(controlOf(z.int()).inputmode).toBeUndefined()
    for (const field of [z.boolean(), z.int().optional(), z.int().nullable(), z.email().or(z.literal(''))]) {
      expect(controlOf(field).required).toBeUndefined()
    }
  })

  it('asks for multipart only when there is a file, however deep', () => {
    const enctypeOf = (leaf) => tagsIn(renderForm(z.object({ rows: z.array(z.object({ leaf })) })))[0].enctype
    expect([enctypeOf(z.file()), enctypeOf(z.string())]).toEqual(['multipart/form-data', undefined])
  })

  it('takes labels from titles, keys and titled choices', () => {
    const size = {
      title: 'Cup',
      oneOf: [
        { const: 1, title: 'Small' },
        { const: 2, title: 'Large' },
      ],
    }
    const html = renderForm({ properties: { firstName: { type: 'string' }, size } })
    expect(textsOf(html, 'label')).toEqual(['First name', 'Cup'])
    expect(textsOf(html, 'option')).toEqual(['', 'Small', 'Large'])
  })

  it('shows the rows that there are and a spare one, within the length of the list', () => {
    const schema = z.object({ rows: z.array(z.object({ n: z.int().default(1) })).max(2) })
    expect(namesIn(renderForm(schema, { values: { rows: [{}] } }))).toEqual(['rows.0.n', 'rows.1.n'])
    expect(namesIn(renderForm(schema, { values: { rows: [{}, {}] } }))).toEqual(['rows.0.n', 'rows.1.n'])
    expect(named(renderForm(schema), 'rows.0.n')[0].value).toBeUndefined()
  })

  it('computes a default afresh for each form', () => {
    const schema = z.object({ id: z.uuid().default(() => crypto.randomUUID()) })
    expect(renderForm(schema)).not.toBe(renderForm(schema))
  })

  it('gives a field that the members of a union share a control that suits all', () => {
    const member = (kind, a) => z.object({ kind: z.literal(kind), a, next: z.lazy(() => union).optional() })
    const union = z.discriminatedUnion('kind', [member('n', z.int()), member('s', z.string())])
    const html = renderForm(union)
    expect(named(html, 'a')).toMatchObject([{ type: 'text' }])
    expect(textsOf(html, 'option').slice(0, 3)).toEqual(['', 'n', 's'])
  })

  it('unfolds a recursive schema one level past its data', () => {
    const tree = z.object({
      n: z.int(),
      next: z.lazy(() => tree).optional(),
      kids: z.lazy(() => z.array(tree)),
    })
    const names = namesIn(renderForm(tree, { values: { kids: [{ n: 1 }] } }))
    expect(names).toContain('kids.0.kids.0.n')
    expect(names).not.toContain('kids.0.kids.0.kids.0.n')
  })

  it('ties help and errors to their field, and lists all errors at the top', () => {
    const schema = z.object({ a: z.string().describe('Help'), tags: z.array(z.enum(['x'])) })
    const issues = [
      { path: 'a', message: 'Bad' },
      { path: 'tags.3', message: 'Worse' },
      { path: 'gone', message: 'Worst' },
    ]
    const html = renderForm(schema, { issues })
    const notes = (name) =>
      named(html, name)[0]
        ['aria-describedby'].split(' ')
        .map((id) => tagsIn(html).find((tag) => tag.id === id).text)
    expect([notes('a'), notes('tags')]).toEqual([['Help', 'Bad'], ['Worse']])
    expect(named(html, 'a')[0]['aria-invalid']).toBe('true')
    expect(html).toMatch(/role="alert".*Worst.*Bad.*Worse/)
  })

  it('never sends a password back, not even within a message', () => {
    const schema = z.object({ newPassword: z.string(), pin: z.string() })
    const html = renderForm(schema, {
      values: { newPassword: 'hunter2', pin: '9876' },
      issues: [{ path: 'pin', message: 'Received "9876"' }],
      ui: { fields: { pin: { widget: 'password' }, newPassword: { widget: 'meter' } } },
      widgets: { meter: ({ value }) => value },
    })
    expect(html).not.toMatch(/hunter2|9876/)
  })

  it('escapes every text, wherever it comes from', () => {
    const text = `"'></textarea></style><script>`
    const properties = {
      [text]: { type: 'string', description: text },
      b: { enum: [text, 'x'] },
      c: { type: 'string' },
    }
    const values = { [text]: text, b: text, c: `${text}\n` }
    const c = {
      label: text,
      placeholder: text,
      class: text,
      attributes: { title: text },
      showIf: { field: 'b', is: text },
    }
    const ui = {
      submit: text,
      layout: [{ tabs: [{ title: text, fields: [{ group: text, fields: ['b'] }] }] }],
      fields: { c },
    }
    const html = renderForm(
      { properties },
      { values, ui, action: text, csrf: text, id: text, issues: [{ path: 'b', message: text }] },
    )
    expect(html + renderView({ properties }, values, { ui })).not.toMatch(/<script|"'/)
    expect(named(html, text)[0].value).toBe(text)
    expect(() => renderAttributes({ 'a onclick': 'x' })).toThrow('attribute')
  })

  it('says what is wrong with a schema or a ui that it cannot render', () => {
    const schema = z.object({ a: z.string() })
    expect(() => renderForm(z.string())).toThrow('object')
    expect(() => renderForm(mini.object({}))).toThrow('toJSONSchema')
    expect(() => renderForm(schema, { ui: { layout: ['b'] } })).toThrow('"b"')
    expect(() => renderForm(schema, { ui: { fields: { a: { widget: 'stars' } } } })).toThrow('"stars"')
    expect(() => renderForm(schema, { ui: { fields: { a: { options: 'cities' } } } })).toThrow('loadOptions')
  })
})

describe('the ui description', () => {
  const schema = z.object({
    a: z.string(),
    b: z.string(),
    c: z.string(),
    rows: z.array(z.object({ x: z.string(), y: z.string() })),
  })

  it('orders fields, in rows too, and lets the others follow', () => {
    const ui = { layout: ['c', { row: ['b'] }], fields: { 'rows.*': { layout: ['y'] } } }
    expect(namesIn(renderForm(schema, { ui }))).toEqual(['c', 'b', 'a', 'rows.0.y', 'rows.0.x'])
  })

  it('opens the first tab that has an error', () => {
    const ui = {
      layout: [
        {
          tabs: [
            { title: 'A', fields: ['a'] },
            { title: 'B', fields: ['b'] },
          ],
        },
      ],
    }
    const opened = (issues) =>
      named(renderForm(schema, { ui, issues }), 'form:tabs1').map(({ open }) => !!open)
    expect([opened([]), opened([{ path: 'b', message: 'Bad' }])]).toEqual([
      [true, false],
      [false, true],
    ])
  })

  it('judges a condition on typed text when it renders, within the same row', () => {
    const ui = { fields: { 'rows.*.y': { showIf: { field: 'rows.*.x', is: 'yes' } } } }
    const html = renderForm(schema, { ui, values: { rows: [{ x: 'yes' }] } })
    expect(tagsIn(html).filter(({ hidden }) => hidden).length).toBe(1)
    expect(html).toMatch(/rows\.0\.y.*<div hidden>.*rows\.1\.y/s)
  })

  it('gets options from an async provider', async () => {
    const providers = { cities: async (country) => [{ value: 'osl', label: `Oslo, ${country}` }] }
    const ui = await loadOptions({ fields: { a: { options: 'cities' } } }, providers, 'Norway')
    expect(textsOf(renderForm(schema, { ui }), 'option')).toEqual(['', 'Oslo, Norway'])
  })

  it('uses custom widgets and a custom wrapper', () => {
    const html = renderForm(schema, {
      values: { a: '<3' },
      ui: { fields: { a: { widget: 'stars' } } },
      widgets: {
        stars: ({ attributes, value }) =>
          `<x-stars${renderAttributes(attributes)}>${escapeHtml(value)}</x-stars>`,
      },
      wrapper: ({ label, control }) => `<p>${control}${label}</p>`,
    })
    expect(html).toContain('<p><x-stars id="form-a" name="a" required>&lt;3</x-stars><label')
  })
})

it('shows data read-only, with labels for choices and without passwords or spare rows', () => {
  const schema = z.object({
    size: z.int(),
    gift: z.boolean(),
    password: z.string(),
    tags: z.array(z.string()),
    doc: z.file(),
  })
  const values = {
    size: 2,
    gift: false,
    password: 'hunter2',
    tags: ['x'],
    doc: { filename: 'a.pdf', size: 2048 },
  }
  const html = renderView(schema, values, {
    ui: { fields: { size: { options: [{ value: 2, label: 'Large' }] } } },
  })
  expect(textsOf(html, 'dt')).toEqual(['Size', 'Gift', 'Tags', 'Tags 1', 'Doc'])
  expect(textsOf(html, 'span')).toEqual(['Large', 'No', 'x', 'a.pdf (2 KiB)'])
})

describe('the bounds of a date', () => {
  const [from, to] = [new Date('2020-01-02T03:04:05Z'), new Date('2030-01-02T03:04:05Z')]

  it.each([
    ['Zod', z.object({ a: z.date().min(from).max(to) })],
    ['Valibot', v.object({ a: v.pipe(v.date(), v.minValue(from), v.maxValue(to)) })],
    ['ArkType', type({ a: type('Date').atOrAfter(from).atOrBefore(to) })],
  ])('reach the picker from %s', (_, schema) => {
    const [time] = named(renderForm(schema), 'a')
    expect(time).toMatchObject({ min: '2020-01-02T03:04', max: '2030-01-02T03:04:05.000' })
    const [day] = named(renderForm(schema, { ui: { fields: { a: { widget: 'date' } } } }), 'a')
    expect(day).toMatchObject({ min: '2020-01-02', max: '2030-01-02' })
  })
})

it('prints no password from a list, a group or a short name', () => {
  const text = z.string()
  const schema = z.object({ passwords: z.array(text), password: z.object({ next: text }), pwd: text })
  const values = { passwords: ['hunter2'], password: { next: 'hunter2' }, pwd: 'hunter2' }
  expect(renderForm(schema, { values }) + renderView(schema, values)).not.toContain('hunter2')
})

it('tells a password from a field that is about one', () => {
  const typeOf = (key) => named(renderForm({ properties: { [key]: { type: 'string' } } }), key)[0].type
  const secrets =
    'password PASSWORD newPassword confirm_password passwordConfirmation passwordconfirm password2 password-again passWord dbPasswd pwd keyPassphrase passwordHash passwordForDb password_admin passwordTwo passwordResetToken'
  const others =
    'passwordHint password_hint PASSWORDHINT hintForPassword passwordPolicy passwordReminder passwordResetUrl passwordless pwdExpiry forgotPasswordMessage passport compassWord'
  expect(secrets.split(' ').filter((key) => typeOf(key) !== 'password')).toEqual([])
  expect(others.split(' ').filter((key) => typeOf(key) !== 'text')).toEqual([])
  const nested = z.object({
    password: z.object({ hint: z.string() }),
    passwordPolicy: z.object({ name: z.string() }),
  })
  expect(renderForm(nested)).not.toContain('type="password"')
})

it("puts a file's extensions in accept", () => {
  expect(controlOf(z.array(z.file().mime(['.glb', 'image/png']))).accept).toBe('.glb,image/png')
})

it('takes accept from the files and accept options where the schema lists no types', async () => {
  const schema = v.object({ rows: v.array(v.object({ model: v.file() })), photo: v.file() })
  const files = { 'rows.model': { accept: ['.glb'] }, photo: { accept: ['!image/gif'] } }
  const handle = formHandler(schema, {
    csrf: false,
    onSubmit() {},
    files,
    accept: ['image/*', '.glb', '!.svg'],
  })
  const html = await (await handle(new Request(ORIGIN))).text()
  expect(['rows.0.model', 'photo'].map((name) => named(html, name)[0].accept)).toEqual([
    '.glb',
    'image/*,.glb',
  ])
  expect(named(renderForm(schema, { files }), 'photo')[0].accept).toBeUndefined()
})

it('takes the shape option in forms, views and the handler', async () => {
  const schema = mini.object({ age: mini.int().check(mini.gte(18)) })
  const shape = mini.toJSONSchema(schema)
  expect(named(renderForm(schema, { shape }), 'age')[0]).toMatchObject({ type: 'number', min: '18' })
  expect(textsOf(renderView(schema, { age: 36 }, { shape }), 'span')).toEqual(['36'])
  const handle = formHandler(schema, { shape, csrf: false, onSubmit: (data) => Response.json(data) })
  expect(await (await handle(urlencoded('age=36'))).json()).toEqual({ age: 36 })
  expect(await (await handle(urlencoded('age=3'))).text()).toContain('Must be at least 18')
})
