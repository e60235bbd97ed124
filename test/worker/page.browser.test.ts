import { describe, expect, it } from 'vitest'
import {
  answering,
  button,
  choose,
  DOT,
  isOnScreen,
  NOTES,
  PDF_IN_DISGUISE,
  PHONE,
  press,
  saveRecord,
  signIn,
  usePage,
  widthOf,
} from './support/page.ts'
import { PNG, useService } from './support/service.ts'

const service = useService({ bindings: () => ({ ACCEPT: '!application/pdf' }) })
const { open, openSignedIn, stored } = usePage(service)

async function confirmDelete(page) {
  await page.getByText('Delete this upload?').waitFor()
  await press(page, 'Delete')
}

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
    expect(await card.locator('.fields').innerText()).toMatch(/^about › title\s+<img src=x> & co$/)
    await card.getByText('Parsed values').click()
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
    if (!javaScriptEnabled) await confirmDelete(page)
    await page.getByText('Nothing here yet').waitFor()
    expect(await service.keys()).toEqual([])
  })

  it('says why a file is refused, where the user of a phone can see it', async () => {
    const page = await openSignedIn({ javaScriptEnabled, ...PHONE })
    await choose(page, PDF_IN_DISGUISE)
    await press(page, 'Upload')
    await page.getByRole('alert').getByText('application/pdf').waitFor()
    expect(await isOnScreen(page.getByRole('alert'))).toBe(true)
    expect(await service.keys()).toEqual([])
  })
})

it('goes from choosing a file to copying its link by keyboard alone', async () => {
  const page = await openSignedIn({ permissions: ['clipboard-read', 'clipboard-write'] })
  const type = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key)
  }
  const choosing = page.waitForEvent('filechooser')
  // The browser starts to report choosers a moment after it is asked to, and a key press does not wait for that.
  await page.reload()
  await type('Tab', 'Tab', 'Space')
  await (await choosing).setFiles(NOTES)
  await page.getByText('1 file added').waitFor()
  await type('Tab', 'Tab', 'Tab', 'Enter')
  await page.getByText('Upload complete').waitFor()
  await type('Tab', 'Tab', 'Tab', 'Enter')
  await page.getByText('Link copied').waitFor()
  const link = await page.evaluate(() => navigator.clipboard.readText())
  expect(await (await fetch(link)).text()).toBe('hello')
})

it.each([
  [{}, /^Link copied\. It expires on .+\.$/],
  [{ PUBLIC_FILES: true }, /^Link copied\. It does not expire\.$/],
])('says how long a copied link lasts, with the settings %j', async (settings, message) => {
  await service.upload({ file: new File(['hi'], 'a.txt') })
  const extraHTTPHeaders = { 'x-test': JSON.stringify({ settings }) }
  const locale = { locale: 'en-US', timezoneId: 'Asia/Tokyo' }
  const page = await openSignedIn({
    permissions: ['clipboard-read', 'clipboard-write'],
    extraHTTPHeaders,
    ...locale,
  })
  await press(page, 'Copy link to a.txt')
  const said = await page.getByText(message).innerText()
  const expires = new URL(await page.evaluate(() => navigator.clipboard.readText())).searchParams.get(
    'expires',
  )
  const time = /on (.+)\./.exec(said)?.[1]
  expect(time ? String(Date.parse(`${time} GMT+9`) / 1000) : null).toBe(expires)
})

it('shows a message that has no files as text to read, however long it is', async () => {
  const letter = `${'A line of the letter.\n'.repeat(100)}<b>The end</b>`
  await service.upload({ 'from[name]': 'Ada', 'tags[]': ['a', 'b'], empty: '', letter })
  const page = await openSignedIn({ javaScriptEnabled: false })
  expect(await page.locator('article h3').innerText()).toBe('Message')
  expect(await page.locator('dt').allInnerTexts()).toEqual(['from › name', 'tags › 1', 'tags › 2', 'letter'])
  await page.getByText('Whole text').click()
  expect((await page.locator('dd p:visible').allInnerTexts()).slice(0, 4)).toEqual(['Ada', 'a', 'b', letter])
})

it('shows only the start of a submission with very many or very long fields, and says so', async () => {
  await service.upload({ 'many[]': Array(5000).fill('x') })
  await service.upload({ long: 'x'.repeat(500_000), after: 'y' })
  const page = await openSignedIn()
  expect(await page.getByText('too long to show in full').count()).toBe(2)
  expect((await page.content()).length).toBeLessThan(100_000)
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
    if (!javaScriptEnabled) await confirmDelete(page)
    await expect.poll(names, { timeout: 10_000 }).toEqual(['0.txt'])
    // As if from another tab.
    await service.fetch(`/uploads/${uploads[0].id}`, { method: 'DELETE' })
    await press(page, 'Delete')
    await page.getByText('Nothing older').waitFor()
  },
)

