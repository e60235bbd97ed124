// One workerd process with several isolates of a Worker, each on a port of its own.
import { spawn } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { basename, join } from 'node:path'
import { createInterface } from 'node:readline'
import type { Readable } from 'node:stream'
import { setTimeout } from 'node:timers/promises'
import { COMPATIBILITY_DATE, SCRATCH } from '../processes/runtimes.ts'
import { mainThreadCpuMs } from '../processes/usage.ts'

const TOKEN = 'a-token-for-the-benchmark'

const OBJECTS = `, durableObjectStorage = (inMemory = void),
  durableObjectNamespaces = [(className = "ResumableUpload", uniqueKey = "uploads", enableSql = true)]`

export interface Call {
  path: string
  body?: FormData | Uint8Array<ArrayBuffer>
  headers?: Record<string, string>
}

function writeConfig(script: string, names: string[], r2Port: number, hasObjects: boolean): string {
  const worker = `(
    compatibilityDate = "${COMPATIBILITY_DATE}",
    modules = [(name = "app", esModule = embed "${basename(script)}")],
    bindings = [(name = "UPLOADS", r2Bucket = "r2"), (name = "UPLOAD_TOKEN", text = "${TOKEN}")
      ${hasObjects ? ', (name = "RESUMABLE", durableObjectNamespace = "ResumableUpload")' : ''}]
    ${hasObjects ? OBJECTS : ''})`
  const path = join(SCRATCH, 'service.capnp')
  writeFileSync(
    path,
    `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (
      sockets = [${names.map((name) => `(name = "${name}", address = "127.0.0.1:0", service = "${name}")`)}],
      services = [
        (name = "r2", external = (address = "127.0.0.1:${r2Port}", http = ())),
        ${names.map((name) => `(name = "${name}", worker = ${worker})`)}]);`,
  )
  return path
}

/** `script` is the path of a bundle. `hasObjects` binds the service's resumable uploads. */
export async function startIsolates(script: string, count: number, r2Port: number, hasObjects = false) {
  const names = Array.from({ length: count }, (_, n) => `app${n}`)
  const workerd: string = createRequire(import.meta.url)('workerd').default
  const child = spawn(workerd, ['serve', writeConfig(script, names, r2Port, hasObjects), '--control-fd=3'], {
    stdio: ['ignore', 'ignore', 'inherit', 'pipe'],
  })
  const ports: number[] = []
  for await (const line of createInterface(child.stdio[3] as Readable)) {
    if (ports.push(JSON.parse(line).port) === count) break
  }
  if (ports.length < count) throw new Error('workerd could not start the Worker')

  async function idleCpuMs(): Promise<number> {
    await setTimeout(10)
    return mainThreadCpuMs(child.pid as number)
  }
  async function send(isolate: number, { path, body, headers }: Call): Promise<void> {
    const init = {
      method: body ? 'POST' : 'GET',
      body,
      headers: { ...headers, authorization: `Bearer ${TOKEN}` },
    }
    const response = await fetch(`http://127.0.0.1:${ports[isolate]}${path}`, init)
    const text = await response.text()
    if (!response.ok) throw new Error(`${path} answered ${response.status}: ${text}`)
  }
  /** For one call, as the mean of `repeats`. */
  async function cpuMsOf(isolate: number, call: Call, repeats = 1): Promise<number> {
    const before = await idleCpuMs()
    for (let n = 0; n < repeats; n++) await send(isolate, call)
    return ((await idleCpuMs()) - before) / repeats
  }
  return {
    pid: child.pid,
    startUpMs: await idleCpuMs(),
    send,
    cpuMsOf,
    [Symbol.dispose]: () => child.kill('SIGKILL'),
  }
}
