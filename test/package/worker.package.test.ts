import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { text } from 'node:stream/consumers'
import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { useReceiver, WEBHOOK_SECRET } from '../worker/support/receiver.ts'
import { formOf, TOKEN } from '../worker/support/service.ts'
import { OFFLINE_ENV } from '../worker/support/wrangler.ts'
import { INSTALL_TIMEOUT_MS, Project, pinned, SourceCopy, tool } from './project.ts'

describe('partwise/worker, installed in a Hono app', () => {
  const source = new SourceCopy()
  const project = new Project()
  const receiver = useReceiver()
  let wrangler: ReturnType<typeof spawn>
  let origin: string

  beforeAll(async () => {
    await project.install(await source.tarball(), pinned('hono'), pinned('@cloudflare/workers-types'))
    project.write('src/index.ts', readFileSync('test/worker/support/app-worker.ts', 'utf8'))
    // The very configuration that the docs give.
    project.write('wrangler.toml', /```toml\n(.*?)```/s.exec(readFileSync('docs/own-worker.md', 'utf8'))[1])
    project.write(
      '.dev.vars',
      `UPLOAD_TOKEN=${TOKEN}\nWEBHOOK_URL=${receiver.url}\nWEBHOOK_SECRET=${WEBHOOK_SECRET}`,
    )
    const args = ['dev', '--ip', '127.0.0.1', '--port', '0', '--inspector-port', '0']
    wrangler = spawn(tool('wrangler'), args, { cwd: project.folder, env: OFFLINE_ENV })
    const errors = text(wrangler.stderr)
    origin = await new Promise((resolve, reject) => {
      wrangler.once('exit', async () => reject(new Error(await errors)))
      wrangler.stdout.on('data', (line) => {
        const ready = /Ready on .*?(http:\/\/[\d.:]+)/.exec(line)
        if (ready) resolve(ready[1])
      })
    })
  }, INSTALL_TIMEOUT_MS)
  afterAll(() => wrangler?.kill() && once(wrangler, 'close'))

  const post = (content) => {
    const body = formOf({ file: new File([content], 'a.txt') })
    return fetch(`${origin}/media/upload`, { method: 'POST', body, headers: { cookie: 'user=ada' } })
  }

  it("takes a user's upload, runs the app's code, tells the webhook and undoes it", async () => {
    expect((await post('spam')).status).toBe(422)
    const { id, url, deleteUrl } = await (await post('hello')).json()
    expect(await (await fetch(url)).text()).toBe('hello')
    expect(await (await fetch(`${origin}/seen`, { headers: { cookie: 'user=ada' } })).json()).toMatchObject([
      { submission: { id, subject: 'ada' }, text: 'hello' },
    ])
    expect((await fetch(deleteUrl, { method: 'DELETE' })).status).toBe(204)
    await expect
      .poll(() => receiver.taken, { timeout: 30_000 })
      .toMatchObject([
        { type: 'upload.created', data: { id, url: expect.stringContaining('/media/files/') } },
        { type: 'upload.deleted' },
      ])
  })

  it('takes a resumable upload', async () => {
    const headers = {
      cookie: 'user=bob',
      'tus-resumable': '1.0.0',
      'upload-length': '5',
      'content-type': 'application/offset+octet-stream',
    }
    const created = await fetch(`${origin}/media/resumable`, { method: 'POST', body: 'hello', headers })
    expect(await (await fetch(created.headers.get('location'))).json()).toMatchObject({ subject: 'bob' })
    await expect.poll(() => receiver.taken, { timeout: 30_000 }).toHaveLength(1)
  })

  it('serves the page with its script and stylesheet', async () => {
    const page = await (await fetch(`${origin}/media`)).text()
    const paths = [...page.match(/(?<=(href|src)=")\/[^"]*/g), '/media/page/main.js']
    for (const path of paths) expect([path, (await fetch(origin + path)).status]).toEqual([path, 200])
  })

  it('type-checks', async () => {
    const options = { module: 'preserve', lib: ['esnext'], types: ['@cloudflare/workers-types'] }
    expect(await project.typeErrors(['src/index.ts'], options)).toEqual([])
  })
})
