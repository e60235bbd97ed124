import { spawn } from 'node:child_process'
import { createHash, randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { cpSync, existsSync, readdirSync, readFileSync, rmSync } from 'node:fs'
import { request } from 'node:http'
import { resolve } from 'node:path'
import { json } from 'node:stream/consumers'
import { setTimeout as sleep } from 'node:timers/promises'
import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import {
  BUN_TYPES,
  INSTALL_TIMEOUT_MS,
  Project,
  pinned,
  SourceCopy,
  tool,
  userEnvironment,
} from './project.ts'

const MiB = 1024 * 1024
const COMMANDS = {
  deno: [tool('deno'), 'run', '--allow-net', '--allow-env', '--allow-read', '--allow-write'],
  bun: [tool('bun')],
  hono: [process.execPath],
}

const source = new SourceCopy()
const project = new Project()
const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex')

beforeAll(async () => {
  const others = ['hono', '@hono/node-server', '@types/node'].map(pinned)
  await project.install(await source.tarball(), BUN_TYPES, ...others)
  cpSync('examples', project.folder, { recursive: true })
}, INSTALL_TIMEOUT_MS)

/** Starts an example on a free port, in a folder of its own. */
function serve(name) {
  const home = new Project()
  const uploads = home.path('uploads')
  const [program, ...args] = COMMANDS[name]
  let child: ReturnType<typeof spawn> | undefined
  const server = {
    url: '',
    stored: () => (existsSync(uploads) ? readdirSync(uploads) : []),
    storedHashes: () => server.stored().map((file) => sha256(readFileSync(resolve(uploads, file)))),
    empty: () => server.stored().map((file) => rmSync(resolve(uploads, file))),
  }

  beforeAll(async () => {
    const env = { ...userEnvironment, PORT: '0' }
    const started = spawn(program, [...args, project.path(`${name}.ts`)], { cwd: home.folder, env })
    child = started
    let printed = ''
    server.url = await new Promise((listening, fail) => {
      const read = (text) => {
        printed += text
        const url = /Listening on (http:\S+)/.exec(printed)?.[1]
        if (url) listening(url)
      }
      started.stdout.on('data', read)
      started.stderr.on('data', read)
      started.on('error', fail).on('close', () => fail(new Error(`The ${name} example ended:\n${printed}`)))
    })
  })
  afterAll(() => void child?.kill())
  return server
}

/** Sends a form up to the middle of its one file. */
function startUpload(url, content) {
  const upload = request(url, {
    method: 'POST',
    headers: { 'content-type': 'multipart/form-data; boundary=edge' },
  })
  upload.write('--edge\r\nContent-Disposition: form-data; name="file"; filename="a.bin"\r\n\r\n')
  upload.write(content)
  return upload
}

describe.each(Object.keys(COMMANDS))('the %s example', (name) => {
  const server = serve(name)

  it('stores a file over 128 MiB and a small one byte for byte, and answers with the values', async () => {
    const [large, small] = [randomBytes(130 * MiB), Buffer.from('a,b\r\n1,2\r\n')]
    const form = new FormData()
    form.append('user[name]', 'Ada')
    form.append('docs[]', new Blob([large]), 'large.bin')
    form.append('docs[]', new Blob([small]), 'résumé.csv')
    const response = await fetch(server.url, { method: 'POST', body: form })

    expect(await response.json()).toMatchObject({
      user: { name: 'Ada' },
      docs: [{ size: large.length }, { filename: 'résumé.csv', type: 'text/csv' }],
    })
    // Deno aborts the request's signal after the response; the files must outlive that.
    await sleep(200)
    expect(server.storedHashes().sort()).toEqual([large, small].map(sha256).sort())
  })

  it('answers a body that is cut short with a problem document, and keeps nothing', async () => {
    server.empty()
    const [response] = await once(startUpload(server.url, randomBytes(MiB)).end(), 'response')
    expect(await json(response)).toMatchObject({ status: 400, code: 'truncated_body' })
    expect(server.stored()).toEqual([])
  })

  it('keeps nothing of an upload whose client hangs up, and goes on serving', async () => {
    server.empty()
    const upload = startUpload(server.url, randomBytes(8 * MiB))
    await expect.poll(server.stored, { timeout: 10_000 }).toHaveLength(1)
    await once(upload.destroy(), 'error')
    await expect.poll(server.stored, { timeout: 10_000 }).toEqual([])

    const response = await fetch(server.url, { method: 'POST', body: new URLSearchParams('a=1') })
    expect(await response.json()).toEqual({ a: 1 })
  })

  it.runIf(name === 'bun')("waits for a client that pauses for longer than Bun's own default", async () => {
    server.empty()
    const content = randomBytes(1000)
    const upload = startUpload(server.url, content)
    const answered = once(upload, 'response')
    // Bun looks at its 10-second timeout only every 4 seconds.
    await Promise.race([sleep(14_500), answered])
    upload.end('\r\n--edge--\r\n')
    expect(await json((await answered)[0])).toMatchObject({ file: { size: content.length } })
    expect(server.storedHashes()).toEqual([sha256(content)])
  })
})

describe('the examples', () => {
  it('type-check, each with the types of its runtime', async () => {
    const options = { lib: ['esnext'], skipLibCheck: true }
    expect(await project.run(tool('deno'), 'check', 'deno.ts')).toBe('')
    expect(await project.typeErrors(['bun.ts'], { ...options, types: ['bun-types'] })).toEqual([])
    expect(await project.typeErrors(['hono.ts'], { ...options, types: ['node'] })).toEqual([])
  })
})
