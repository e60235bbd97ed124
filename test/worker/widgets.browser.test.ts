// An app on another site, which runs the very code that the docs give.
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { build } from 'esbuild'
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest'
import { MIB, pngOf } from '../resumable/support/clients.ts'
import { launchBrowser } from '../support/browser.ts'
import { sampleIn } from '../support/doc-samples.ts'
import { firstOnly, lossyNetwork, onChunksFrom, onUploads } from './support/lossy-network.ts'
import { onDisk, press, RESUMABLE, speedLimiter } from './support/page.ts'
import { PNG, sha256, useService } from './support/service.ts'
import { inSeconds, signTicket } from './support/tickets.ts'

const PDF = '%PDF-1.7\n'
const IMAGES = { maxBytes: 1_000_000, accept: ['image/*'], public: true }
const PATIENTLY = { timeout: 40_000 }

let markup = ''
const app = createServer((_, response) => response.setHeader('content-type', 'text/html').end(markup))
await once(app.listen(0, '127.0.0.1'), 'listening')
const appOrigin = `http://localhost:${app.address().port}`
const service = useService({
  entry: 'worker/index.ts',
  bindings: () => ({ ALLOWED_ORIGINS: appOrigin }),
  ...RESUMABLE,
})
let browser: Awaited<ReturnType<typeof launchBrowser>>

beforeAll(async () => {
  browser = await launchBrowser()
})
afterAll(async () => {
  await browser?.close()
  app.close()
})

const recipe = (heading) => sampleIn('widgets', heading, 'js')
const fileOf = (name, bytes) => `${onDisk({ [name]: bytes })}/${name}`
const uploads = async () => (await (await service.fetch('/uploads')).json()).uploads
const bytesAt = async (url) => Buffer.from(await (await fetch(url)).bytes())

async function newPage(options = {}) {
  const page = await browser.newPage(options)
  onTestFinished(() => page.close())
  return page
}

async function visit(page, html) {
  markup = `<!doctype html><meta charset="utf-8">${html}`
  await page.goto(appOrigin)
}

const uppy = (plugin, urlOf) => ({
  html: '<input id="pick" type="file">',
  code: `${recipe('Uppy')}; ${recipe(plugin)}
    uppy.on('upload-success', async (file, { uploadURL }) => show(${urlOf}))
    uppy.on('upload-error', () => show(uppy.getState().info.at(-1).message))
    pick.onchange = () => { uppy.addFile(pick.files[0]); uppy.upload().catch(() => {}) }`,
  choose: (page, file) => page.locator('#pick').setInputFiles(file),
})

/** Each shows the stored file's URL or the reason for a failure, as its user would get them. */
const WIDGETS = {
  Dropzone: {
    html: '<div id="zone" class="dropzone"></div>',
    code: `${recipe('Dropzone')}
      dropzone.on('success', (file, reply) => show(reply.url))
      dropzone.on('error', (file) => show(file.previewElement.querySelector('.dz-error-message').textContent))`,
    choose: (page, file) => page.locator('.dz-hidden-input').setInputFiles(file),
  },
  FilePond: {
    html: `<style>${readFileSync('node_modules/filepond/dist/filepond.css')}</style>
      <form><input id="pond" type="file" name="photo"></form>`,
    code: `${recipe('FilePond')}
      addEventListener('FilePond:processfile', ({ detail: { error, file } }) => setTimeout(() =>
        show(error ? document.querySelector('.filepond--file-status-main').textContent : 'id:' + file.serverId), 200))`,
    choose: (page, file) => page.locator('.filepond--browser').setInputFiles(file),
  },
  Uppy: uppy('Uppy with one request for each file', 'uploadURL'),
  'Uppy with tus': uppy('Uppy with resumable uploads', '(await (await fetch(uploadURL)).json()).url'),
  Trix: {
    html: '<input id="text" type="hidden"><trix-editor input="text"></trix-editor>',
    code: `${recipe('A rich-text editor')}; window.alert = show
      addEventListener('trix-change', () => show(/<img src="(http[^"]+)"/.exec(text.value)?.[1]))`,
    async choose(page, file) {
      const choosing = page.waitForEvent('filechooser')
      await page.locator('[data-trix-action="attachFiles"]').click()
      await (await choosing).setFiles(file)
    },
  },
}

