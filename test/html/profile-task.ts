// Runs the task of docs/drafts.md, as the page has it, behind a proxy that counts what browsers send.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { createServer, request as forward } from 'node:http'
import { join, resolve } from 'node:path'
import { build } from 'esbuild'
import { afterAll, beforeAll } from 'vitest'
import { sampleIn } from '../support/doc-samples.ts'
import { startWorker } from '../support/workerd.ts'

const FORM_SECRET = 'a secret that only the tests use'

const SAMPLES = {
  'profile.js': 'A form with files that can be corrected and edited',
  'form.js': 'In the browser',
  'worker.js': 'On Workers',
  'server.js': 'On a server with a disk',
}

// The page leaves signing in to its reader.
const SIGN_IN = "/user=(\\w+)/.exec(request.headers.get('cookie'))[1]"

const bundle = (folder, from, to, options = {}) =>
  build({
    entryPoints: [join(folder, from)],
    outfile: join(folder, to),
    bundle: true,
    format: 'esm',
    tsconfig: 'tsconfig.json',
    ...options,
  })

const STARTERS = {
  async disk(folder) {
    // The recipe prints no port, so this one is told to.
    const code = readFileSync(join(folder, 'server.js'), 'utf8')
    const printing = code.replace(
      /\}\)\n$/,
      "hostname: '127.0.0.1' }, ({ port }) => console.log(String(port)))",
    )
    writeFileSync(join(folder, 'printing.js'), printing)
    await bundle(folder, 'printing.js', 'server.mjs', { platform: 'node' })
    const child = spawn(process.execPath, ['server.mjs'], {
      cwd: folder,
      env: { FORM_SECRET, PORT: '0' },
      stdio: ['ignore', 'pipe', 'inherit'],
    })
    const exit = once(child, 'exit')
    const [port] = await Promise.race([once(child.stdout, 'data'), exit])
    return {
      origin: `http://127.0.0.1:${Number(port)}`,
      keys: async () => readdirSync(join(folder, 'uploads')),
      record: async (user) => JSON.parse(readFileSync(join(folder, `${user}.json`), 'utf8')),
      stop: () => child.kill('SIGKILL') && exit,
    }
  },

  async Workers(folder) {
    const { miniflare, origin } = await startWorker(join(folder, 'worker.js'), {
      r2Buckets: ['UPLOADS'],
      durableObjects: { RESUMABLE: { className: 'ResumableUpload', useSQLite: true } },
      bindings: { FORM_SECRET },
      assets: { directory: join(folder, 'public'), routerConfig: { has_user_worker: true } },
      // workerd logs each connection that a test cuts.
      handleStructuredLogs() {},
    })
    const bucket = await miniflare.getR2Bucket('UPLOADS')
    return {
      origin,
      keys: async () => (await bucket.list()).objects.map(({ key }) => key),
      record: async (user) => JSON.parse(await (await bucket.get(`profiles/${user}`)).text()),
      stop: () => miniflare.dispose(),
    }
  },
}

export function useProfileTask(host: keyof typeof STARTERS) {
  mkdirSync('.cache', { recursive: true })
  const folder = mkdtempSync(resolve('.cache/profile-'))
  const task = {
    folder,
    origin: '',
    server: undefined,
    /** The bytes of all request bodies. */
    sent: 0,
    /** Called before each request is passed on. It may wait, or destroy the request. */
    intercept: undefined,
    async restart() {
      await task.server.stop()
      task.server = await STARTERS[host](folder)
    },
  }
  const proxy = createServer(async (request, response) => {
    await task.intercept?.(request)
    if (request.destroyed) return
    const { method, headers, url } = request
    const onward = forward(task.server.origin + url, { method, headers, agent: false }, (answer) => {
      answer.on('error', () => response.destroy()).pipe(response.writeHead(answer.statusCode, answer.headers))
    })
    onward.on('error', () => response.destroy())
    response.on('close', () => onward.destroy())
    request.on('data', (chunk) => (task.sent += chunk.length)).pipe(onward)
  })

  beforeAll(async () => {
    for (const [name, heading] of Object.entries(SAMPLES))
      writeFileSync(join(folder, name), sampleIn('drafts', heading, 'js').replace("'ada'", SIGN_IN))
    await bundle(folder, 'form.js', 'public/form.js')
    task.server = await STARTERS[host](folder)
    await once(proxy.listen(0, '127.0.0.1'), 'listening')
    task.origin = `http://127.0.0.1:${proxy.address().port}`
  })
  afterAll(async () => {
    proxy.close().closeAllConnections()
    await task.server?.stop()
    rmSync(folder, { recursive: true })
  })
  return task
}
