// Runs the Worker of an earlier commit, for the scripts that record what it stores.
import { execSync } from 'node:child_process'
import { mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'

export const token = 'the-token-of-the-release'

/** Sets the Worker's clock to 2100, so that links, tickets and cookies do not expire under the tests. */
export const future = { 'x-future': '' }

const ENTRY = `
  import worker from './worker/index.ts'
  const now = Date.now
  export default {
    fetch(request, env, ctx) {
      Date.now = request.headers.has('x-future') ? () => Date.UTC(2100, 0) : now
      return worker.fetch(request, env, ctx)
    },
  }`

export async function startRelease(commit) {
  const folder = mkdtempSync(join(tmpdir(), 'partwise-release-'))
  execSync(`git archive ${commit} | tar -x -C "${folder}"`)
  symlinkSync(resolve('node_modules'), join(folder, 'node_modules'))
  writeFileSync(join(folder, 'entry.ts'), ENTRY)
  process.chdir(folder)
  // esbuild notes the working directory as it loads, and must resolve `partwise` to the release's source.
  const { startWorker } = await import('../../support/workerd.ts')
  const { miniflare, origin } = await startWorker('entry.ts', {
    r2Buckets: ['UPLOADS'],
    bindings: { UPLOAD_TOKEN: token },
  })

  const send = (path, { headers, ...init } = {}) =>
    fetch(origin + path, {
      redirect: 'manual',
      ...init,
      headers: { authorization: `Bearer ${token}`, origin, ...headers },
    })

  /** Stops the Worker, and writes `more` to `name`, with the bucket and what the Worker says of it. */
  async function save(name, more) {
    const { uploads } = await (await send('/uploads', { headers: future })).json()
    const { cursor } = await (await send('/uploads?limit=1')).json()
    const signIn = { method: 'POST', body: new URLSearchParams({ token }), headers: future }
    const cookie = (await send('/sign-in', signIn)).headers.get('set-cookie').split(';')[0]
    const downloads = {}
    for (const { id, url } of uploads.flatMap(({ files }) => files)) {
      const { headers } = await fetch(url)
      const names = ['content-type', 'content-disposition', 'cache-control', 'etag', 'last-modified']
      downloads[id] = Object.fromEntries(names.map((name) => [name, headers.get(name)]))
    }
    const bucket = await miniflare.getR2Bucket('UPLOADS')
    const objects = {}
    for (const { key } of (await bucket.list()).objects) {
      const object = await bucket.get(key)
      const { httpMetadata, customMetadata } = object
      const base64 = Buffer.from(await object.arrayBuffer()).toString('base64')
      objects[key] = { base64, httpMetadata, customMetadata }
    }
    await miniflare.dispose()
    rmSync(folder, { recursive: true })
    const json = JSON.stringify({ token, ...more, cookie, cursor, uploads, downloads, objects }, null, 2)
    writeFileSync(join(import.meta.dirname, name), `${json.replaceAll(origin, '')}\n`)
  }

  return { send, save }
}
