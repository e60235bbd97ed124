import { spawn } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { useReceiver, WEBHOOK_SECRET } from './support/receiver.ts'
import { formOf, sha256 } from './support/service.ts'
import { curl, itDeliversThe413, MAX_FILE_BYTES, scratch } from './support/sockets.ts'
import { OFFLINE_ENV } from './support/wrangler.ts'

describe('under npm start', () => {
  const server = { origin: '', process: undefined }
  const receiver = useReceiver()

  /** The script's own command, on a free port and with a bucket of its own. */
  async function start() {
    const script = JSON.parse(readFileSync('package.json', 'utf8')).scripts.start
    const [command, ...args] = script.split(' ')
    const variables = join(scratch, 'variables')
    writeFileSync(
      variables,
      `MAX_FILE_BYTES=${MAX_FILE_BYTES}\nWEBHOOK_URL=${receiver.url}\nWEBHOOK_SECRET=${WEBHOOK_SECRET}`,
    )
    args.push('--port', '0', '--persist-to', scratch, '--env-file', variables, '--inspector-port', '0')
    server.process = spawn(command, args, { env: OFFLINE_ENV, stdio: ['ignore', 'pipe', 'pipe'] })
    const errors = text(server.process.stderr)
    server.origin = await new Promise((resolve, reject) => {
      server.process.once('exit', async () => reject(new Error(await errors)))
      server.process.stdout.on('data', (line) => {
        const ready = /Ready on .*?(http:\/\/[\d.:]+)/.exec(line)
        if (ready) resolve(ready[1])
      })
    })
  }

  async function stop() {
    if (server.process.kill()) await once(server.process, 'close')
  }

  beforeAll(start)
  afterAll(stop)
  itDeliversThe413(server)

  it('is closed to a request that names another host', async () => {
    expect(await curl('--header', 'Host: uploads.example', `${server.origin}/uploads`)).toMatchObject({
      status: 503,
    })
  })

  it('takes an upload with no token, and still has it and its undelivered event after a restart', async () => {
    receiver.answer = () => 503
    const bytes = randomBytes(MAX_FILE_BYTES)
    const body = formOf({ 'user[name]': 'Ada', 'docs[]': new File([bytes], 'a.bin') })
    const { value, files } = await (await fetch(`${server.origin}/upload`, { method: 'POST', body })).json()
    expect(value).toEqual({ user: { name: 'Ada' }, docs: files })
    await stop()
    receiver.answer = () => 204
    await start()
    await expect
      .poll(() => receiver.taken, { timeout: 30_000 })
      .toMatchObject([{ data: { files: [{ id: files[0].id }] } }])
    expect(sha256(await (await fetch(`${server.origin}/files/${files[0].id}`)).bytes())).toBe(sha256(bytes))
  })
})
