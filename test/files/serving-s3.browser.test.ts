// Files from a disk and from S3, as Chromium treats them.
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { serve } from '@hono/node-server'
import { parseFile } from 'partwise'
import { diskSink } from 'partwise/disk'
import { serveFile } from 'partwise/files'
import { s3Sink } from 'partwise/s3'
import sharp from 'sharp'
import { afterAll, describe, expect, it } from 'vitest'
import { launchBrowser } from '../support/browser.ts'
import { startServer } from '../support/processes.ts'
import { noise, source } from '../support/requests.ts'

const SIDE = 320
const SECONDS = 300

/** A WebM of some 20 MB with an index, each second of which is the key frame that a WebP picture holds. */
async function video() {
  const picture = sharp(noise(SIDE * SIDE * 3), { raw: { width: SIDE, height: SIDE, channels: 3 } })
  const frame = (await picture.webp().toBuffer()).subarray(20)
  const hex = (digits) => Buffer.from(digits, 'hex')
  const uint = (value, bytes = 4) => hex(value.toString(16).padStart(2 * bytes, '0'))
  const element = (id, ...children) => {
    const content = Buffer.concat(children.map((child) => Buffer.from(child)))
    return Buffer.concat([hex(`${id}01`), uint(content.length, 7), content])
  }
  const duration = Buffer.from(new Float32Array([SECONDS * 1000]).buffer).reverse()
  const info = element('1549a966', element('2ad7b1', uint(1e6)), element('4489', duration))
  const size = element('e0', element('b0', uint(SIDE)), element('ba', uint(SIDE)))
  const track = element('ae', element('d7', [1]), element('83', [1]), element('86', 'V_VP8'), size)
  const head = Buffer.concat([info, element('1654ae6b', track)])
  const times = Array.from({ length: SECONDS }, (_, second) => uint(second * 1000))
  const clusters = times.map((time) =>
    element('1f43b675', element('e7', time), element('a3', hex('81000080'), frame)),
  )
  const place = (at) => element('b7', element('f7', [1]), element('f1', uint(at)))
  const cuesFrom = (start) =>
    element(
      '1c53bb6b',
      ...times.map((time, index) =>
        element('bb', element('b3', time), place(start + index * clusters[0].length)),
      ),
    )
  const segment = element('18538067', head, cuesFrom(head.length + cuesFrom(0).length), ...clusters)
  return Buffer.concat([element('1a45dfa3', element('4282', 'webm')), segment])
}

const directory = mkdtempSync(join(tmpdir(), 'partwise-'))
const [browser, s3] = await Promise.all([launchBrowser(), startServer('node', 'test/support/s3-server.ts')])
const routes = new Map()
const fetch = (request) =>
  routes.get(new URL(request.url).pathname)?.(request) ??
  new Response('<body>', { headers: { 'content-type': 'text/html' } })
const server = serve({ fetch, port: 0, hostname: '127.0.0.1', overrideGlobalObjects: false })
await once(server, 'listening')
const page = await browser.newPage({ baseURL: `http://127.0.0.1:${server.address().port}` })

afterAll(async () => {
  await browser.close()
  server.close().closeAllConnections()
  await s3.stop()
  rmSync(directory, { recursive: true })
})

describe.each([
  ['disk', diskSink({ directory })],
  ['S3', s3Sink(s3)],
])('from %s', (_, sink) => {
  async function publish(bytes, changes = {}) {
    const [upload] = (await parseFile(source(bytes, 'application/octet-stream'), { sink })).files
    const saved = { ...JSON.parse(JSON.stringify(upload)), ...changes }
    routes.set(`/${saved.key}`, (request) => serveFile(request, sink, saved))
    return `/${saved.key}`
  }

  it('a video seeks, by a request for a range', async () => {
    const url = await publish(await video())
    await page.goto('/')
    const isFarIn = (response) => /^bytes \d{8}-/.test(response.headers()['content-range'] ?? '')
    const [response, reached] = await Promise.all([
      page.waitForResponse(isFarIn),
      page.evaluate(async (src) => {
        const player = Object.assign(document.createElement('video'), { preload: 'metadata', src })
        const next = (name) =>
          new Promise((resolve, reject) => {
            player.addEventListener(name, resolve)
            player.onerror = () => reject(player.error.message)
          })
        await next('loadedmetadata')
        player.currentTime = 280
        await next('seeked')
        return [player.currentTime, player.videoWidth]
      }, url),
    ])
    expect([response.status(), reached]).toEqual([206, [280, SIDE]])
  })

  const script = 'localStorage.ran = 1'
  it.each([
    ['text/html', `<!doctype html><script>${script}</script>`],
    ['image/svg+xml', `<svg xmlns="http://www.w3.org/2000/svg"><script>${script}</script></svg>`],
    ['application/xhtml+xml', `<script xmlns="http://www.w3.org/1999/xhtml">${script}</script>`],
    ['text/xml', `<script xmlns="http://www.w3.org/1999/xhtml">${script}</script>`],
  ])(
    '%s is saved and not run, and stays inert under the type of a picture or of text',
    async (type, markup) => {
      await page.goto('/')
      const url = await publish(markup, { type })
      await Promise.all([page.waitForEvent('download'), page.evaluate((url) => location.assign(url), url)])
      for (const type of ['image/png', 'text/plain']) await page.goto(await publish(markup, { type }))
      await page.goto('/')
      expect(await page.evaluate(() => localStorage.ran)).toBeUndefined()
    },
  )

  it('a page cannot load a script', async () => {
    await page.goto('/')
    const url = await publish(script, { type: 'text/javascript' })
    await expect(page.addScriptTag({ url })).rejects.toThrow(/Failed to load script/)
  })
})
