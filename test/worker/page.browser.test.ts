import { afterAll, afterEach, beforeAll, describe, expect, it } from 'vitest'
import { launchBrowser } from '../support/browser.ts'
import { PNG, TOKEN, useService } from './support/service.ts'

const MAX_FILE_BYTES = 5_000_000
const DOT = { name: 'dot.png', mimeType: 'image/png', buffer: PNG }
const NOTES = { name: 'notes.txt', mimeType: 'text/plain', buffer: Buffer.from('hello') }
const PDF_IN_DISGUISE = { name: 'photo.png', mimeType: 'image/png', buffer: Buffer.from('%PDF-1.7\n') }

const service = useService({ bindings: () => ({ MAX_FILE_BYTES, ACCEPT: '!application/pdf' }) })
let browser: Awaited<ReturnType<typeof launchBrowser>>
let faults: string[] = []

beforeAll(async () => {
  browser = await launchBrowser()
})
afterEach(async () => {
  for (const context of browser.contexts()) await context.close()
  const seen = faults
  faults = []
  expect(seen).toEqual([])
})
afterAll(() => browser.close())

/** A script error, a breach of the page's policy or a request to another origin fails the test. */
async function open(options = {}) {
  const page = await (await browser.newContext(options)).newPage()
  page.setDefaultTimeout(15_000)
  page.on('pageerror', (error) => faults.push(error.message))
  page.on(
    'console',
    (message) => /Content Security Policy/.test(message.text()) && faults.push(message.text()),
  )
  page.on(
    'request',
    (request) => new URL(request.url()).origin !== service.origin && faults.push(request.url()),
  )
  await page.goto(service.origin)
  return page
}

async function signIn(page, token = TOKEN) {
  await page.getByLabel('Token').fill(token)
  await press(page, 'Sign in')
}

async function openSignedIn(options = {}) {
  const page = await open(options)
  await signIn(page)
  await page.locator(options.javaScriptEnabled === false ? '#send' : '.drop-zone').waitFor()
  return page
}

const press = (page, name) => page.getByRole('button', { name, exact: true }).click()
const choose = (page, files) => page.locator('[type=file]').setInputFiles(files)
const stored = async () => (await (await service.fetch('/uploads')).json()).uploads
const widthOf = (image) => image.evaluate((element) => element.decode().then(() => element.naturalWidth))

describe.each([
  ['with', true],
  ['without', false],
])('%s JavaScript', (_, javaScriptEnabled) => {
  it('signs in and out, with a cookie that scripts cannot read', async () => {
    const page = await open({ javaScriptEnabled })
    await signIn(page, 'a wrong token')
    expect(await page.locator('.pw-error').innerText()).toBe('The token is wrong')
    await signIn(page)
    await page.getByText('Nothing here yet').waitFor()
    expect(await page.context().cookies()).toMatchObject([{ httpOnly: true }])
    await press(page, 'Sign out')
    await page.getByLabel('Token').waitFor()
    expect(await page.context().cookies()).toEqual([])
  })

  it('uploads several files, shows their types and the values as a tree, and deletes them', async () => {
    const page = await openSignedIn({ javaScriptEnabled })
    await choose(page, [{ ...DOT, name: 'dot.txt', mimeType: 'text/plain' }, NOTES])
    await page.getByLabel('Title').fill('<img src=x> & co')
    await press(page, 'Upload')

    const card = page.locator('article')
    await card.getByText('Uploaded').waitFor()
    expect(await card.locator('.type').allInnerTexts()).toEqual(['image/png', 'text/plain'])
    expect(await card.locator('.tree li li').allInnerTexts()).toEqual([
      '0 dot.txt',
      '1 notes.txt',
      'title "<img src=x> & co"',
      'note ""',
    ])
    expect(await page.getByLabel('Title').inputValue()).toBe('')

    await page.reload()
    expect(await stored()).toHaveLength(1)
    page.on('dialog', (dialog) => dialog.accept())
    await press(page, 'Delete')
    await page.getByText('Nothing here yet').waitFor()
    expect(await service.keys()).toEqual([])
  })

  it('says why a file is refused', async () => {
    const page = await openSignedIn({ javaScriptEnabled })
    await choose(page, [NOTES, PDF_IN_DISGUISE])
    await press(page, 'Upload')
    await page.getByRole('alert').getByText('application/pdf').waitFor()
    expect(await service.keys()).toEqual([])
  })
})

