import { createHash, randomBytes } from 'node:crypto'
import { appendFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, beforeAll, beforeEach, describe, expect, it, onTestFinished } from 'vitest'
import { launchBrowser } from '../support/browser.ts'
import { bytesOf, MIB, PNG } from '../support/requests.ts'
import { useProfileTask } from './profile-task.ts'

const MP4 = '\0\0\0\x18ftypisom\0\0\x02\0isomiso2'
const CHUNK = 10 * MIB

let browser
beforeAll(async () => {
  browser = await launchBrowser()
})
afterAll(() => browser?.close())

const photo = (name, size = 200_000) => ({
  name,
  mimeType: 'image/png',
  buffer: Buffer.concat([bytesOf(PNG)], size),
})

/** Writes a file that starts with `head` and goes on at random, and gives its path and hash. */
function largeFile({ folder }, megabytes, { name = 'talk.mp4', head = MP4 } = {}) {
  const path = join(folder, name)
  const hash = createHash('sha256')
  writeFileSync(path, '')
  for (let count = 0; count < megabytes; count++) {
    const bytes = randomBytes(1_000_000)
    if (count === 0) bytes.set(bytesOf(head))
    appendFileSync(path, bytes)
    hash.update(bytes)
  }
  return { path, sha256: hash.digest('hex') }
}

async function visit(task, options = {}) {
  const user = `u${randomBytes(4).toString('hex')}`
  const page = await browser.newPage({ viewport: { width: 640, height: 700 }, ...options })
  onTestFinished(() => page.close())
  const signIn = (value) => page.context().addCookies([{ name: 'user', value, url: task.origin }])
  await signIn(user)
  await page.goto(task.origin)
  const field = (name) => page.locator(`input[name=${name}]:not([type=hidden])`)
  const submitButton = page.getByRole('button', { name: 'Submit' })
  return {
    page,
    field,
    signIn,
    submitButton,
    async fill(name = 'Ada') {
      await field('name').fill(name)
      await field('email').fill('ada@example.org')
    },
    submit: () => Promise.all([page.waitForEvent('load', { timeout: 0 }), submitButton.click()]),
    listed: () => page.locator('.pw-files span').allInnerTexts(),
    says: (text) => page.getByText(text).waitFor(),
    record: () => task.server.record(user),
    screenshot: (name) => page.screenshot({ path: `.cache/screenshots/drafts-${name}.png`, fullPage: true }),
    async hashOf({ key }) {
      const hash = createHash('sha256')
      const { body } = await fetch(`${task.origin}/files/${key}`, { headers: { cookie: `user=${user}` } })
      for await (const chunk of body) hash.update(chunk)
      return hash.digest('hex')
    },
  }
}

/** Lets the chunks before `offset` through, and holds the next until `release`. */
function holdAt(task, offset) {
  const { promise: reached, resolve: reach } = Promise.withResolvers()
  const { promise: released, resolve: release } = Promise.withResolvers()
  task.intercept = (request) => {
    if (!(Number(request.headers['upload-offset']) >= offset)) return
    task.intercept = undefined
    reach(request)
    return released
  }
  return { reached, release }
}

