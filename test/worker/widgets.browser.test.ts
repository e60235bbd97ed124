// An app on another site, which runs the very code that the docs give.
import { once } from 'node:events'
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { build } from 'esbuild'
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest'
import { launchBrowser } from '../support/browser.ts'
import { sampleIn } from '../support/doc-samples.ts'
import { PNG, useService } from './support/service.ts'

const LARGE_PNG = Buffer.concat([PNG, Buffer.alloc(30_000_000)])
const PDF = '%PDF-1.7\n'

let markup = ''
const app = createServer((_, response) => response.setHeader('content-type', 'text/html').end(markup))
await once(app.listen(0, '127.0.0.1'), 'listening')
const appOrigin = `http://localhost:${app.address().port}`
const service = useService({ bindings: () => ({ ALLOWED_ORIGINS: appOrigin }) })
const scratch = mkdtempSync(join(tmpdir(), 'partwise-widgets-'))
let browser: Awaited<ReturnType<typeof launchBrowser>>

beforeAll(async () => {
  browser = await launchBrowser()
})
afterAll(async () => {
  await browser.close()
  app.close()
  rmSync(scratch, { recursive: true })
})

function sampleUnder(heading, page = 'widgets', language = 'js') {
  return sampleIn(page, heading, language).replace('https://uploads.example.com', service.origin)
}

function fileOf(name, bytes) {
  writeFileSync(join(scratch, name), bytes)
  return join(scratch, name)
}

async function ticketFor(terms) {
  return (await (await service.fetch(`/tickets?${terms}`, { method: 'POST' })).json()).ticket
}

const uploads = async () => (await (await service.fetch('/uploads')).json()).uploads
const bytesAt = async (url) => Buffer.from(await (await fetch(url)).bytes())

async function visit(html, options = {}) {
  markup = `<!doctype html><meta charset="utf-8">${html}`
  const page = await browser.newPage(options)
  onTestFinished(() => page.close())
  await page.goto(appOrigin)
  return page
}

async function runRecipe(html, code, terms = 'maxBytes=1000000&accept=image/*') {
  const contents = `
    const ticket = '${await ticketFor(terms)}'
    const show = (text) => { document.querySelector('output').textContent = text }
    ${sampleUnder('Upload widgets and editors')}
    ${code}`
  const { outputFiles } = await build({ stdin: { contents, resolveDir: '.' }, bundle: true, write: false })
  const page = await visit(`${html}<output></output>`)
  await page.addScriptTag({ content: outputFiles[0].text })
  return page
}

const shownOn = (page) => page.locator('output:not(:empty)').innerText()

const dropzone = (more = '') => ({
  html: '<div id="zone" class="dropzone"></div>',
  input: '.dz-hidden-input',
  code: `${sampleUnder('Dropzone')}; ${more}
    dropzone.on('success', (file, reply) => show(reply.url))
    dropzone.on('error', (file) => show(file.previewElement.querySelector('.dz-error-message').textContent))`,
})

const uppy = (more = '') => ({
  html: '<input id="pick" type="file">',
  input: '#pick',
  code: `${sampleUnder('Uppy')}; ${more}
    uppy.on('upload-success', (file, { uploadURL }) => show(uploadURL))
    uppy.on('info-visible', () => show(uppy.getState().info.at(-1).details))
    document.querySelector('#pick').onchange = ({ target: { files: [file] } }) => {
      uppy.addFile(file)
      uppy.upload()
    }`,
})

const bareUppy = () => uppy(sampleUnder('Uppy without a form'))

async function outcomeOf({ html, code, input }, file, terms) {
  const page = await runRecipe(html, code, terms)
  await page.locator(input).setInputFiles(file)
  return shownOn(page)
}

describe.each([
  ['Dropzone', dropzone],
  ['Uppy', uppy],
  ['Uppy without a form', bareUppy],
])('%s', (_, widget) => {
  it('uploads with a ticket', async () => {
    expect(await bytesAt(await outcomeOf(widget(), fileOf('dot.png', PNG)))).toEqual(PNG)
  })

  it('shows our message for a refused type', async () => {
    expect(await outcomeOf(widget(), fileOf('report.pdf', PDF))).toMatch(/^File .*application\/pdf/)
  })

  it('shows our message for a file that is far too large', async () => {
    expect(await outcomeOf(widget(), fileOf('large.png', LARGE_PNG))).toMatch(
      /"large\.png" is larger than the limit of 1000000 bytes$/,
    )
    expect(await service.keys()).toEqual([])
  })
})

it('keeps a JSON file and its name from Uppy without a form', async () => {
  const filename = "Zoë's (1) 100%; 日本.json"
  const url = await outcomeOf(bareUppy(), fileOf(filename, '{ "a": 1 }'), '')
  expect(String(await bytesAt(url))).toBe('{ "a": 1 }')
  expect(await uploads()).toMatchObject([{ files: [{ filename, type: 'application/json' }] }])
})