describe('choosing files', () => {
  it('gathers dropped, pasted and chosen files, with previews, and sends those not removed', async () => {
    const page = await openSignedIn()
    await page.evaluate(
      (bytes) => {
        const holding = (name) => {
          const transfer = new DataTransfer()
          transfer.items.add(new File([new Uint8Array(bytes)], name, { type: 'image/png' }))
          return transfer
        }
        const zone = document.querySelector('.drop-zone')
        zone.dispatchEvent(new DragEvent('drop', { bubbles: true, dataTransfer: holding('dropped.png') }))
        zone.dispatchEvent(
          new ClipboardEvent('paste', { bubbles: true, clipboardData: holding('pasted.png') }),
        )
      },
      [...PNG],
    )
    await choose(page, [NOTES, DOT])
    await press(page, 'Remove dot.png')
    expect(await widthOf(page.locator('#send img').first())).toBe(1)

    await press(page, 'Upload')
    await page.getByText('Upload complete').waitFor()
    expect((await stored())[0].files.map(({ filename }) => filename)).toEqual([
      'dropped.png',
      'pasted.png',
      'notes.txt',
    ])
    expect(await widthOf(page.locator('#recent img').first())).toBe(1)
    expect(await page.locator('#send li').count()).toBe(0)
  })

  it('takes a file dragged in from the desktop, and explains that a folder will not do', async () => {
    const page = await openSignedIn()
    const devtools = await page.context().newCDPSession(page)
    const { x, y } = await page.getByText('Choose files').boundingBox()
    const data = {
      items: [],
      files: [`${process.cwd()}/LICENSE`, `${process.cwd()}/docs`],
      dragOperationsMask: 1,
    }
    for (const type of ['dragEnter', 'dragOver', 'drop']) {
      await devtools.send('Input.dispatchDragEvent', { type, x, y, data })
    }
    await page.getByText('A folder cannot be uploaded').waitFor()
    expect(await page.locator('#send li div span').allInnerTexts()).toEqual(['LICENSE'])
  })

  it('leaves text that is pasted into a field alone, though a picture comes with it', async () => {
    const page = await openSignedIn()
    const wasLeft = await page.getByLabel('Note').evaluate((note) => {
      const clipboardData = new DataTransfer()
      clipboardData.setData('text/plain', 'cells')
      clipboardData.items.add(new File(['picture'], 'image.png'))
      note.focus()
      return note.dispatchEvent(
        new ClipboardEvent('paste', { bubbles: true, cancelable: true, clipboardData }),
      )
    })
    expect([wasLeft, await page.locator('#send li').count()]).toEqual([true, 0])
  })

  it('refuses a file over the limit before sending it', async () => {
    const page = await openSignedIn()
    await choose(page, { ...NOTES, buffer: Buffer.alloc(MAX_FILE_BYTES + 1) })
    await press(page, 'Upload')
    await page.getByText('notes.txt is larger than the limit of 5 MB').waitFor()
  })
})

it('shows progress and speed, and after a cancel keeps nothing and can send again', async () => {
  const page = await openSignedIn()
  const devtools = await page.context().newCDPSession(page)
  const limitSpeed = (uploadThroughput) =>
    devtools.send('Network.emulateNetworkConditions', {
      offline: false,
      latency: 0,
      downloadThroughput: -1,
      uploadThroughput,
    })
  await devtools.send('Network.enable')
  await limitSpeed(200_000)
  await choose(page, [NOTES, { ...NOTES, name: 'large.bin', buffer: Buffer.alloc(4_000_000) }])
  await press(page, 'Upload')
  await page.getByText(/^[\d.]+ kB of 4 MB · [\d.]+ kB\/s$/).waitFor()
  expect(await page.getByRole('progressbar').evaluate((bar) => bar.value)).toBeGreaterThan(0)

  await press(page, 'Cancel')
  await page.getByText('Upload cancelled').waitFor()
  await expect.poll(service.keys, { timeout: 10_000 }).toEqual([])

  await limitSpeed(-1)
  await press(page, 'Upload')
  await page.getByText('Upload complete').waitFor()
  expect(await stored()).toMatchObject([{ files: [{ size: 5 }, { size: 4_000_000 }] }])
})

