import { rmSync } from 'node:fs'
import { describe, expect, it } from 'vitest'
import {
  alertWith,
  button,
  choose,
  completion,
  DOT,
  drop,
  isOnScreen,
  NOTES,
  onDisk,
  PDF_IN_DISGUISE,
  PHONE,
  press,
  rowNotes,
  speedLimiter,
  usePage,
  widthOf,
} from './support/page.ts'
import { formOf, PNG, sha256, useService } from './support/service.ts'

const MAX_FILE_BYTES = 5_000_000

const service = useService({ bindings: () => ({ MAX_FILE_BYTES, ACCEPT: '!application/pdf' }) })
const { openSignedIn, stored, storedNames } = usePage(service)

const LARGER = { ...NOTES, name: 'larger.bin', buffer: Buffer.alloc(4_000_000) }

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
    await page.getByText('pasted.png').waitFor()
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

  it('takes dropped folders to any depth, without the files that a file manager hides in them', async () => {
    const many = Array.from({ length: 120 }, (_, n) => `trip/raw/${n}.txt`)
    const paths = ['trip/<b>.txt', ...many, 'trip/raw/deep/0.txt']
    const root = onDisk(
      Object.fromEntries([...paths, 'trip/.DS_Store', 'alone.txt'].map((path) => [path, path])),
    )
    const page = await openSignedIn()
    await drop(page, [`${root}/alone.txt`, `${root}/trip`])
    await page.getByText('123 files added').waitFor()
    expect(await page.locator('#queue .name').allInnerTexts()).toEqual(['alone.txt', ...paths])

    await press(page, 'Upload')
    await page.getByText('Upload complete').waitFor()
    const [{ files }] = await stored()
    expect(files.map((file) => file.sha256)).toEqual(['alone.txt', ...paths].map(sha256))
  })

  it('takes a folder from the file dialog, and says when a dropped one is empty', async () => {
    const root = onDisk({ 'full/a.txt': 'a', 'empty/.DS_Store': '' })
    const page = await openSignedIn()
    await drop(page, [`${root}/empty`])
    await page.getByRole('alert').getByText('no files in it').waitFor()
    const choosing = page.waitForEvent('filechooser')
    await press(page, 'Choose a folder')
    await (await choosing).setFiles(`${root}/full`)
    await page.getByText('full/a.txt').waitFor()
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

  it('counts a long list, and keeps the button on the screen of a phone', async () => {
    const page = await openSignedIn(PHONE)
    await choose(
      page,
      Array.from({ length: 200 }, (_, n) => ({ ...NOTES, name: `${n}.txt` })),
    )
    await page.getByText('200 files · 1 kB').waitFor()
    expect(await isOnScreen(button(page, 'Upload'))).toBe(true)
    await press(page, 'Remove all')
    expect(await rowNotes(page)).toEqual([])
  })
})

