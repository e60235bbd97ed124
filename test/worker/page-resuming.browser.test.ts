import { truncateSync, utimesSync, writeFileSync } from 'node:fs'
import { describe, expect, it, onTestFinished } from 'vitest'
import { badNetwork, MIB, pngOf } from '../resumable/support/clients.ts'
import {
  answering,
  button,
  choose,
  chooseFromDisk,
  completion,
  drop,
  isOnScreen,
  NOTES,
  onDisk,
  PHONE,
  press,
  RESUMABLE,
  rowNotes,
  usePage,
  watchChunks,
} from './support/page.ts'
import { sha256, useService } from './support/service.ts'

const CHUNK = 10 * MIB
const LARGE = pngOf(12 * MIB)
const PATIENTLY = { timeout: 20_000 }

const largeFile = () => `${onDisk({ 'large.png': LARGE })}/large.png`

describe('a large file, under a base path', () => {
  const service = useService({ entry: 'test/worker/support/resumable-worker.ts', ...RESUMABLE })
  const { openSignedIn, stored, storedHashes, storedNames } = usePage(service, '/media')
  const plan = (wanted) => service.fetch('/control', { method: 'POST', body: JSON.stringify(wanted) })

  /** Gets the first chunk stored, and keeps the second from arriving. */
  async function sendFirstChunk(page, path = largeFile()) {
    const chunks = await watchChunks(page, CHUNK)
    await choose(page, path)
    await page.getByLabel('Title').fill('Holiday')
    await press(page, 'Upload')
    await expect.poll(() => chunks.offsets, PATIENTLY).toEqual([0, CHUNK])
    chunks.holdFrom = Infinity
    return chunks
  }

  async function reload(page) {
    page.once('dialog', (dialog) => dialog.accept())
    await page.reload()
    await page.getByText('Stopped at 10.5 MB of 12.6 MB').waitFor()
  }

  it('goes in chunks as a submission of its own, with the fields, and is listed', async () => {
    const page = await openSignedIn()
    const chunks = await watchChunks(page)
    await chooseFromDisk(page, [{ name: 'été 🌞.png', buffer: LARGE }, NOTES])
    await page.getByLabel('Title').fill('Übung, 1')
    await press(page, 'Upload')
    await completion(page)

    const about = { title: 'Übung, 1', note: '' }
    expect(await stored()).toMatchObject([
      { value: { about }, files: [{ filename: 'été 🌞.png', type: 'image/png', sha256: sha256(LARGE) }] },
      { value: { about }, files: [{ filename: 'notes.txt' }] },
    ])
    expect(chunks.offsets).toEqual([0, CHUNK])
    expect(await page.locator('.card.new').count()).toBe(2)
    expect(await page.evaluate(() => localStorage.length)).toBe(0)
  })

  it('goes on after connections that are cut, and after a lost last answer', async () => {
    const loseAnswer = new RegExp(`upload-offset: ${LARGE.length}`, 'i')
    const network = await badNetwork(`${service.origin}/media`, { cutAt: [MIB, 12 * MIB], loseAnswer })
    onTestFinished(network.close)
    const page = await openSignedIn({ url: network.endpoint })
    await choose(page, largeFile())
    await press(page, 'Upload')
    await completion(page)
    expect([network.cuts, await storedHashes()]).toEqual([3, [[sha256(LARGE)]]])
  })

  it('says that it is offline, and goes on from where it was, though a server error comes between', async () => {
    const page = await openSignedIn()
    await page.clock.install()
    const chunks = await sendFirstChunk(page)
    let isOffline = true
    const statuses = [503]
    await page.route('**/resumable/*', (route) => {
      if (isOffline) return route.abort('internetdisconnected')
      return statuses.length > 0 ? route.fulfill({ status: statuses.pop() }) : route.fallback()
    })
    // The held chunk neither moves nor fails, as when a phone loses its signal.
    await page.clock.fastForward('01:00')
    await page.getByText('The connection was lost').waitFor()
    expect(await rowNotes(page)).toEqual(['10.5 MB of 12.6 MB · Reconnecting…'])
    isOffline = false
    await completion(page)
    expect([chunks.offsets, await storedHashes()]).toEqual([[0, CHUNK, CHUNK], [[sha256(LARGE)]]])
  })

  it('is offered after a reload with its fields, and goes on once it is chosen again', async () => {
    const path = largeFile()
    const page = await openSignedIn(PHONE)
    const chunks = await sendFirstChunk(page, path)
    await page.evaluate(() => scrollTo(0, document.body.scrollHeight))
    await reload(page)
    expect(await isOnScreen(button(page, 'Resume large.png'))).toBe(true)
    expect(await page.getByLabel('Title').inputValue()).toBe('Holiday')
    const choosing = page.waitForEvent('filechooser')
    await press(page, 'Resume large.png')
    await (await choosing).setFiles(path)
    await completion(page)
    expect(chunks.offsets).toEqual([0, CHUNK, CHUNK])
    expect(await stored()).toMatchObject([
      { value: { about: { title: 'Holiday' } }, files: [{ sha256: sha256(LARGE) }] },
    ])
  })

  it('is offered in another tab only once the first is closed', async () => {
    const page = await openSignedIn()
    await sendFirstChunk(page)
    const other = await page.context().newPage()
    await other.goto(page.url(), { waitUntil: 'networkidle' })
    expect(await rowNotes(other)).toEqual([])
    await page.close()
    await button(other, 'Resume large.png').waitFor()
  })

  it('starts from zero for another file of the same name, size and date', async () => {
    const path = largeFile()
    utimesSync(path, 1e9, 1e9)
    const page = await openSignedIn()
    await sendFirstChunk(page, path)
    await reload(page)
    const other = pngOf(LARGE.length, 1)
    writeFileSync(path, other)
    utimesSync(path, 1e9, 1e9)
    await choose(page, path)
    await page.getByText('uploaded already').waitFor()
    await press(page, 'Upload')
    await completion(page)
    expect(await storedHashes()).toEqual([[sha256(other)]])
  })

  it('remembers a whole folder over a reload, and stores none of it twice', async () => {
    const root = onDisk({ 'trip/a.txt': 'a', 'trip/b.png': LARGE, 'trip/c.png': pngOf(11 * MIB, 1) })
    const page = await openSignedIn()
    const chunks = await watchChunks(page, CHUNK)
    await drop(page, [`${root}/trip`])
    await page.getByText('3 files added').waitFor()
    await press(page, 'Upload')
    await expect.poll(() => chunks.offsets, PATIENTLY).toEqual([0, CHUNK])
    chunks.holdFrom = Infinity
    await reload(page)
    expect(await page.locator('#queue .name').allInnerTexts()).toEqual(['trip/b.png', 'trip/c.png'])

    await choose(page, `${root}/trip/b.png`)
    await press(page, 'Upload')
    await page.getByText('1 file uploaded. 1 file must still be chosen again').waitFor()
    await drop(page, [`${root}/trip`])
    await page.getByText('1 file added. 2 files had arrived already').waitFor()
    await press(page, 'Upload')
    await completion(page)
    expect(await storedNames()).toEqual([['c.png'], ['b.png'], ['a.txt']])
    expect(chunks.offsets).toEqual([0, CHUNK, CHUNK, 0, CHUNK])
  })

  it('is not cancelled by a second tap or key press, nor without a question', async () => {
    const page = await openSignedIn(PHONE)
    const questions = answering(page, 'dismiss')
    await sendFirstChunk(page)
    const [upload, cancel] = await Promise.all(
      ['Upload', 'Cancel'].map((name) => button(page, name).boundingBox()),
    )
    expect(cancel.x).toBeGreaterThan(upload.x + upload.width)
    for (const key of ['Enter', 'Space']) await page.keyboard.press(key)
    expect(questions).toEqual([])
    await press(page, 'Cancel')
    await press(page, 'Remove large.png')
    expect(questions).toEqual(Array(2).fill(expect.stringContaining('throw away the 10.5 MB')))
    expect(await rowNotes(page)).toEqual(['10.5 MB of 12.6 MB'])
  })

  it('leaves nothing when it is cancelled', async () => {
    const page = await openSignedIn()
    const [chunk] = await Promise.all([page.waitForRequest('**/resumable/*'), sendFirstChunk(page)])
    const url = chunk.url()
    answering(page)
    await press(page, 'Cancel')
    await page.getByText('Upload cancelled').waitFor()
    await expect.poll(async () => (await fetch(url)).status, PATIENTLY).toBeOneOf([404, 410])
    expect([await service.keys(), await page.evaluate(() => localStorage.length)]).toEqual([[], 0])
  })

  it('shows an error that lasts, and is finished by a retry without being sent again', async () => {
    await plan({ appIsDown: true })
    onTestFinished(() => plan({}))
    const page = await openSignedIn()
    const chunks = await watchChunks(page)
    await page.clock.install()
    await choose(page, largeFile())
    await press(page, 'Upload')
    await page.getByText('The server had a problem. Trying again').waitFor()
    // Shortens the pauses between tries.
    page.on('response', (response) => response.ok() || page.clock.runFor(4000).catch(() => {}))
    await page.getByRole('alert').getByText('1 file failed').waitFor({ timeout: 40_000 })
    expect(await rowNotes(page)).toEqual([expect.stringMatching(/^The \w+ failed/)])
    await plan({})
    await press(page, 'Retry large.png')
    await completion(page)
    expect(chunks.offsets.filter((offset) => offset === 0)).toHaveLength(1)
    expect(await storedHashes()).toEqual([[sha256(LARGE)]])
  })
})

