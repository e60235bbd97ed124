import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { basename, join } from 'node:path'
import { createInterface } from 'node:readline'
import { buildSync } from 'esbuild'
import { convertV4MiniflareOptions, Miniflare } from 'miniflare'

export const RUNTIMES = { workerd: 'workerd', deno: 'Deno', bun: 'Bun', node: 'Node' }
export type Runtime = keyof typeof RUNTIMES
export type Host = Exclude<Runtime, 'workerd'>

export const ROOT = join(import.meta.dirname, '..')
export const binary = (runtime: Runtime) => join(ROOT, 'node_modules/.bin', runtime)

/** Holds this run's bundles and files. */
export const SCRATCH = mkdtempSync(join(tmpdir(), 'partwise-bench-'))
process.on('exit', () => rmSync(SCRATCH, { recursive: true, force: true }))
process.on('SIGINT', () => process.exit(130))

// busboy and qs are CommonJS, and require Node's modules.
const REQUIRE = "import { createRequire } from 'node:module'; const require = createRequire('/');"
const bundled = new Set<string>()

function bundle(entry: string, needsNode: boolean): string {
  const outfile = join(SCRATCH, `${basename(entry, '.ts')}.mjs`)
  if (bundled.has(entry)) return outfile
  buildSync({
    entryPoints: [join(ROOT, 'bench', entry)],
    outfile,
    bundle: true,
    format: 'esm',
    tsconfig: join(ROOT, 'tsconfig.json'),
    ...(needsNode && { platform: 'node', banner: { js: REQUIRE } }),
  })
  bundled.add(entry)
  return outfile
}

/** Runs `entry`, which uses `answerCalls`, in a new process. */
export function startProcess(host: Host, entry: string, flags: string[] = []) {
  const run = host === 'deno' ? ['run', '--allow-all', '--no-config', '--no-lock'] : []
  const child = spawn(binary(host), [...run, ...flags, bundle(entry, true)], {
    stdio: ['pipe', 'pipe', 'inherit'],
    env: { ...process.env, NO_COLOR: '1', DENO_NO_UPDATE_CHECK: '1' },
  })
  const closed = once(child, 'close')
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]()
  // A process that has died is reported by `call`.
  child.stdin.on('error', () => {})
  return {
    async call<Result>(input: unknown): Promise<Result> {
      child.stdin.write(`${JSON.stringify(input)}\n`)
      const { done, value } = await lines.next()
      if (done) throw new Error(`${RUNTIMES[host]} ended without an answer`)
      const { result, error } = JSON.parse(value)
      if (error !== undefined) throw new Error(error)
      return result
    },
    async [Symbol.asyncDispose]() {
      child.stdin.end()
      await closed
    },
  }
}

/** Serves `entry` from workerd on a free loopback port, with a bucket bound as `UPLOADS`. */
export async function startWorkerd(entry: string, { needsNode = false } = {}) {
  const miniflare = new Miniflare(
    convertV4MiniflareOptions({
      modules: true,
      modulesRoot: SCRATCH,
      scriptPath: bundle(entry, needsNode),
      compatibilityDate: '2026-08-01',
      compatibilityFlags: needsNode ? ['nodejs_compat'] : [],
      r2Buckets: ['UPLOADS'],
      // Straight to the Worker: Miniflare's own port would put another Worker in front of it.
      unsafeDirectSockets: [{ host: '127.0.0.1' }],
      cf: false,
    }),
  )
  const { origin } = await miniflare.unsafeGetDirectURL()
  return {
    origin,
    async call<Result>(input: unknown, path = '/'): Promise<Result> {
      const response = await fetch(origin + path, { method: 'POST', body: JSON.stringify(input) })
      if (!response.ok) throw new Error(await response.text())
      return response.json()
    },
    [Symbol.asyncDispose]: () => miniflare.dispose(),
  }
}
