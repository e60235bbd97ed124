import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { afterAll, afterEach, beforeAll, expect, onTestFinished } from 'vitest'
import { newFileKey, newSubmissionId, recordKey } from '../../../src/worker/storage/layout.ts'
import { recordOf } from '../../../src/worker/storage/record.ts'
import { launchBrowser } from '../../support/browser.ts'
import { PNG, TOKEN } from './service.ts'

export const DOT = { name: 'dot.png', mimeType: 'image/png', buffer: PNG }
export const NOTES = { name: 'notes.txt', mimeType: 'text/plain', buffer: Buffer.from('hello') }
export const PDF_IN_DISGUISE = { name: 'photo.png', mimeType: 'image/png', buffer: Buffer.from('%PDF-1.7\n') }
export const PHONE = { viewport: { width: 360, height: 640 }, hasTouch: true }

export const RESUMABLE = { durableObjects: { RESUMABLE: { className: 'ResumableUpload', useSQLite: true } } }

export const button = (page, name) => page.getByRole('button', { name, exact: true })
export const press = (page, name) => button(page, name).click()
export const choose = (page, files) => page.locator('#send [type=file]').setInputFiles(files)
export const rowNotes = (page) => page.locator('#queue small').allInnerTexts()
export const widthOf = (image) =>
  image.evaluate((element) => element.decode().then(() => element.naturalWidth))

export async function signIn(page, token = TOKEN) {
  await page.getByLabel('Token').fill(token)
  await press(page, 'Sign in')
}

export const completion = (page) => page.getByText('Upload complete').waitFor()
export const alertWith = (page, text) => page.getByRole('alert').getByText(text).waitFor()

/** Answers each question that the page asks, and collects them. */
export function answering(page, answer = 'accept') {
  const questions = []
  page.removeAllListeners('dialog')
  page.on('dialog', (dialog) => {
    questions.push(dialog.message() || dialog.type())
    dialog[answer]()
  })
  return questions
}

export async function drop(page, files) {
  const devtools = await page.context().newCDPSession(page)
  await page.getByText('Choose files').scrollIntoViewIfNeeded()
  const { x, y } = await page.getByText('Choose files').boundingBox()
  const data = { items: [], files, dragOperationsMask: 1 }
  for (const type of ['dragEnter', 'dragOver', 'drop']) {
    await devtools.send('Input.dispatchDragEvent', { type, x, y, data })
  }
}

/** Whether the user can see the element without scrolling, with nothing on top of it. */
export const isOnScreen = (locator) =>
  locator.evaluate((element) => {
    const { x, width, top, bottom } = element.getBoundingClientRect()
    return [top + 2, bottom - 2].every((y) => element.contains(document.elementFromPoint(x + width / 2, y)))
  })

/** In bytes a second; -1 lifts the limit. */
export async function speedLimiter(page) {
  const devtools = await page.context().newCDPSession(page)
  await devtools.send('Network.enable')
  const conditions = { offline: false, latency: 0, downloadThroughput: -1 }
  return (uploadThroughput) =>
    devtools.send('Network.emulateNetworkConditions', { ...conditions, uploadThroughput })
}

/** Collects the offset of each chunk that the page sends. `holdFrom` keeps back those from that offset on. */
export async function watchChunks(page, holdFrom = Infinity) {
  const chunks = { offsets: [], holdFrom }
  await page.route('**/resumable/*', (route) => {
    if (route.request().method() !== 'PATCH') return route.continue()
    const offset = Number(route.request().headers()['upload-offset'])
    chunks.offsets.push(offset)
    if (offset < chunks.holdFrom) return route.continue()
  })
  return chunks
}

/** Writes files by path into a folder that lasts for the test, and gives the folder. */
export function onDisk(files) {
  const root = mkdtempSync(join(tmpdir(), 'partwise-page-'))
  onTestFinished(() => rmSync(root, { recursive: true }))
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true })
    writeFileSync(join(root, path), content)
  }
  return root
}

/** For large files, which Playwright is slow to hand over from memory. */
export function chooseFromDisk(page, files) {
  const root = onDisk(Object.fromEntries(files.map(({ name, buffer }) => [name, buffer])))
  return choose(
    page,
    files.map(({ name }) => join(root, name)),
  )
}

/** Puts a submission of any date in the bucket. */
export function saveRecord(bucket, startedAt, filename) {
  const id = newSubmissionId(startedAt)
  const file = { key: newFileKey(id), field: 'file', filename, type: 'text/plain', size: 2 }
  return bucket.put(
    recordKey(id),
    JSON.stringify(recordOf({ id, startedAt, value: { file }, files: [file] }, {})),
  )
}

/** Opens the service's page in Chromium. A script error or a breach of the page's policy fails the test. */
export function usePage(service, basePath = '') {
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
  afterAll(() => browser?.close())

  async function open({ url = service.origin + basePath, ...options } = {}) {
    const page = await (await browser.newContext(options)).newPage()
    page.setDefaultTimeout(20_000)
    page.on('pageerror', (error) => faults.push(error.message))
    page.on(
      'console',
      (message) => /Content Security Policy/.test(message.text()) && faults.push(message.text()),
    )
    page.on(
      'request',
      (request) => new URL(request.url()).origin !== new URL(url).origin && faults.push(request.url()),
    )
    await page.goto(url)
    return page
  }

  async function openSignedIn(options = {}) {
    const page = await open(options)
    await signIn(page)
    await page.locator(options.javaScriptEnabled === false ? '#send' : '.drop-zone').waitFor()
    return page
  }

  const stored = async () => (await (await service.fetch(`${basePath}/uploads`)).json()).uploads
  const storedHashes = async () => (await stored()).map(({ files }) => files.map(({ sha256 }) => sha256))
  const storedNames = async () => (await stored()).map(({ files }) => files.map(({ filename }) => filename))
  return { open, openSignedIn, stored, storedHashes, storedNames }
}
