// Writes version-2.json by running that release's own code: `node test/resumable/release/record.ts`.
import { execSync } from 'node:child_process'
import { mkdtemp, readdir, readFile, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join, relative, resolve } from 'node:path'
import { build } from 'esbuild'
import { convertV4MiniflareOptions, Miniflare } from 'miniflare'
import { create, metadataOf, patch } from '../support/clients.ts'
import { bytesOf, PART_BYTES } from './bytes.ts'

const STAGES = {
  'before its type is known': { length: 1500, sent: [100] },
  'in pieces': { length: 1500, sent: [900, 1000] },
  'of deferred length': { length: undefined, sent: [1000] },
  'after its first part': { length: PART_BYTES + 1500, sent: [PART_BYTES + 1000] },
  'whose onComplete failed': { length: 1500, sent: [1500] },
}

const OPTIONS = `{ basePath: '/files', checksum: 'sha256', authorize: () => ({ context: { user: 7 } }),
  onComplete() { throw new Error('Down') }, onError() {} }`

const WORKER = `import { r2Store, resumableHandler, uploadObject } from './src/resumable/index.ts'
const optionsFor = (env) => ({ ...${OPTIONS}, store: r2Store(env.UPLOADS, env.RESUMABLE) })
export class Upload extends uploadObject(optionsFor) {
  constructor(ctx, env) { super(ctx, env); this.storage = ctx.storage }
  async fetch(request) {
    return request.url.endsWith('/rows') ? Response.json([...await this.storage.list()]) : super.fetch(request)
  }
}
export default { fetch: (request, env) => request.url.endsWith('/rows')
  ? env.RESUMABLE.get(env.RESUMABLE.idFromString(request.url.split('/').at(-2))).fetch(request)
  : resumableHandler(optionsFor(env))(request) }`

const SERVER = `import { serve } from '@hono/node-server'
import { resumableHandler } from './src/resumable/index.ts'
export { s3Store } from './src/resumable/index.ts'
export { diskStore } from './src/resumable/disk.ts'
export const start = (store) => new Promise((resolve) => {
  const fetch = resumableHandler({ ...${OPTIONS}, store })
  const server = serve({ fetch, port: 0, hostname: '127.0.0.1', overrideGlobalObjects: false }, () => resolve(server))
})`

const root = await mkdtemp(join(tmpdir(), 'partwise-release-'))
execSync(`git archive c7ccbb3 src | tar -x -C ${root}`)
async function bundle(contents, platform) {
  const settings = {
    bundle: true,
    format: 'esm',
    write: false,
    nodePaths: [resolve('node_modules')],
  } as const
  return (await build({ ...settings, platform, stdin: { contents, resolveDir: root } })).outputFiles[0].text
}

const credentials = { accessKeyId: 'test-key', secretAccessKey: 'test-secret' }
const miniflare = new Miniflare(
  convertV4MiniflareOptions({
    modules: true,
    script: await bundle(WORKER, 'browser'),
    compatibilityDate: '2026-08-01',
    cf: false,
    r2Buckets: { UPLOADS: { id: 'uploads', s3Credentials: credentials } },
    durableObjects: { RESUMABLE: { className: 'Upload', useSQLite: true } },
  }),
)
const { origin } = await miniflare.ready
const bucket = await miniflare.getR2Bucket('UPLOADS')
await writeFile(join(root, 'server.mjs'), await bundle(SERVER, 'node'))
const released = await import(join(root, 'server.mjs'))
const directory = join(root, 'uploads')

async function emptyBucket() {
  const found = []
  for (const { key } of (await bucket.list()).objects) {
    found.push([key, Buffer.from(await (await bucket.get(key)).arrayBuffer())])
    await bucket.delete(key)
  }
  return found
}

async function emptyDirectory() {
  const entries = await readdir(directory, { recursive: true, withFileTypes: true })
  const paths = entries.filter((entry) => entry.isFile()).map((entry) => join(entry.parentPath, entry.name))
  const found = await Promise.all(
    paths.map(async (path) => [relative(directory, path), await readFile(path)]),
  )
  await rm(directory, { recursive: true })
  return found
}

const file = Buffer.from(bytesOf(0, PART_BYTES + 1500))

async function record(origin, takeObjects, rowsOf = async (_url) => []) {
  const uploads = {}
  for (const [stage, { length, sent }] of Object.entries(STAGES)) {
    const metadata = metadataOf({ filename: 'été.txt', 'about.n': '1' })
    const url = await create(`${origin}/files`, length, { 'upload-metadata': metadata })
    for (const [index, end] of sent.entries())
      await patch(url, sent[index - 1] ?? 0, file.subarray(sent[index - 1] ?? 0, end))
    const [found, rows] = [await takeObjects(), await rowsOf(url)]
    const [stateKey, json] = [...found, ...rows].find(([key]) => /\.json$|^state$/.test(key))
    const objects = found
      .filter(([key]) => key !== stateKey)
      .map(([key, bytes]) => ({ key, start: file.indexOf(bytes), end: file.indexOf(bytes) + bytes.length }))
    const otherRows = rows.map(([key]) => key).filter((key) => key !== stateKey)
    uploads[stage] = { stateKey, state: JSON.parse(json), objects, otherRows }
  }
  return uploads
}

async function recordInNode(store, takeObjects) {
  const server = await released.start(store)
  return record(`http://127.0.0.1:${server.address().port}`, takeObjects).finally(() => server.close())
}

const s3 = { endpoint: `${origin}/cdn-cgi/local/r2/s3`, bucket: 'uploads', ...credentials }
const uploads = {
  disk: await recordInNode(released.diskStore({ directory }), emptyDirectory),
  S3: await recordInNode(released.s3Store(s3), emptyBucket),
  R2: await record(origin, emptyBucket, async (url) => (await fetch(`${url}/rows`)).json()),
}
await writeFile(new URL('version-2.json', import.meta.url), `${JSON.stringify(uploads, null, 2)}\n`)
await Promise.all([miniflare.dispose(), rm(root, { recursive: true })])
