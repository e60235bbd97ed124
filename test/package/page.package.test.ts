import { build } from 'esbuild'
import { beforeAll, expect, it, onTestFinished } from 'vitest'
import { MIB, pngOf, sha256 } from '../resumable/support/clients.ts'
import { launchBrowser } from '../support/browser.ts'
import { startWorker } from '../support/workerd.ts'
import { chooseFromDisk, press, RESUMABLE, signIn } from '../worker/support/page.ts'
import { TOKEN } from '../worker/support/service.ts'
import { INSTALL_TIMEOUT_MS, Project, SourceCopy } from './project.ts'

const source = new SourceCopy()
const project = new Project()

beforeAll(async () => project.install(await source.tarball()), INSTALL_TIMEOUT_MS)

it('serves from the installed package all that the page needs to send a file in chunks', async () => {
  project.write(
    'worker.js',
    `import { createService } from 'partwise/worker'
    const service = createService({ basePath: '/media' })
    export const { ResumableUpload } = service
    export default service`,
  )
  // Bundled apart, since this checkout's tsconfig.json would lead "partwise" to src/.
  const outfile = project.path('bundle.js')
  await build({ entryPoints: [project.path('worker.js')], outfile, bundle: true, format: 'esm' })
  const options = {
    r2Buckets: ['UPLOADS'],
    bindings: { UPLOAD_TOKEN: TOKEN },
    handleStructuredLogs() {},
    ...RESUMABLE,
  }
  const { miniflare, origin } = await startWorker(outfile, options)
  onTestFinished(() => miniflare.dispose())
  const browser = await launchBrowser()
  onTestFinished(() => browser.close())

  const buffer = pngOf(11 * MIB)
  const page = await browser.newPage()
  await page.goto(`${origin}/media`)
  await signIn(page)
  await page.locator('.drop-zone').waitFor()
  await chooseFromDisk(page, [{ name: 'large.png', buffer }])
  await Promise.all([page.waitForRequest((request) => request.method() === 'PATCH'), press(page, 'Upload')])
  const link = await page.getByRole('link', { name: 'large.png' }).getAttribute('href')
  expect(sha256(await (await fetch(link)).bytes())).toBe(sha256(buffer))
})
