import { describe, expect, it } from 'vitest'
import { MIB, pngOf } from '../resumable/support/clients.ts'
import {
  alertWith,
  choose,
  chooseFromDisk,
  completion,
  DOT,
  NOTES,
  press,
  RESUMABLE,
  rowNotes,
  usePage,
  watchChunks,
} from './support/page.ts'
import { sha256, useService } from './support/service.ts'
import { inSeconds, signTicket } from './support/tickets.ts'

const service = useService({ entry: 'worker/index.ts', ...RESUMABLE })
const { open, stored, storedHashes, storedNames } = usePage(service)

const LARGE = { name: 'large.png', buffer: pngOf(11 * MIB) }
const linkFor = (claims) => `${service.origin}/?ticket=${signTicket(claims)}`

describe('the page, opened with a ticket', () => {
  it("shows its terms and no one's uploads, and sends small and large files on them", async () => {
    await service.upload({ file: new File(['hi'], 'private.txt') })
    const terms = { sub: 'ada', accept: ['image/*'], maxBytes: 20_000_000, maxFiles: 3 }
    const page = await open({ url: linkFor({ ...terms, redirect: 'https://app.example.com/thanks' }) })
    await page.getByText('Takes images. At most 3 files at a time. Up to 20 MB at a time.').waitFor()
    await chooseFromDisk(page, [DOT, LARGE, NOTES])
    await page.getByText('3 files ·').waitFor()
    await press(page, 'Upload')
    await page.getByRole('alert').getByText('2 files uploaded. 1 file failed.').waitFor()

    expect(await rowNotes(page)).toEqual([expect.stringContaining('notes.txt is not a kind of file')])
    expect((await stored()).slice(0, 2)).toMatchObject([
      { subject: 'ada', files: [{ sha256: sha256(LARGE.buffer) }] },
      { subject: 'ada', files: [{ filename: 'dot.png' }] },
    ])
    expect(await page.content()).not.toContain('private.txt')
  })

  it('works without JavaScript', async () => {
    const page = await open({ url: linkFor({ sub: 'ada' }), javaScriptEnabled: false })
    await choose(page, NOTES)
    await press(page, 'Upload')
    await completion(page)
    expect(await stored()).toMatchObject([{ subject: 'ada' }])
  })

  it('leads back to its form from an error page', async () => {
    const page = await open({ url: linkFor({ accept: ['image/*'] }), javaScriptEnabled: false })
    await choose(page, NOTES)
    await page.getByLabel('Note').fill('One\n<two> & 3')
    await press(page, 'Upload')
    await page.getByRole('link', { name: 'Back to the form' }).click()
    await page.getByText('Takes images.').waitFor()
    expect(await page.getByLabel('Note').inputValue()).toBe('One\n<two> & 3')
    expect(await page.getByRole('link').count()).toBe(0)
  })

  it('spends a single-use one on all files together, once none is refused', async () => {
    const url = linkFor({ once: true, jti: 'a', accept: ['image/*'] })
    const page = await open({ url })
    await chooseFromDisk(page, [DOT, LARGE, NOTES])
    await page.getByText('3 files ·').waitFor()
    await press(page, 'Upload')
    await page.getByRole('alert').getByText('1 file failed').waitFor()
    expect(await stored()).toEqual([])

    await press(page, 'Remove notes.txt')
    await press(page, 'Upload')
    await completion(page)
    expect(await storedHashes()).toEqual([[sha256(DOT.buffer), sha256(LARGE.buffer)]])
    await page.goto(url)
    await page.getByRole('alert').getByText('has been used already').waitFor()
  })

  it('offers an unfinished upload again with the same ticket only', async () => {
    const url = linkFor({ sub: 'ada' })
    const page = await open({ url })
    const chunks = await watchChunks(page, 1)
    await chooseFromDisk(page, [LARGE])
    await page.getByText('1 file ·').waitFor()
    await press(page, 'Upload')
    await expect.poll(() => chunks.offsets, { timeout: 20_000 }).toHaveLength(2)
    page.on('dialog', (dialog) => dialog.accept())
    await page.goto(linkFor({ sub: 'grace' }), { waitUntil: 'networkidle' })
    expect(await rowNotes(page)).toEqual([])
    await page.goto(url)
    await page.getByText('Stopped at 10.5 MB').waitFor()
  })

  it.each([
    [{ maxFiles: 1 }, 'Nothing was sent. There are too many files. Send at most 1 file.'],
    [{ maxBytes: 1000 }, 'Nothing was sent. Altogether this is more than the limit of 1 kB.'],
  ])('checks %j before sending, and blames no file', async (terms, words) => {
    const page = await open({ url: linkFor(terms) })
    await choose(
      page,
      ['a.txt', 'b.txt'].map((name) => ({ ...NOTES, name, buffer: Buffer.alloc(600, 'a') })),
    )
    await press(page, 'Upload')
    await alertWith(page, words)
    expect([await rowNotes(page), await service.keys()]).toEqual([['600 B', '600 B'], []])
    await press(page, 'Remove a.txt')
    await press(page, 'Upload')
    await completion(page)
  })

  it.each([
    [{ maxFiles: 0 }, 'No files can be sent here.'],
    [{ maxBytes: -1 }, 'There is no room for more files.'],
  ])('offers no form under %j', async (terms, words) => {
    const page = await open({ url: linkFor(terms) })
    expect([await page.getByRole('alert').innerText(), await page.locator('form').count()]).toEqual([
      words,
      0,
    ])
  })

  it('does not thank for a file that was added while a single-use one was being spent', async () => {
    const page = await open({ url: linkFor({ once: true, jti: 'a' }) })
    const held = new Promise((resolve) => page.route(`${service.origin}/`, resolve, { times: 1 }))
    await choose(page, NOTES)
    await press(page, 'Upload')
    const route = await held
    await choose(page, DOT)
    await alertWith(page, 'press Cancel and then Upload')
    await route.continue()
    await alertWith(page, '1 file uploaded. dot.png was not sent')
    expect(await storedNames()).toEqual([['notes.txt']])
  })

  it('sends a file that was added after a failure too, when Retry spends a single-use one', async () => {
    const page = await open({ url: linkFor({ once: true, jti: 'a' }) })
    await choose(page, NOTES)
    await page.locator('.drop-zone').waitFor()
    await page.context().setOffline(true)
    await press(page, 'Upload')
    await alertWith(page, '1 file failed')
    await page.context().setOffline(false)
    await choose(page, DOT)
    await press(page, 'Retry notes.txt')
    await completion(page)
    expect(await storedNames()).toEqual([['notes.txt', 'dot.png']])
  })

  it.each([
    ['has expired', () => linkFor({ exp: inSeconds(-1) })],
    ['does not work', () => linkFor({}).slice(0, -5)],
    ['does not work', () => linkFor({ max_bytes: 1 })],
    ['does not work', () => `${service.origin}/?ticket=eyJhbGciOiJIUzI1NiJ9.eyJhdW`],
  ])('says that the link %s, in words for a guest', async (words, url) => {
    const page = await open({ url: url() })
    expect(await page.getByRole('alert').innerText()).toContain(`This link ${words}`)
    expect(await page.locator('body').innerText()).not.toMatch(/Unauthorized|ticket|token|HS256/i)
    expect(await page.locator('form, a').count()).toBe(0)
  })
})
