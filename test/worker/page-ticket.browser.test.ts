import { describe, expect, it } from 'vitest'
import { MIB, pngOf } from '../resumable/support/clients.ts'
import {
  choose,
  chooseFromDisk,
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
const { open, stored, storedHashes } = usePage(service)

const LARGE = { name: 'large.png', buffer: pngOf(11 * MIB) }
const linkFor = (claims) => `${service.origin}/?ticket=${signTicket(claims)}`
const completion = (page) => page.getByText('Upload complete').waitFor()

describe('the page, opened with a ticket', () => {
  it("shows its terms and no one's uploads, and sends small and large files on them", async () => {
    await service.upload({ file: new File(['hi'], 'private.txt') })
    const terms = { sub: 'ada', accept: ['image/*'], maxBytes: 20_000_000, maxFiles: 3 }
    const page = await open({ url: linkFor({ ...terms, redirect: 'https://app.example.com/thanks' }) })
    await page.getByText('Takes image/*. At most 3 files. Up to 20 MB in all.').waitFor()
    await chooseFromDisk(page, [DOT, LARGE, NOTES])
    await page.getByText('3 files ·').waitFor()
    await press(page, 'Upload')
    await page.getByRole('alert').getByText('2 files uploaded. 1 file failed.').waitFor()

    expect(await rowNotes(page)).toEqual([expect.stringContaining('"notes.txt" is text/plain')])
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
    await press(page, 'Upload')
    await page.getByRole('link', { name: 'Back to the form' }).click()
    await page.getByText('Takes image/*.').waitFor()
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

  it('says that it has expired', async () => {
    const page = await open({ url: linkFor({ exp: inSeconds(-1) }) })
    expect(await page.getByRole('alert').innerText()).toMatch(/ticket has expired/)
    expect(await page.locator('form, a').count()).toBe(0)
  })
})