async function bundled(widget) {
  const contents = `
    const show = (text) => { if (text) document.querySelector('output').textContent = text }
    ${recipe('Upload widgets and editors').replace("'https://uploads.example.com'", 'serviceOrigin')}
    ${widget.code}`
  widget.bundle ??= build({
    stdin: { contents, resolveDir: '.' },
    bundle: true,
    write: false,
    tsconfig: 'tsconfig.json',
  })
  return (await widget.bundle).outputFiles[0].text
}

async function open(widget, { terms = IMAGES, origin = service.origin, page } = {}) {
  page ??= await newPage()
  await visit(page, `${widget.html}<output></output>`)
  const given = `var ticket = '${signTicket(terms)}', serviceOrigin = '${origin}';`
  await page.addScriptTag({ content: given + (await bundled(widget)) })
  return page
}

/** The submission that the widget reports, or else its words. */
async function outcomeOn(page) {
  const shown = await page.locator('output:not(:empty)').innerText(PATIENTLY)
  const path = (url) => url.replace(/^http:\/\/[^/]+|\?.*/g, '')
  return (await uploads()).find(({ id, url }) => shown === `id:${id}` || path(shown) === path(url)) ?? shown
}

async function outcomeOf(widget, file, options) {
  const page = await open(widget, options)
  await widget.choose(page, file)
  return outcomeOn(page)
}

describe.each(Object.entries(WIDGETS))('%s', (name, widget) => {
  const lastRequest = name === 'Uppy with tus' ? (fault) => onChunksFrom(0, fault) : onUploads

  it('uploads with a ticket', async () => {
    expect(await bytesAt((await outcomeOf(widget, fileOf('dot.png', PNG))).url)).toEqual(PNG)
  })

  it('says why a type is refused', async () => {
    expect(await outcomeOf(widget, fileOf('report.pdf', PDF))).toMatch(/is not a kind of file that/)
  })

  it('says that a file is far too large', async () => {
    expect(await outcomeOf(widget, fileOf('large.png', pngOf(30_000_000)))).toMatch(/the limit of 1 MB/)
    expect(await service.keys()).toEqual([])
  })

  it('says so when it is offline, or goes on when it is back', async () => {
    const page = await open(widget)
    await page.context().setOffline(true)
    const failed = page.waitForEvent('requestfailed', (request) => request.url().startsWith(service.origin))
    await widget.choose(page, fileOf('dot.png', PNG))
    if (name !== 'Uppy with tus')
      return expect(await outcomeOn(page)).toMatch(/connection failed|network error/)
    await failed
    await page.context().setOffline(false)
    expect(await outcomeOn(page)).toMatchObject({ files: [{ sha256: sha256(PNG) }] })
  })

  it('stores once, and says so, when an answer is lost', async () => {
    const network = await lossyNetwork(service.origin)
    network.fault = firstOnly(lastRequest('lose'))
    const outcome = await outcomeOf(widget, fileOf('dot.png', PNG), { origin: network.origin })
    expect([network.answersLost, await uploads()]).toEqual([1, [outcome]])
  })

  it("does not give a second sender the first one's upload", async () => {
    const network = await lossyNetwork(service.origin)
    const file = fileOf('dot.png', PNG)
    const page = await newPage()
    const as = (sub) => ({ terms: { ...IMAGES, sub }, origin: network.origin, page })
    expect(await outcomeOf(widget, file, as('a'))).toMatchObject({ subject: 'a' })
    // This one leaves before its answer comes.
    network.fault = firstOnly(lastRequest('hang'))
    await widget.choose(await open(widget, as('b')), file)
    await expect.poll(() => network.answersLost, PATIENTLY).toBe(1)
    expect(await outcomeOf(widget, file, as('c'))).toMatchObject({ subject: 'c' })
    expect((await uploads()).map(({ subject }) => subject)).toEqual(['c', 'b', 'a'])
  })
})

