// `node bench/service-cpu/index.ts`: the CPU time of the service's requests, to set beside the Free plan's 10 ms.
import { spawn } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { basename, join } from 'node:path'
import type { Readable } from 'node:stream'
import { setTimeout } from 'node:timers/promises'
import { bundle, COMPATIBILITY_DATE, SCRATCH } from '../processes/runtimes.ts'
import { mainThreadCpuMs } from '../processes/usage.ts'
import { startR2Endpoint } from './r2-endpoint.ts'

const WORKERD: string = createRequire(import.meta.url)('workerd').default
const TOKEN = 'a-token-for-the-benchmark'
const SUBMISSIONS = 1000
const NEW_ISOLATES = 7
const WARM_REQUESTS = 31

using r2 = await startR2Endpoint()
const config = join(SCRATCH, 'service.capnp')
writeFileSync(
  config,
  `using Workerd = import "/workerd/workerd.capnp";
  const config :Workerd.Config = (
    sockets = [(name = "http", address = "127.0.0.1:0", service = "app")],
    services = [
      (name = "r2", external = (address = "127.0.0.1:${r2.port}", http = ())),
      (name = "app", worker = (
        compatibilityDate = "${COMPATIBILITY_DATE}",
        modules = [(name = "app", esModule = embed "${basename(bundle("export { default } from './service-cpu/app.ts'"))}")],
        bindings = [(name = "UPLOADS", r2Bucket = "r2"), (name = "UPLOAD_TOKEN", text = "${TOKEN}")]))]);`,
)

async function startIsolate() {
  const child = spawn(WORKERD, ['serve', config, '--control-fd=3'], {
    stdio: ['ignore', 'ignore', 'ignore', 'pipe'],
  })
  const { port } = JSON.parse(String(await once(child.stdio[3] as Readable, 'data')))
  async function idleCpuMs(): Promise<number> {
    await setTimeout(10)
    return mainThreadCpuMs(child.pid as number)
  }
  async function send(path: string, body?: FormData): Promise<void> {
    const init = { method: body ? 'POST' : 'GET', body, headers: { authorization: `Bearer ${TOKEN}` } }
    const response = await fetch(`http://127.0.0.1:${port}${path}`, init)
    const text = await response.text()
    if (!response.ok) throw new Error(`${path} answered ${response.status}: ${text}`)
  }
  async function cpuMsOf(path: string, body?: FormData): Promise<number> {
    const before = await idleCpuMs()
    await send(path, body)
    return (await idleCpuMs()) - before
  }
  return { send, cpuMsOf, [Symbol.dispose]: () => child.kill('SIGKILL') }
}

function formWith(bytes: number): FormData {
  const form = new FormData()
  form.append('name', 'Ada')
  form.append('file', new File([randomBytes(bytes)], 'a.bin'))
  return form
}

async function medianOf(count: number, measure: () => Promise<number>): Promise<string> {
  const values = []
  while (values.length < count) values.push(await measure())
  return `${values.sort((a, b) => a - b)[count >> 1].toFixed(1)} ms`
}

const REQUESTS: Record<string, [path: string, body?: FormData]> = {
  'Upload of 10 kB': ['/upload', formWith(1e4)],
  'Upload of 1 MB': ['/upload', formWith(1e6)],
  'Upload of 2 MB': ['/upload', formWith(2e6)],
  'Upload of 5 MB': ['/upload', formWith(5e6)],
  'Upload of 25 MB': ['/upload', formWith(25e6)],
  'List of 20 submissions': ['/uploads'],
  'One run of the sweep': ['/sweep'],
}

using warm = await startIsolate()
for (let n = 0; n < SUBMISSIONS; n++) await warm.send('/upload', formWith(1000))

const table: Record<string, object> = {}
for (const [title, request] of Object.entries(REQUESTS)) {
  table[title] = {
    'Warm isolate': await medianOf(WARM_REQUESTS, () => warm.cpuMsOf(...request)),
    'New isolate': await medianOf(NEW_ISOLATES, async () => {
      using fresh = await startIsolate()
      return await fresh.cpuMsOf(...request)
    }),
  }
}
console.table(table)