describe.each(['disk', 'Workers'])('the profile task on %s', (host) => {
  const task = useProfileTask(host)
  beforeEach(() => void Object.assign(task, { sent: 0, intercept: undefined }))

  it('keeps files through a mistake and an edit, without JavaScript', async () => {
    const { page, field, fill, submit, listed, record, hashOf, screenshot } = await visit(task, {
      javaScriptEnabled: false,
    })
    const video = largeFile(task, 1)
    await fill()
    // A browser takes this for an address.
    await field('email').fill('ada@example')
    await field('photos').setInputFiles([photo('a.png'), photo('<b>.png')])
    await field('video').setInputFiles(video.path)
    await submit()
    await screenshot('mistake')
    expect(await listed()).toEqual(['a.png (200 kB)', '<b>.png (200 kB)', 'talk.mp4 (1 MB)'])
    await fill()
    await submit()
    const first = await record()
    expect(await hashOf(first.video)).toBe(video.sha256)

    await fill('Ada Lovelace')
    await submit()
    expect(await record()).toEqual({ ...first, name: 'Ada Lovelace' })
    expect(task.sent).toBeLessThan(1_420_000)

    await page.getByRole('checkbox', { name: 'Remove: a.png' }).press('Space')
    await page.getByRole('checkbox', { name: 'Remove: talk.mp4' }).press('Space')
    await field('photos').setInputFiles(photo('c.png'))
    await screenshot('edit')
    await submit()
    expect(await listed()).toEqual(['<b>.png (200 kB)', 'c.png (200 kB)'])
    const keys = await task.server.keys()
    expect([...first.photos, first.video].map(({ key }) => keys.includes(key))).toEqual([false, true, false])
  })

  it('sends a large file ahead, holds the submit, and goes on after a lost connection', async () => {
    const { field, fill, submit, says, record, hashOf, screenshot, page } = await visit(task)
    const video = largeFile(task, 12)
    const { reached, release } = holdAt(task, CHUNK)
    await field('photos').setInputFiles(photo('a.png'))
    await field('video').setInputFiles(video.path)
    const request = await reached
    await fill()
    const submitting = submit()
    await says('The form will be sent as soon as')
    await screenshot('holding')
    const progress = page.getByRole('progressbar', { name: 'talk.mp4' })
    expect(await progress.evaluate(({ value }) => value)).toBeGreaterThanOrEqual(CHUNK)
    request.destroy()
    release()
    await submitting
    const saved = await record()
    expect([saved.photos[0].filename, await hashOf(saved.video)]).toEqual(['a.png', video.sha256])
    expect(task.sent).toBeLessThan(12_220_000)
  })

  it('goes on after a reload, and keeps the file through another and through a mistake', async () => {
    const { page, field, fill, submit, says, listed, record, hashOf } = await visit(task)
    const video = largeFile(task, 12)
    const { reached } = holdAt(task, CHUNK)
    await field('video').setInputFiles(video.path)
    await reached
    await page.reload()
    await says('Choose this file again')
    await field('video').setInputFiles(video.path)
    await says('Uploaded.')
    await page.reload()
    await says('Uploaded.')
    await fill()
    await field('email').fill('ada@example')
    await submit()
    expect(await listed()).toEqual(['talk.mp4 (12 MB)'])
    await fill()
    await submit()
    expect(await hashOf((await record()).video)).toBe(video.sha256)
    expect(task.sent).toBeLessThan(12_020_000)

    const earlier = (await record()).video
    await field('video').setInputFiles(largeFile(task, 6, { name: 'other.mp4' }).path)
    await submit()
    expect(await listed()).toEqual(['other.mp4 (6 MB)'])
    expect(await task.server.keys()).not.toContain(earlier.key)
  })

  it('shows refusals beside their inputs, and sends no form until they are dealt with', async () => {
    const { page, field, fill, submit, submitButton, says, record, screenshot } = await visit(task)
    await field('photos').setInputFiles(largeFile(task, 11, { name: 'huge.png', head: PNG }).path)
    await says('This file is larger than 10 MB.')
    expect(task.sent).toBe(0)
    await field('video').setInputFiles(largeFile(task, 6, { head: '%PDF-1.7\n' }).path)
    await says('This kind of file is not accepted.')
    await fill()
    await submitButton.click()
    await screenshot('refused')
    expect(await page.locator(':focus').innerText()).toBe('This file is larger than 10 MB.')
    await page.getByRole('button', { name: 'Remove: huge.png' }).click()
    await page.getByRole('button', { name: 'Remove: talk.mp4' }).click()
    await submit()
    expect(await record()).toEqual({ name: 'Ada', email: 'ada@example.org', photos: [] })
  })
})