describe.each([true, false])("the owner's list (JavaScript: %s)", (javaScriptEnabled) => {
  const names = (page) => () =>
    page
      .locator('.files a')
      .allInnerTexts()
      .catch(() => {})
  const follow = (page, name) => page.getByRole('link', { name, exact: true }).click()
  const from = (first, count) => Array.from({ length: count }, (_, n) => `${first - n}.txt`)
  const shows = (page, wanted) => expect.poll(names(page), { timeout: 20_000 }).toEqual(wanted)

  it('jumps to the oldest uploads and to a date, and pages back from there', async () => {
    for (let day = 1; day <= 25; day++)
      await saveRecord(service.bucket, Date.UTC(2026, 0, day, 12), `${day}.txt`)
    const page = await openSignedIn({ javaScriptEnabled })
    await follow(page, 'Oldest')
    await shows(page, from(10, 10))
    await follow(page, 'Newer')
    await shows(page, from(20, 10))
    await page.getByLabel('Go to date').fill('2026-01-03')
    await press(page, 'Go')
    await shows(page, from(3, 3))
    await follow(page, 'Newer')
    await shows(page, from(13, 10))
    await page.goBack()
    await shows(page, from(3, 3))
  })

  it('names the upload before deleting it, and shows the result on the screen', async () => {
    for (let n = 0; n < 8; n++) await saveRecord(service.bucket, Date.now() + n, `<${n}>.txt`)
    const page = await openSignedIn({ javaScriptEnabled, ...PHONE })
    const questions = answering(page)
    await button(page, 'Delete').nth(6).click()
    if (!javaScriptEnabled) {
      questions.push(await page.getByText('for good?').innerText())
      expect(await stored()).toHaveLength(8)
      await confirmDelete(page)
    }
    await page.locator('#deleted').waitFor()
    expect(questions).toEqual([expect.stringMatching(/^Delete "<1>\.txt", uploaded .*\d.* for good\?$/)])
    await expect.poll(() => isOnScreen(page.locator('#deleted'))).toBe(true)
    expect(await stored()).toHaveLength(7)
  })

  it('fetches no folded picture, and saves a picture on Download', async () => {
    await service.upload({ files: Array.from({ length: 20 }, (_, n) => new File([PNG], `${n}.png`)) })
    const page = await openSignedIn({ javaScriptEnabled })
    const fetched = new Set()
    page.on('request', (request) => request.url().includes('/files/') && fetched.add(request.url()))
    await page.reload({ waitUntil: 'networkidle' })
    expect(fetched.size).toBe(javaScriptEnabled ? 3 : 0)
    const [download] = await Promise.all([
      page.waitForEvent('download'),
      page.getByText('Download').first().click(),
    ])
    expect(download.suggestedFilename()).toBe('0.png')
  })
})

it('keeps chosen files and typed text on the way to older uploads, and warns before they are lost', async () => {
  for (let n = 0; n < 11; n++) await saveRecord(service.bucket, Date.now() + n, `${n}.txt`)
  const page = await openSignedIn()
  await choose(page, NOTES)
  await page.getByLabel('Title').fill('Kept')
  await page.getByRole('link', { name: 'Older' }).click()
  await page.getByText('Older uploads').waitFor()
  const questions = answering(page, 'dismiss')
  await button(page, 'Sign out').click({ noWaitAfter: true })
  await expect.poll(() => questions).toEqual(['beforeunload'])
  expect([
    await page.getByLabel('Title').inputValue(),
    await page.locator('#queue .name').innerText(),
  ]).toEqual(['Kept', 'notes.txt'])
})

it('copies a link that works though the one on the page has expired, and none of a deleted upload', async () => {
  const { id } = await service.upload({ file: new File(['hi'], 'a.txt') })
  const extraHTTPHeaders = { 'x-test': JSON.stringify({ settings: { LINK_SECONDS: 1 } }) }
  const page = await openSignedIn({ permissions: ['clipboard-read', 'clipboard-write'], extraHTTPHeaders })
  const shown = await page.getByRole('link', { name: 'a.txt' }).getAttribute('href')
  await expect.poll(async () => (await fetch(shown)).status, { timeout: 10_000 }).toBe(403)
  await page.context().setExtraHTTPHeaders({})
  await press(page, 'Copy link to a.txt')
  await page.getByText('Link copied').waitFor()
  expect(await (await fetch(await page.evaluate(() => navigator.clipboard.readText()))).text()).toBe('hi')

  await service.fetch(`/uploads/${id}`, { method: 'DELETE' })
  await press(page, 'Copy link to a.txt')
  await page.getByText('No link was copied').waitFor()
})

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