it('goes from choosing a file to copying its link by keyboard alone', async () => {
  const page = await openSignedIn({ permissions: ['clipboard-read', 'clipboard-write'] })
  const type = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key)
  }
  const choosing = page.waitForEvent('filechooser')
  await type('Tab', 'Tab', 'Tab', 'Space')
  await (await choosing).setFiles(NOTES)
  await type('Tab', 'Tab', 'Enter')
  await page.getByText('Upload complete').waitFor()
  await type('Tab', 'Tab', 'Tab', 'Enter')
  await page.getByText('Link copied').waitFor()
  const link = await page.evaluate(() => navigator.clipboard.readText())
  expect(await (await fetch(link)).text()).toBe('hello')
})

it('fits a phone whatever is uploaded, and follows its colour scheme', async () => {
  await service.upload({ [`${'a.'.repeat(60)}b`]: 'x'.repeat(5000), file: new File(['hi'], 'n'.repeat(300)) })
  const page = await openSignedIn({ viewport: { width: 320, height: 640 } })
  await page.getByText('Parsed values').click()
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(320)

  const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor)
  const light = await background()
  await page.emulateMedia({ colorScheme: 'dark' })
  expect(await background()).not.toBe(light)
})

it.each([true, false])(
  'pages through older uploads, and deletes in place (JavaScript: %s)',
  async (javaScriptEnabled) => {
    const uploads = []
    for (let n = 0; n < 12; n++) uploads.push(await service.upload({ file: new File(['hi'], `${n}.txt`) }))
    const page = await openSignedIn({ javaScriptEnabled })
    page.on('dialog', (dialog) => dialog.accept())
    const names = () =>
      page
        .locator('.files a')
        .allInnerTexts()
        .catch(() => {})
    await page.getByRole('link', { name: 'Older' }).click()
    await expect.poll(names).toEqual(['1.txt', '0.txt'])

    await page.getByRole('button', { name: 'Delete' }).first().click()
    await expect.poll(names, { timeout: 10_000 }).toEqual(['0.txt'])
    // As if from another tab.
    await service.fetch(`/uploads/${uploads[0].id}`, { method: 'DELETE' })
    await press(page, 'Delete')
    await page.getByText('Nothing older').waitFor()
  },
)

it('shows values as they were sent, whatever their spaces, direction or length', async () => {
  await service.upload({ 'name\u202e': 'two  spaces', שם: '1', long: `x${'😀'.repeat(200)}` })
  const page = await openSignedIn()
  await page.getByText('Parsed values').click()
  const rows = page.locator('.tree li')
  expect(await rows.locator('> bdi').allInnerTexts()).toEqual([
    '"two  spaces"',
    '1',
    `"x${'😀'.repeat(149)}…"`,
  ])
  for (const row of [rows.nth(0), rows.nth(1)]) {
    const [key, value] = await Promise.all([
      row.locator('.key').boundingBox(),
      row.locator('> bdi').boundingBox(),
    ])
    expect(value.x).toBeGreaterThan(key.x + key.width)
  }
})

it('shows an uploaded image, and saves an uploaded page without running it', async () => {
  const script = '<!doctype html><script>document.title = "ran"</script>'
  const { files } = await service.upload({
    files: [new File([PNG], 'dot.png'), new File([script], 'résumé.html')],
  })
  const page = await openSignedIn()
  const downloading = page.waitForEvent('download')
  await page.getByRole('link', { name: 'résumé.html' }).click()
  expect((await downloading).suggestedFilename()).toBe('résumé.html')
  await page.goto(files[0].url)
  expect(await widthOf(page.locator('img'))).toBe(1)
})

it('plays uploaded sound', async () => {
  // One second of 8-bit mono at 8 kHz.
  const head = '52494646641f000057415645666d74201000000001000100401f0000401f00000100080064617461401f0000'
  const { url } = await service.upload({
    file: new File([Buffer.from(head, 'hex'), Buffer.alloc(8000)], 'a.wav'),
  })
  const page = await open()
  await page.goto(url)
  await expect
    .poll(() => page.evaluate(() => document.querySelector('video').duration), { timeout: 5000 })
    .toBe(1)
})
