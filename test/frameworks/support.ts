// Makes an app of the docs' recipes, with the built package installed in it.
import { execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { promisify } from 'node:util'
import { afterAll, beforeEach } from 'vitest'
import { launchBrowser } from '../support/browser.ts'
import { bytesOf, PNG } from '../support/requests.ts'

export const BUILD_MS = 600_000

export const photo = (size = 100, content = PNG) => ({
  name: 'me.png',
  mimeType: 'image/png',
  buffer: Buffer.concat([bytesOf(content)], size),
})

export function useApp() {
  // Inside the project, where it finds the frameworks.
  mkdirSync('.cache', { recursive: true })
  const folder = mkdtempSync(resolve('.cache/framework-'))
  const uploads = join(folder, 'uploads')
  const env = { PATH: process.env.PATH, HOME: folder, NEXT_TELEMETRY_DISABLED: '1', NO_COLOR: '1' }
  const inApp = (script, args) => [process.execPath, [resolve(folder, script), ...args]]
  let server
  let browser

  beforeEach(() => {
    for (const name of app.stored()) rmSync(join(uploads, name))
  })
  afterAll(async () => {
    await browser?.close()
    if (server?.kill('SIGKILL')) await once(server, 'exit')
    rmSync(folder, { recursive: true })
  })

  const app = {
    origin: '',
    stored: () => (existsSync(uploads) ? readdirSync(uploads) : []),

    async install(files) {
      for (const [name, text] of Object.entries({ 'package.json': '{ "type": "module" }', ...files })) {
        mkdirSync(dirname(join(folder, name)), { recursive: true })
        writeFileSync(join(folder, name), text)
      }
      cpSync('package.json', join(folder, 'node_modules/partwise/package.json'))
      const dist = join(folder, 'node_modules/partwise/dist')
      await app.run(resolve('node_modules/.bin/tsc'), '-p', resolve('.'), '--noCheck', '--outDir', dist)
    },

    run: (script, ...args) =>
      promisify(execFile)(...inApp(script, args), { cwd: folder, env }).catch((error) => {
        throw new Error(`${error.message}\n${error.stdout}`)
      }),

    /** The server must print its address. */
    async start(script, args, settings = {}) {
      const stdio = ['ignore', 'pipe', 'ignore']
      server = spawn(...inApp(script, args), { cwd: folder, env: { ...env, ...settings }, stdio })
      app.origin = await new Promise((found, fail) => {
        server.once('exit', (code) => fail(new Error(`The server ended with ${code}`)))
        server.stdout.on('data', (text) => /http:\S+/.test(text) && found(/http:\S+/.exec(text)[0]))
      })
      browser = await launchBrowser()
    },

    /** Fills in the app's form, and gives the page and the response to its submit. */
    async submit({ email, file }, javaScriptEnabled = true) {
      const page = await browser.newPage({
        javaScriptEnabled,
        extraHTTPHeaders: { 'x-forwarded-proto': 'http' },
      })
      await page.goto(app.origin)
      if (javaScriptEnabled) await page.waitForFunction(() => window.isHydrated)
      await page.locator('[name=email]').fill(email)
      if (file) await page.locator('[name=photo]').setInputFiles(file)
      const answering = page.waitForResponse((response) => response.request().method() === 'POST')
      await page.locator('button').click()
      const result = async () => JSON.parse(await page.locator('output').innerText())
      return { page, result, status: (await answering).status() }
    },
  }
  return app
}