describe('a file that fails', () => {
  it('has its own reason, and does not hold back the others', async () => {
    const root = onDisk({ 'gone.txt': 'soon' })
    const page = await openSignedIn()
    const tooLarge = { ...NOTES, name: 'huge.txt', buffer: Buffer.alloc(MAX_FILE_BYTES + 1) }
    await choose(page, [NOTES, PDF_IN_DISGUISE, tooLarge, DOT, { ...PDF_IN_DISGUISE, name: '<i>.txt' }])
    await choose(page, `${root}/gone.txt`)
    await page.getByText('6 files').waitFor()
    rmSync(`${root}/gone.txt`)
    await page.getByLabel('Title').fill('Mixed')
    await press(page, 'Upload')

    await page.getByRole('alert').getByText('2 files uploaded. 4 files failed.').waitFor()
    expect(await rowNotes(page)).toEqual([
      expect.stringContaining('"photo.png" is application/pdf'),
      'huge.txt is larger than the limit of 5 MB.',
      expect.stringContaining('"<i>.txt" is application/pdf'),
      expect.stringContaining('gone.txt was changed or moved'),
    ])
    expect(await page.getByRole('button', { name: 'Retry' }).count()).toBe(0)
    expect(await storedNames()).toEqual([['notes.txt', 'dot.png']])
    expect(await page.getByLabel('Title').inputValue()).toBe('Mixed')
  })

  it('is brought into view on a phone, from the end of a long list', async () => {
    const page = await openSignedIn(PHONE)
    const files = Array.from({ length: 30 }, (_, n) => ({ ...PDF_IN_DISGUISE, name: `${n}.png` }))
    await choose(page, [...files.slice(1).map((file) => ({ ...file, buffer: PNG })), files[0]])
    await press(page, 'Upload')
    await page.getByRole('alert').getByText('application/pdf').waitFor()
    expect(await isOnScreen(page.getByRole('alert'))).toBe(true)
    expect(await isOnScreen(button(page, 'Remove 0.png'))).toBe(true)
  })

  it('is retried with the files that it was sent with, as one submission', async () => {
    const page = await openSignedIn()
    await choose(page, [NOTES, DOT])
    await page.getByRole('textbox', { name: 'Note' }).fill('Together')
    await page.context().setOffline(true)
    await press(page, 'Upload')
    await page.getByRole('alert').getByText('2 files failed. The connection failed.').waitFor()
    await page.context().setOffline(false)
    await press(page, 'Retry dot.png')
    await page.getByText('Upload complete').waitFor()
    expect(await stored()).toMatchObject([{ value: { about: { note: 'Together' }, files: [{}, {}] } }])
  })

  it('gives up its row when it is chosen again', async () => {
    const page = await openSignedIn()
    await choose(page, PDF_IN_DISGUISE)
    await press(page, 'Upload')
    await alertWith(page, '1 file failed')
    await choose(page, { ...PDF_IN_DISGUISE, buffer: PNG })
    await page.getByText('1 file added').waitFor()
    expect(await rowNotes(page)).toEqual([`${PNG.length} B`])
    await press(page, 'Upload')
    await completion(page)
  })

  it.each([1, Infinity])('is the only one to be blamed when the check fails %d times', async (times) => {
    const page = await openSignedIn()
    await page.route('**/page/check', (route) => route.abort(), { times })
    await choose(page, [NOTES, PDF_IN_DISGUISE, DOT])
    await press(page, 'Upload')
    await alertWith(page, '2 files uploaded. 1 file failed. File "photo.png" is')
    expect(await storedNames()).toEqual([['notes.txt', 'dot.png']])
  })

  it('says so when the user has been signed out', async () => {
    const page = await openSignedIn()
    await page.context().clearCookies()
    await choose(page, NOTES)
    await press(page, 'Upload')
    await page.getByRole('alert').getByText('signed out').waitFor()
  })
})

describe('while files are being sent', () => {
  async function startSlowly(files) {
    const page = await openSignedIn()
    const limitSpeed = await speedLimiter(page)
    await limitSpeed(200_000)
    await choose(page, files)
    await press(page, 'Upload')
    await page.getByText(/^[\d.]+ kB of 4 MB · [\d.]+ kB\/s$/).waitFor()
    return { page, limitSpeed }
  }

  it('shows the progress of each, and after a cancel keeps nothing and can send again', async () => {
    const { page, limitSpeed } = await startSlowly([NOTES, LARGER, DOT])
    const [first, second, third, all] = await page
      .getByRole('progressbar')
      .evaluateAll((bars) => bars.map((bar) => bar.value))
    expect([first, third]).toEqual([1, 0])
    expect([second, all].every((value) => value > 0 && value < 1)).toBe(true)

    await press(page, 'Cancel')
    await page.getByText('Upload cancelled').waitFor()
    await expect.poll(service.keys, { timeout: 10_000 }).toEqual([])

    await limitSpeed(-1)
    await press(page, 'Upload')
    await page.getByText('Upload complete').waitFor()
    expect(await storedNames()).toEqual([['notes.txt', 'larger.bin', 'dot.png']])
  })

  it('goes on without one that is removed, and leaves one that is added for the next upload', async () => {
    const { page } = await startSlowly([NOTES, LARGER])
    await choose(page, DOT)
    await press(page, 'Remove larger.bin')
    await page.getByText('1 file uploaded').waitFor()
    expect(await storedNames()).toEqual([['notes.txt']])
    expect(await page.locator('#queue .name').allInnerTexts()).toEqual(['dot.png'])
  })
})

it('answers a check of files only for someone who may upload, and stores none of them', async () => {
  const body = formOf({ a: new File(['hi'], 'a.txt'), b: new File(['%PDF-1.7'], 'b.txt') })
  const check = (options) => service.fetch('/page/check', { method: 'POST', body, ...options })
  expect(await (await check()).json()).toEqual({ b: expect.stringContaining('application/pdf') })
  expect((await check({ bearer: null })).status).toBe(401)
  expect(await service.keys()).toEqual([])
})
