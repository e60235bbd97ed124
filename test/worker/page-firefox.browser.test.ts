import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest'
import { MIB, pngOf } from '../resumable/support/clients.ts'
import { launchFirefox } from '../support/browser.ts'
import { firstOnly, lossyNetwork, onChunksFrom, onUploads } from './support/lossy-network.ts'
import { onDisk, RESUMABLE } from './support/page.ts'
import { PNG, sha256, useService } from './support/service.ts'
import { signTicket } from './support/tickets.ts'

const service = useService({ entry: 'worker/index.ts', ...RESUMABLE })
const storedHashes = async () =>
  (await (await service.fetch('/uploads')).json()).uploads.map(({ files }) =>
    files.map((file) => file.sha256),
  )

let firefox
beforeAll(async () => {
  firefox = await launchFirefox()
})
afterAll(() => firefox?.close())

async function openLink() {
  const network = await lossyNetwork(service.origin)
  const page = await firefox.newPage()
  onTestFinished(() => page.close())
  page.on('dialog', (dialog) => dialog.accept())
  await page.goto(`${network.origin}/?ticket=${signTicket({ accept: ['image/*'] })}`)
  return { page, network }
}

const shows = (page, text) =>
  expect.poll(() => page.evaluate(() => document.body.textContent), { timeout: 40_000 }).toContain(text)

async function send(page, ...paths) {
  await (await page.waitForSelector('.drop-zone input')).uploadFile(...paths)
  await shows(page, 'added')
  await page.click('[type=submit]')
}

it('uploads once though the answer is lost, and says which file is refused', async () => {
  const root = onDisk({ 'dot.png': PNG, 'fake.png': '%PDF-1.7\n' })
  const { page, network } = await openLink()
  network.fault = firstOnly(onUploads('lose'))
  await send(page, `${root}/dot.png`, `${root}/fake.png`)
  await shows(page, '1 file uploaded. 1 file failed. fake.png is not a kind of file')
  expect([network.answersLost, await storedHashes()]).toEqual([1, [[sha256(PNG)]]])
})

it('resumes a large file after a lost connection and a reload', async () => {
  const large = pngOf(12 * MIB)
  const path = `${onDisk({ 'large.png': large })}/large.png`
  const { page, network } = await openLink()
  network.fault = onChunksFrom(1, 'down')
  await send(page, path)
  await shows(page, 'Reconnecting')
  await page.reload()
  await shows(page, 'Choose the file again to resume')
  network.fault = () => {}
  await send(page, path)
  await shows(page, 'Upload complete')
  expect(network.requests.filter(({ headers }) => headers['upload-offset'] === '0')).toHaveLength(1)
  expect(await storedHashes()).toEqual([[sha256(large)]])
})
