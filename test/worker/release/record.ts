// Writes 0.1.0.json by running that release's own Worker: `node test/worker/release/record.ts`.
import { execSync } from 'node:child_process'
import { mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join, resolve } from 'node:path'

const COMMIT = '6cd7e48'
const token = 'the-token-of-the-release'

// Links, tickets and the cookie are made by a clock that is set to 2100, so that they do not expire under the tests.
const ENTRY = `
  import worker from './worker/index.ts'
  const now = Date.now
  export default {
    fetch(request, env, ctx) {
      Date.now = request.headers.has('x-future') ? () => Date.UTC(2100, 0) : now
      return worker.fetch(request, env, ctx)
    },
  }`

const folder = mkdtempSync(join(tmpdir(), 'partwise-release-'))
execSync(`git archive ${COMMIT} | tar -x -C "${folder}"`)
symlinkSync(resolve('node_modules'), join(folder, 'node_modules'))
writeFileSync(join(folder, 'entry.ts'), ENTRY)
process.chdir(folder)
// esbuild notes the working directory as it loads, and must resolve `partwise` to the release's source.
const { startWorker } = await import('../../support/workerd.ts')
const { miniflare, origin } = await startWorker('entry.ts', {
  r2Buckets: ['UPLOADS'],
  bindings: { UPLOAD_TOKEN: token },
})

const send = (path, { headers, ...init }) =>
  fetch(origin + path, {
    redirect: 'manual',
    ...init,
    headers: { authorization: `Bearer ${token}`, origin, ...headers },
  })

const form = new FormData()
form.append('user[name]', 'Zoë')
form.append('user[age]', '36')
form.append('docs[]', new File(['hello'], 'résumé "1".txt'))
form.append('docs[]', new File([Buffer.from('47494638396101000100000000', 'hex')], 'dot.gif'))
form.append('empty', new File([], 'empty.bin'))
await send('/upload', { method: 'POST', body: form })
await send('/upload', {
  method: 'POST',
  body: '{"subject":[1,null]}',
  headers: { 'content-type': 'application/json' },
})
await send('/upload/a.csv?ticket=7', {
  method: 'PUT',
  body: 'a,b',
  headers: { 'content-type': 'text/csv; charset=latin1' },
})

const future = { 'x-future': '' }
const { uploads } = await (await send('/uploads', { headers: future })).json()
const { cursor } = await (await send('/uploads?limit=1', {})).json()
const { ticket } = await (
  await send('/tickets?maxBytes=10&accept=text/*', { method: 'POST', headers: future })
).json()
const signedIn = await send('/sign-in', {
  method: 'POST',
  body: new URLSearchParams({ token }),
  headers: future,
})
const cookie = signedIn.headers.get('set-cookie').split(';')[0]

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
  objects[key] = {
    base64: Buffer.from(await object.arrayBuffer()).toString('base64'),
    httpMetadata,
    customMetadata,
  }
}
await miniflare.dispose()
rmSync(folder, { recursive: true })

const json = JSON.stringify({ token, ticket, cookie, cursor, uploads, downloads, objects }, null, 2)
writeFileSync(join(import.meta.dirname, '0.1.0.json'), `${json.replaceAll(origin, '')}\n`)
