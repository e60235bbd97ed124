import { once } from 'node:events'
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { build } from 'esbuild'
import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { launchBrowser } from '../support/browser.ts'
import { PNG, useService } from './support/service.ts'

// An app on another origin, which sets up both widgets with the very code that the docs give.
const app = createServer((_, response) => {
  response.setHeader('content-type', 'text/html')
  response.end('<div id="zone" class="dropzone"></div><input id="pick" type="file"><output></output>')
})
await once(app.listen(0, '127.0.0.1'), 'listening')
const appOrigin = `http://127.0.0.1:${app.address().port}`
const service = useService({ bindings: () => ({ ALLOWED_ORIGINS: appOrigin }) })
const scratch = mkdtempSync(join(tmpdir(), 'partwise-widgets-'))
let browser: Awaited<ReturnType<typeof launchBrowser>>
let script: string

beforeAll(async () => {
  const sample = /```js\n(.*?)```/s.exec(readFileSync('docs/service.md', 'utf8'))[1]
  const minted = await service.fetch('/tickets?maxBytes=1000000&accept=image/*', { method: 'POST' })
  const contents = `
    import Uppy from '@uppy/core'
    import XHRUpload from '@uppy/xhr-upload'
    import { Dropzone } from 'dropzone'
    const ticket = '${(await minted.json()).ticket}'
    ${sample.replace('https://uploads.example.com', service.origin)}
    const show = (text) => { document.querySelector('output').textContent = text }
    dropzone.on('success', (file, reply) => show(reply.url))
    dropzone.on('error', (file) => show(file.previewElement.querySelector('.dz-error-message').textContent))
    uppy.on('upload-success', (file, { uploadURL }) => show(uploadURL))
    uppy.on('info-visible', () => show(uppy.getState().info.at(-1).details))
    document.querySelector('#pick').onchange = ({ target: { files: [file] } }) => {
      uppy.addFile(file)
      uppy.upload()
    }`
  const { outputFiles } = await build({ stdin: { contents, resolveDir: '.' }, bundle: true, write: false })
  script = outputFiles[0].text
  browser = await launchBrowser()
})
afterAll(async () => {
  await browser.close()
  app.close()
  rmSync(scratch, { recursive: true })
})

describe.each([
  ['Uppy', '#pick'],
  ['Dropzone', '.dz-hidden-input'],
])('%s on another origin', (_, input) => {
  async function outcomeOf(name, bytes) {
    writeFileSync(join(scratch, name), bytes)
    const page = await browser.newPage()
    await page.goto(appOrigin)
    await page.addScriptTag({ content: script })
    await page.locator(input).setInputFiles(join(scratch, name))
    return page.locator('output:not(:empty)').innerText({ timeout: 15_000 })
  }

  it('uploads with a ticket', async () => {
    expect(Buffer.from(await (await fetch(await outcomeOf('dot.png', PNG))).bytes())).toEqual(PNG)
  })

  it('shows our message for a refused type', async () => {
    expect(await outcomeOf('report.pdf', '%PDF-1.7\n')).toMatch(/^File .*application\/pdf/)
  })

  it('shows our message for a file that is far too large', async () => {
    expect(await outcomeOf('large.png', Buffer.concat([PNG, Buffer.alloc(30_000_000)]))).toMatch(
      /^[\w ]+ is larger than/,
    )
    expect(await service.keys()).toEqual([])
  })
})