describe('the profile task', () => {
  const task = useProfileTask('disk')
  beforeEach(() => void Object.assign(task, { sent: 0, intercept: undefined }))

  it("does not offer one person's upload to the next in the same browser", async () => {
    const { page, field, fill, submit, says, listed, signIn } = await visit(task)
    const video = largeFile(task, 6)
    await field('video').setInputFiles(video.path)
    await says('Uploaded.')
    await signIn('next')
    await page.reload()
    expect(await listed()).toEqual([])
    await fill()
    await field('video').setInputFiles(video.path)
    await submit()
    expect((await task.server.record('next')).video.size).toBe(6_000_000)
  })

  it('sends no file again after a submit that was lost, or that removed the one before it', async () => {
    const { page, field, fill, submit, says, record } = await visit(task)
    await fill()
    await field('video').setInputFiles(largeFile(task, 1, { name: 'old.mp4' }).path)
    await submit()
    const video = largeFile(task, 6)
    await field('video').setInputFiles(video.path)
    await says('Uploaded.')
    task.intercept = (request) => request.destroy()
    await submit()
    task.intercept = undefined
    await page.goto(task.origin)
    await page.getByRole('checkbox', { name: 'Remove: old.mp4' }).check()
    await field('video').setInputFiles(video.path)
    await submit()
    expect((await record()).video.filename).toBe('talk.mp4')
    expect(task.sent).toBeLessThan(7_020_000)
  })

  it('makes a second draft of a file that a list already has', async () => {
    const { field, fill, submit, record } = await visit(task)
    const { path } = largeFile(task, 6, { name: 'large.png', head: PNG })
    await fill()
    await field('email').fill('ada@example')
    await field('photos').setInputFiles(path)
    await submit()
    await fill()
    await field('photos').setInputFiles(path)
    await submit()
    expect(new Set((await record()).photos.map(({ key }) => key)).size).toBe(2)
  })

  it('keeps the meaning of the pressed button in a hand-written form, and asks for a removed file', async () => {
    const { page, field, says } = await visit(task)
    await page.route('**/own', (route) =>
      route.fulfill({
        contentType: 'text/html',
        body: `<form method="post" enctype="multipart/form-data" onsubmit="window.sent = [...new FormData(this, event.submitter)]; return false">
          <input name="id"><label>Video <input type="file" name="video" required></label>
          <button name="intent" value="save">Save</button><button name="intent" value="publish">Publish</button>
          </form><script type="module" src="/form.js"></script>`,
      }),
    )
    await page.goto(`${task.origin}/own`)
    const video = largeFile(task, 6)
    const first = holdAt(task, 0)
    await field('video').setInputFiles(video.path)
    await first.reached
    await page.getByRole('button', { name: 'Save' }).click()
    await page.getByRole('button', { name: 'Remove' }).click()
    expect(await page.locator('[name=video]:invalid:focus').count()).toBe(1)

    const second = holdAt(task, 0)
    await field('video').setInputFiles(largeFile(task, 7).path)
    await page.getByRole('button', { name: 'Publish' }).click()
    await says('The form will be sent as soon as')
    expect(await page.evaluate(() => window.sent)).toBeUndefined()
    second.release()
    const sent = await (await page.waitForFunction(() => window.sent)).jsonValue()
    expect(Object.fromEntries(sent)).toEqual({
      id: '',
      video: expect.stringContaining('/drafts/'),
      intent: 'publish',
    })
  })

  it('sends a 300 MB video once, through a restart of the server', async () => {
    const { field, fill, submit, record, hashOf } = await visit(task)
    const video = largeFile(task, 300)
    const { reached, release } = holdAt(task, 15 * CHUNK)
    await field('video').setInputFiles(video.path)
    await fill()
    const submitting = submit()
    const request = await reached
    // The server is killed with that chunk on its way.
    release()
    await new Promise((resolve) => request.once('resume', resolve))
    await task.restart()
    await submitting
    expect(await hashOf((await record()).video)).toBe(video.sha256)
    expect(task.sent).toBeLessThan(300_020_000 + CHUNK)
  }, 240_000)
})