describe('a large file, on a local server without a token', () => {
  const bindings = () => ({ UPLOAD_TOKEN: '', OPEN_ACCESS: true })
  const service = useService({ entry: 'worker/index.ts', bindings, ...RESUMABLE })
  const { open, stored } = usePage(service)

  it('keeps a note that is too long for a header, as a message beside the file', async () => {
    const note = 'Long. '.repeat(2000)
    const page = await open()
    await choose(page, largeFile())
    await page.getByLabel('Note').fill(note)
    await press(page, 'Upload')
    await completion(page)
    expect(await stored()).toMatchObject([
      { files: [{ size: LARGE.length }] },
      { value: { about: { note } } },
    ])
  })
})

describe('a large file, where no Durable Object is bound', () => {
  const service = useService({ entry: 'worker/index.ts' })
  const { openSignedIn, storedHashes } = usePage(service)

  it('goes in the form with the others', async () => {
    const page = await openSignedIn()
    await chooseFromDisk(page, [{ name: 'large.png', buffer: LARGE }, NOTES])
    await press(page, 'Upload')
    await completion(page)
    expect(await storedHashes()).toEqual([[sha256(LARGE), sha256('hello')]])
  })

  it("fails alone if it is over Cloudflare's limit for a request", async () => {
    const root = onDisk({ 'huge.bin': '', 'notes.txt': 'hello' })
    truncateSync(`${root}/huge.bin`, 101_000_000)
    const page = await openSignedIn()
    const tooLarge = { status: 413, contentType: 'text/html', body: '<h1>413 Payload Too Large</h1>' }
    await page.route(`${service.origin}/`, (route) => route.fulfill(tooLarge), { times: 1 })
    await choose(page, [`${root}/huge.bin`, `${root}/notes.txt`])
    await press(page, 'Upload')
    await page.getByRole('alert').getByText('1 file uploaded. 1 file failed. This is more than').waitFor()
    expect(await storedHashes()).toEqual([[sha256('hello')]])
  })
})