it('refuses Dropzone with chunking, and keeps nothing', async () => {
  const chunking = dropzone('Object.assign(dropzone.options, { chunking: true, chunkSize: 50 })')
  expect(await outcomeOf(chunking, fileOf('dot.png', PNG))).toContain('/resumable')
  expect(await service.keys()).toEqual([])
})

describe('FilePond', () => {
  async function pondWith(file, more = '') {
    const html = `<style>${readFileSync('node_modules/filepond/dist/filepond.css')}</style>
      <form><input id="pond" type="file" name="photo"></form>`
    const page = await runRecipe(html, `${sampleUnder('FilePond')}; ${more}`)
    await page.locator('.filepond--browser').setInputFiles(file)
    return page
  }

  it("gives the form the submission's id, and removes the file on undo", async () => {
    const page = await pondWith(fileOf('dot.png', PNG))
    await page.locator('[data-filepond-item-state="processing-complete"]').waitFor()
    const [{ id, url }] = await uploads()
    expect(await bytesAt(url)).toEqual(PNG)
    expect(await page.locator('input[type=hidden][name=photo]').inputValue()).toBe(id)
    await page.locator('.filepond--action-revert-item-processing').click()
    await expect.poll(service.keys, { timeout: 30_000 }).toEqual([])
  })

  it('shows our message for a refused type', async () => {
    const page = await pondWith(fileOf('report.pdf', PDF))
    await page.locator('[data-filepond-item-state="processing-error"]').waitFor()
    expect(await page.locator('.filepond--file-status-main').textContent()).toMatch(/application\/pdf/)
  })

  it('is refused with chunking', async () => {
    const chunking = `FilePond.find(document.querySelector('#pond')).setOptions({ chunkUploads: true, chunkSize: 50 })`
    const page = await pondWith(fileOf('dot.png', PNG), chunking)
    await page.locator('[data-filepond-item-state="processing-error"]').waitFor()
    expect(await service.keys()).toEqual([])
  })
})

describe('Trix', () => {
  async function editorWith(file) {
    const html = '<input id="text" type="hidden"><trix-editor input="text"></trix-editor>'
    const code = `${sampleUnder('A rich-text editor')}; window.alert = show`
    const page = await runRecipe(html, code, 'public=true&accept=image/*')
    const choosing = page.waitForEvent('filechooser')
    await page.locator('[data-trix-action="attachFiles"]').click()
    await (await choosing).setFiles(file)
    return page
  }

  it('saves an image by a URL that does not expire', async () => {
    const page = await editorWith(fileOf('dot.png', PNG))
    const savedUrl = async () => /<img src="(http[^"]+)"/.exec(await page.locator('#text').inputValue())?.[1]
    await expect.poll(savedUrl, { timeout: 30_000 }).toMatch(/\/files\/[\w-]+$/)
    const reader = await visit(await page.locator('#text').inputValue())
    expect(await reader.locator('img').evaluate((image) => image.naturalWidth)).toBe(1)
  })

  it('takes a refused file out of the text, and says why', async () => {
    const page = await editorWith(fileOf('report.pdf', PDF))
    expect(await shownOn(page)).toMatch(/application\/pdf/)
    expect(await page.locator('trix-editor figure').count()).toBe(0)
  })
})

describe('a plain form, with no JavaScript', () => {
  async function landingAfter(file) {
    const terms = `expiresIn=31536000&maxBytes=5000000&maxFiles=1&redirect=${appOrigin}/thanks`
    const form = sampleUnder('A contact form on a static site', 'tasks', 'html').replace(
      'TICKET',
      await ticketFor(terms),
    )
    const extraHTTPHeaders = { 'x-test': JSON.stringify({ settings: { ALLOWED_ORIGINS: '' } }) }
    const page = await visit(form, { javaScriptEnabled: false, extraHTTPHeaders })
    await page.getByLabel('Message').fill('Grüße')
    if (file) await page.getByLabel('Attachment').setInputFiles(file)
    await page.getByRole('button', { name: 'Send' }).click()
    await page.waitForURL(`${appOrigin}/thanks?*`)
    return Object.fromEntries(new URL(page.url()).searchParams)
  }

  it('comes back with the id, with a file or without', async () => {
    const first = await landingAfter(fileOf('dot.png', PNG))
    const second = await landingAfter()
    expect(await uploads()).toMatchObject([
      { id: second.id, value: { message: 'Grüße' }, files: [] },
      { id: first.id, value: { message: 'Grüße', attachment: { filename: 'dot.png' } } },
    ])
  })

  it('comes back with the error for a file that is far too large', async () => {
    expect(await landingAfter(fileOf('large.png', LARGE_PNG))).toEqual({ error: 'limit_exceeded' })
    expect(await service.keys()).toEqual([])
  })
})