it('keeps a JSON file and its name from Uppy without a form', async () => {
  const code = `${WIDGETS.Uppy.code}
    uppy.getPlugin('XHRUpload').setOptions({
      formData: false,
      headers: ({ name }) => ({ 'content-disposition': "attachment; filename*=UTF-8''" + encodeURIComponent(name) }),
    })`
  const filename = "Zoë's (1) 100%; 日本.json"
  const widget = { ...WIDGETS.Uppy, code, bundle: undefined }
  const { url, files } = await outcomeOf(widget, fileOf(filename, '{ "a": 1 }'), { terms: {} })
  expect([String(await bytesAt(url)), files]).toMatchObject([
    '{ "a": 1 }',
    [{ filename, type: 'application/json' }],
  ])
})

it.each([
  [
    'Dropzone',
    `import { Dropzone } from 'dropzone'
    new Dropzone('#zone', { url, chunking: true, chunkSize: 50 }).on('error', (file, { error }) => show(error))`,
  ],
  [
    'FilePond',
    `import * as FilePond from 'filepond'
    FilePond.create(pond, { chunkUploads: true, chunkSize: 50, server: { process: { url, onerror: show } } })`,
  ],
])("refuses %s's own chunking, and keeps nothing", async (name, code) => {
  const widget = {
    ...WIDGETS[name],
    code: `const url = endpoint + '/upload?ticket=' + ticket; ${code}`,
    bundle: undefined,
  }
  expect(await outcomeOf(widget, fileOf('dot.png', PNG))).toContain('/resumable')
  expect(await service.keys()).toEqual([])
})

it.each([
  ['Dropzone', 'dropzone.removeAllFiles(true)'],
  ['FilePond', "document.querySelector('.filepond--action-abort-item-processing').click()"],
])('stops sending when %s cancels', async (name, cancel) => {
  const code = `${WIDGETS[name].code}; window.cancel = () => ${cancel}`
  const page = await open({ ...WIDGETS[name], code, bundle: undefined })
  await (await speedLimiter(page))(10_000)
  await Promise.all([
    page.waitForRequest('**/upload'),
    WIDGETS[name].choose(page, fileOf('a.png', pngOf(900_000))),
  ])
  await Promise.all([page.waitForEvent('requestfailed'), page.evaluate(() => window.cancel())])
  await page.locator('.dz-preview, .filepond--item').waitFor({ state: 'detached' })
  expect(await uploads()).toEqual([])
})

it("gives FilePond's form the submission's id, and lists the file until an undo has removed it", async () => {
  const page = await open(WIDGETS.FilePond)
  await WIDGETS.FilePond.choose(page, fileOf('dot.png', PNG))
  const { id } = await outcomeOn(page)
  expect(await page.locator('input[type=hidden][name=photo]').inputValue()).toBe(id)
  await page.context().setOffline(true)
  await page.locator('.filepond--action-revert-item-processing').click()
  await page.locator('[data-filepond-item-state="processing-revert-error"]').waitFor()
  await page.context().setOffline(false)
  await page.locator('.filepond--action-revert-item-processing').click()
  await page.locator('.filepond--item').waitFor({ state: 'detached' })
  expect([await uploads(), (await service.keys()).filter((key) => key.includes(id))]).toEqual([[], []])
})

it('saves an image in Trix by a URL that does not expire, and takes a refused file out of the text', async () => {
  const page = await open(WIDGETS.Trix)
  await WIDGETS.Trix.choose(page, fileOf('dot.png', PNG))
  await outcomeOn(page)
  await WIDGETS.Trix.choose(page, fileOf('report.pdf', PDF))
  await page.getByText('not a kind of file').waitFor()
  expect(await page.locator('trix-editor figure').count()).toBe(1)
  const saved = await page.locator('#text').inputValue()
  expect(saved).toMatch(/<img src="[^"?]+\/files\/[\w-]+"/)
  await visit(page, saved)
  expect(await page.locator('img').evaluate((image) => image.naturalWidth)).toBe(1)
})

