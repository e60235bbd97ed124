import { describe, expect, it } from 'vitest'
import { MIB, pngOf } from '../resumable/support/clients.ts'
import { firstOnly, lossyNetwork, onChunksFrom, onUploads } from './support/lossy-network.ts'
import {
  alertWith,
  answering,
  button,
  choose,
  chooseFromDisk,
  completion,
  DOT,
  NOTES,
  press,
  RESUMABLE,
  rowNotes,
  usePage,
} from './support/page.ts'
import { useService } from './support/service.ts'
import { signTicket } from './support/tickets.ts'

const service = useService({ entry: 'worker/index.ts', ...RESUMABLE })
const { open, stored, storedNames } = usePage(service)

const THIRD = { ...NOTES, name: 'third.txt' }
const ONCE = { once: true, jti: 'a' }
const BOTH = [['notes.txt', 'dot.png']]
const PATIENTLY = { timeout: 20_000 }

/** Sends two files through a network with this fault. */
async function sendWith(fault, terms = {}, options = {}) {
  const network = await lossyNetwork(service.origin)
  const page = await open({ url: `${network.origin}/?ticket=${signTicket(terms)}`, ...options })
  if (options.javaScriptEnabled !== false) await page.clock.install()
  network.fault = fault
  await choose(page, [NOTES, DOT])
  await button(page, 'Upload').click({ noWaitAfter: true })
  await expect.poll(() => network.answersLost, PATIENTLY).toBeGreaterThan(0)
  return { page, network }
}

/** Loses every answer until the page gives up. */
async function loseAnswers(terms) {
  const { page, network } = await sendWith(onUploads('lose'), terms)
  await alertWith(page, '2 files may have arrived')
  network.fault = () => {}
  return page
}

describe.each([
  ['reusable', {}],
  ['single-use', ONCE],
])('with a %s link', (_, terms) => {
  it('gets over one lost answer by itself', async () => {
    const { page } = await sendWith(firstOnly(onUploads('lose')), terms)
    await completion(page)
    expect(await storedNames()).toEqual(BOTH)
  })

  it('does not call stored files failed, and Retry does not store them again', async () => {
    const page = await loseAnswers(terms)
    expect(await page.locator('#send').innerText()).not.toMatch(/files? failed/)
    await press(page, 'Retry dot.png')
    await completion(page)
    expect(await storedNames()).toEqual(BOTH)
  })

  it('stores once without JavaScript, when the form is sent again', async () => {
    const { page } = await sendWith(firstOnly(onUploads('lose')), terms, { javaScriptEnabled: false })
    await page.waitForURL(/^chrome-error:/).catch(() => {})
    await page.reload()
    await completion(page)
    expect(await storedNames()).toEqual(BOTH)
  })

  it('stores once without JavaScript, on a double click', async () => {
    const network = await lossyNetwork(service.origin)
    const page = await open({
      url: `${network.origin}/?ticket=${signTicket(terms)}`,
      javaScriptEnabled: false,
    })
    network.fault = firstOnly(onUploads('hang'))
    await choose(page, [NOTES, DOT])
    const { x, y } = await button(page, 'Upload').boundingBox()
    await page.mouse.click(x + 5, y + 5)
    await expect.poll(() => network.answersLost, PATIENTLY).toBe(1)
    await page.mouse.click(x + 5, y + 5)
    await completion(page)
    expect(await storedNames()).toEqual(BOTH)
  })
})

describe('after a lost answer', () => {
  it('sends only what is new when the list and the title have changed', async () => {
    const page = await loseAnswers()
    await press(page, 'Remove notes.txt')
    await choose(page, THIRD)
    await page.getByLabel('Title').fill('Later')
    await press(page, 'Upload')
    await page.getByText('Upload complete. Files that had arrived already kept their first title').waitFor()
    expect(await storedNames()).toEqual([['third.txt'], ...BOTH])
  })

  it('says which file a single-use link has no room for', async () => {
    const page = await loseAnswers(ONCE)
    await choose(page, THIRD)
    await press(page, 'Retry dot.png')
    await alertWith(page, '2 files uploaded. third.txt was not sent')
    expect(await storedNames()).toEqual(BOTH)
  })

  it('finds out after a reload that the files have arrived', async () => {
    const page = await loseAnswers()
    answering(page)
    await page.reload()
    await completion(page)
    expect([await rowNotes(page), await storedNames()]).toEqual([[], BOTH])
  })
})

describe('a request that gets no answer', () => {
  it('ends with Retry', async () => {
    const { page } = await sendWith(firstOnly(onUploads('hang')))
    await page.locator('#progress').getByText('Storing…').waitFor()
    await page.clock.fastForward('01:00')
    await press(page, 'Retry dot.png')
    await completion(page)
    expect(await storedNames()).toEqual(BOTH)
  })

  it('ends with Retry for a large file too, which then goes on', async () => {
    const network = await lossyNetwork(service.origin)
    const page = await open({ url: `${network.origin}/?ticket=${signTicket({})}` })
    await page.clock.install()
    network.fault = ({ method }) => (['PATCH', 'HEAD'].includes(method) ? 'hang' : undefined)
    await chooseFromDisk(page, [{ name: 'large.png', buffer: pngOf(11 * MIB) }])
    await press(page, 'Upload')
    await expect.poll(() => network.answersLost, PATIENTLY).toBe(1)
    while (!(await button(page, 'Retry large.png').isVisible())) await page.clock.fastForward('01:00')
    await alertWith(page, '1 file failed. The server did not answer')
    network.fault = () => {}
    await press(page, 'Retry large.png')
    await completion(page)
    expect(network.requests.filter(({ headers }) => headers['upload-offset'] === '0')).toHaveLength(1)
  })

  it('can be cancelled, and the page then says what became of it', async () => {
    const { page } = await sendWith(firstOnly(onUploads('hang')))
    await page.locator('#progress').getByText('Storing…').waitFor()
    await press(page, 'Cancel')
    await completion(page)
    expect(await storedNames()).toEqual(BOTH)
  })

  it("does not cost a single-use link its large file, when the last chunk's is cancelled", async () => {
    const network = await lossyNetwork(service.origin)
    const page = await open({ url: `${network.origin}/?ticket=${signTicket(ONCE)}` })
    network.fault = onChunksFrom(1, 'hang')
    await chooseFromDisk(page, [{ name: 'large.png', buffer: pngOf(11 * MIB) }])
    await press(page, 'Upload')
    await expect.poll(() => network.answersLost, PATIENTLY).toBe(1)
    await page.locator('#progress').getByText('Storing…').waitFor()
    await press(page, 'Cancel')
    await completion(page)
    expect(await stored()).toHaveLength(1)
  })
})
