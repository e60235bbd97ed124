import { formHandler, renderForm, renderView } from 'partwise/html'
import { bind } from 'partwise/schema'
import * as v from 'valibot'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { multipart, note, png, urlencoded } from '../schema/support.ts'
import { named, tagsIn, textsOf } from './support.ts'

const summaryOf = (html) =>
  [...html.matchAll(/<li>(.*?)<\/li>/g)].map(([, line]) =>
    line.replace(/<.*?>/g, '').replaceAll('&quot;', '"'),
  )
const handlerOf = (schema, options = {}) => formHandler(schema, { csrf: false, onSubmit() {}, ...options })

describe('a label without a title', () => {
  const optionsFor = (...values) => textsOf(renderForm(z.object({ a: z.enum(values) })), 'option').slice(1)

  it("spells out a field's key", () => {
    const keys = ['first_name', 'lastName', 'POST_CODE', 'avatarURL', 'address2', 'sha256']
    const html = renderForm({ properties: Object.fromEntries(keys.map((key) => [key, {}])) })
    expect(textsOf(html, 'label')).toEqual([
      'First name',
      'Last name',
      'Post code',
      'Avatar URL',
      'Address 2',
      'Sha256',
    ])
  })

  it('spells out a choice, in the form and in the view, and sends its value', () => {
    expect(optionsFor('frontend_engineer', 'part-time', 'teamLead', 'ops', 'QA')).toEqual([
      'Frontend engineer',
      'Part time',
      'Team lead',
      'Ops',
      'QA',
    ])
    expect(optionsFor('IN_PROGRESS', 'NEW')).toEqual(['In progress', 'New'])
    const schema = v.object({ roles: v.array(v.picklist(['frontend_engineer', 'designer'])) })
    expect(named(renderForm(schema), 'roles')[0]).toMatchObject({
      value: 'frontend_engineer',
      text: ' Frontend engineer',
    })
    expect(textsOf(renderView(schema, { roles: ['frontend_engineer'] }), 'span')).toEqual([
      'Frontend engineer',
    ])
  })

  it('leaves codes and names alone, and choices that would look alike', () => {
    for (const values of [
      ['kg', 'lb'],
      ['pt-br', 'en_US'],
      ['USD', 'EUR'],
      ['iPhone', 'macOS', 'America/New_York'],
      ['read_only', 'read-only'],
    ]) {
      expect(optionsFor(...values)).toEqual(values)
    }
  })
})

describe('a row', () => {
  const item = z.object({
    sku: z.string().min(2),
    note: z.string().optional(),
    box: z.object({ width: z.int() }).optional(),
    tags: z.array(z.email()),
  })
  const schema = z.object({ items: z.array(item).min(1), billing: z.object({ city: z.string().min(2) }) })

  it('is named in the summary, as a group is', async () => {
    const result = await bind(
      urlencoded('items.0.sku=ab&items.1.sku=a&items.1.tags.0=x&billing.city='),
      schema,
    )
    expect(
      summaryOf(renderForm(schema, { ...result, ui: { fields: { 'items.*': { label: 'Item' } } } })),
    ).toEqual([
      'Item 2, Sku: Must be at least 2 characters long',
      'Item 2, Tags 1: Must be a valid email address',
      'Billing, City: This field is required',
    ])
  })

  it('has its required fields marked, though the browser lets it stay empty', () => {
    const html = renderForm(schema)
    expect(tagsIn(html).flatMap((tag) => (tag.class === 'pw-required' ? tag.text : []))).toEqual([
      'Items',
      'Sku',
      'City',
    ])
    expect(named(html, 'items.0.sku')[0]['aria-required']).toBe('true')
    expect(named(html, 'items.0.sku')[0].required).toBeUndefined()
  })
})

it('says that a time is in UTC wherever it is read so', () => {
  const helpOf = (a, ui?) =>
    tagsIn(renderForm(z.object({ a }), { ui })).find((tag) => tag.id === 'form-a:help')?.text
  for (const field of [z.date(), z.iso.datetime().nullable(), z.string().meta({ format: 'time' })])
    expect(helpOf(field)).toBe('The time is in UTC.')
  for (const field of [z.iso.date(), z.iso.time(), z.iso.datetime({ local: true })])
    expect(helpOf(field)).toBeUndefined()
  expect(helpOf(z.date(), { fields: { a: { widget: 'date' } } })).toBeUndefined()
  expect(
    renderForm(z.object({ a: z.date().describe('When') }), { ui: { text: { utc: 'En UTC' } } }),
  ).toContain('When<br>En UTC')
  expect(textsOf(renderView(z.object({ a: z.date() }), { a: new Date(0) }), 'span')).toEqual([
    '1970-01-01 00:00 UTC',
  ])
})

describe('a refused file', () => {
  const summaryFor = async (cv, file, options?) =>
    summaryOf(await (await handlerOf(z.object({ cv }), options)(multipart(['cv', file]))).text())
  const DOCX = 'application/vnd.openxmlformats-officedocument.wordprocessingml.document'

  it('is explained without media types', async () => {
    expect(await summaryFor(z.file(), png(), { accept: ['application/pdf', DOCX] })).toEqual([
      'Cv: "a.png" is the wrong kind of file (PNG). Choose PDF or DOCX.',
    ])
    expect(await summaryFor(z.file(), note(), { accept: ['image/*', '.glb', '!image/svg+xml'] })).toEqual([
      'Cv: "a.txt" is the wrong kind of file (text). Choose any image file or GLB.',
    ])
    expect(await summaryFor(z.file().mime('application/pdf', 'Only application/pdf'), png())).toEqual([
      'Cv: Only application/pdf',
    ])
  })

  it('is explained without byte counts or the names of options', async () => {
    expect(await summaryFor(z.file().max(2000), png(2001))).toEqual(['Cv: "a.png" is larger than 2 kB'])
    for (const options of [{ limits: { fileBytes: 2000 } }, { files: { cv: { maxBytes: 2000 } } }]) {
      expect(await summaryFor(z.file(), png(2001), options)).toEqual(['Cv: This is larger than 2 kB'])
    }
    expect(await summaryFor(z.file(), png(2001), { limits: { totalBytes: 2000 } })).toEqual([
      'What you sent is larger than 2 kB',
    ])
  })
})

describe('"Add"', () => {
  const handle = handlerOf(
    z.object({
      name: z.string().min(1),
      password: z.string(),
      rows: z.array(z.object({ scans: z.array(z.file()) })),
    }),
  )
  const pageAfter = async (...entries) => (await handle(multipart(['_add', '3:rows'], ...entries))).text()

  it('shows no error, and asks again for the files and passwords that it lost', async () => {
    const html = await pageAfter(['password', 'hunter2'], ['rows.0.scans', png()])
    expect(html.slice(html.indexOf('<form'))).not.toMatch(
      /role="alert"|aria-invalid|pw-error|correct|hunter2/,
    )
    expect(summaryOf(html)).toEqual([
      expect.stringMatching(/^Password: Passwords are not kept/),
      expect.stringMatching(/^Rows 1, Scans: Files are not kept/),
    ])
  })

  it('says nothing if nothing was lost', async () => {
    expect(summaryOf(await pageAfter(['name', ''], ['password', '']))).toEqual([])
  })
})