describe('a plain form, with no JavaScript', () => {
  const MESSAGE = '\nGrüße,\n<b>Ada</b>'
  const TERMS = { maxBytes: 5_000_000, maxFiles: 1, successUrl: `${appOrigin}/thanks` }
  const alertOn = (page) => page.getByRole('alert').innerText(PATIENTLY)

  async function filledIn(file, terms = TERMS) {
    const form = sampleIn('tasks', 'A contact form on a static site', 'html')
    const page = await newPage({ javaScriptEnabled: false })
    await visit(
      page,
      form.replace('https://uploads.example.com', service.origin).replace('TICKET', signTicket(terms)),
    )
    await page.getByLabel('Message').fill(MESSAGE)
    if (file) await page.getByLabel('Attachment').setInputFiles(file)
    return page
  }

  async function thanked(page, name = 'Send') {
    await press(page, name)
    await page.waitForURL(({ pathname }) => pathname === '/thanks')
  }

  it('thanks, with a file or without, and stores the same message once', async () => {
    await thanked(await filledIn(fileOf('dot.png', PNG)))
    const page = await filledIn()
    await thanked(page)
    await page.goBack()
    await thanked(page)
    const message = MESSAGE.replaceAll('\n', '\r\n')
    expect(await uploads()).toMatchObject([
      { value: { message }, files: [] },
      { value: { message, attachment: { filename: 'dot.png' } } },
    ])
  })

  it('says that a file is too large, and sends what was typed with another', async () => {
    const page = await filledIn(fileOf('large.png', pngOf(6_000_000)))
    await press(page, 'Send')
    expect(await alertOn(page)).toBe('large.png is larger than the limit of 5 MB.')
    expect([await page.getByLabel('Message').inputValue(), await service.keys()]).toEqual([MESSAGE, []])
    await page.getByLabel('Attachment').setInputFiles(fileOf('dot.png', PNG))
    await thanked(page, 'Send again')
    expect(await uploads()).toMatchObject([
      { value: { message: MESSAGE.replaceAll('\n', '\r\n'), attachment: { filename: 'dot.png' } } },
    ])
  })

  it('answers with its page on a slow line too', async () => {
    const page = await filledIn(fileOf('large.png', pngOf(12 * MIB)))
    await (await speedLimiter(page))(900_000)
    await page.getByRole('button', { name: 'Send' }).click({ noWaitAfter: true })
    expect(await alertOn(page)).toContain('larger than the limit of 5 MB')
  })

  it('says that it has expired, and loses no message', async () => {
    const page = await filledIn(fileOf('dot.png', PNG), { ...TERMS, exp: inSeconds(-1) })
    await press(page, 'Send')
    expect(await alertOn(page)).toMatch(/^This link has expired/)
    expect(await page.getByLabel('Message').inputValue()).toBe(MESSAGE)
    await page.goBack()
    expect([page.url(), await page.getByLabel('Message').inputValue()]).toEqual([`${appOrigin}/`, MESSAGE])
  })

  it('gets a page and no JSON where it names nowhere to go', async () => {
    const page = await filledIn(undefined, {})
    await press(page, 'Send')
    await page.getByText('What you sent has arrived').waitFor()
    await page.reload()
    expect(await uploads()).toHaveLength(1)
  })

  it('comes back with the error under `redirect`', async () => {
    const page = await filledIn(fileOf('large.png', pngOf(30_000_000)), {
      maxBytes: 5_000_000,
      redirect: TERMS.successUrl,
    })
    await thanked(page)
    expect([new URL(page.url()).search, await service.keys()]).toEqual(['?error=limit_exceeded', []])
  })
})
