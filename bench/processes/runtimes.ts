// Bundles code, and starts it as a process or a server on each runtime.
import { type ChildProcess, spawn } from 'node:child_process'
import { subscribe } from 'node:diagnostics_channel'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { buildSync } from 'esbuild'
import { convertV4MiniflareOptions, Miniflare } from 'miniflare'
import { endProcess } from './end-process.ts'
import { type Usage, usageOf } from './usage.ts'

export const RUNTIMES = { workerd: 'workerd', deno: 'Deno', bun: 'Bun', node: 'Node' }
export type Runtime = keyof typeof RUNTIMES
export type Host = Exclude<Runtime, 'workerd'>

export const COMPATIBILITY_DATE = '2026-08-01'
export const ROOT = join(import.meta.dirname, '../..')
export const binary = (runtime: Runtime) => join(ROOT, 'node_modules/.bin', runtime)

/** Holds this run's bundles and files. */
export const SCRATCH = mkdtempSync(join(tmpdir(), 'partwise-bench-'))
process.on('exit', () => rmSync(SCRATCH, { recursive: true, force: true }))
process.on('SIGINT', () => process.exit(130))

// busboy and qs are CommonJS, and require Node's modules.
const REQUIRE = "import { createRequire } from 'node:module'; const require = createRequire('/');"
const bundles = new Map<string, string>()

/** Bundles a module whose imports are relative to `bench`, and gives the bundle's path. */
export function bundle(contents: string, { needsNode = false } = {}): string {
  const known = bundles.get(contents)
  if (known) return known
  const outfile = join(SCRATCH, `bundle-${bundles.size}.mjs`)
  buildSync({
    stdin: { contents, resolveDir: join(ROOT, 'bench') },
    outfile,
    bundle: true,
    format: 'esm',
    tsconfig: join(ROOT, 'tsconfig.json'),
    ...(needsNode && { platform: 'node', banner: { js: REQUIRE } }),
  })
  bundles.set(contents, outfile)
  return outfile
}

/** Starts a process in which the default export of `entry` answers each `call`. */
export function startProcess(host: Host, entry: string, flags: string[] = []) {
  const contents = `import answer from './${entry}'; import { answerCalls } from './processes/answer-calls.ts'; await answerCalls(answer)`
  return startModule(host, contents, flags)
}

/** Long enough to write a CPU profile. */
const EXIT_MS = 10_000

function startModule(host: Host, contents: string, flags: string[], cwd?: string) {
  const run = host === 'deno' ? ['run', '--allow-all', '--no-config', '--no-lock'] : []
  const child = spawn(binary(host), [...run, ...flags, bundle(contents, { needsNode: true })], {
    cwd,
    stdio: ['pipe', 'pipe', 'inherit'],
    env: { ...process.env, NO_COLOR: '1', DENO_NO_UPDATE_CHECK: '1' },
  })
  const closed = once(child, 'close')
  const lines = createInterface({ input: child.stdout })[Symbol.asyncIterator]()
  // A process that has died is reported by `call`.
  child.stdin.on('error', () => {})
  return {
    pid: child.pid as number,
    async call<Result>(input: unknown): Promise<Result> {
      child.stdin.write(`${JSON.stringify(input)}\n`)
      const { done, value } = await lines.next()
      if (done) throw new Error(`${RUNTIMES[host]} ended without an answer`)
      const { result, error } = JSON.parse(value)
      if (error !== undefined) throw new Error(error)
      return result
    },
    [Symbol.asyncDispose]: () => endProcess(child, closed, EXIT_MS),
  }
}

export interface Server extends AsyncDisposable {
  origin: string
  pid: number
  /** Posts JSON, and gives the JSON of the answer. */
  call<Result>(input: unknown, path?: string): Promise<Result>
  usage(): Promise<Usage>
}

const callerOf =
  (origin: string) =>
  async <Result>(input: unknown, path = '/'): Promise<Result> => {
    const response = await fetch(origin + path, { method: 'POST', body: JSON.stringify(input) })
    if (!response.ok) throw new Error(await response.text())
    return response.json()
  }

interface ServerOptions {
  /** For workerd: turns on `nodejs_compat`. */
  needsNode?: boolean
  /** For workerd: Miniflare's options for the Worker. */
  bindings?: object
  /** For the other runtimes. */
  flags?: string[]
  cwd?: string
}

/** Serves `entry`, whose default export has a Worker's `fetch`, on a free loopback port. */
export async function startServer(
  runtime: Runtime,
  entry: string,
  options: ServerOptions = {},
): Promise<Server> {
  if (runtime === 'workerd') return startWorkerd(entry, options)
  const contents = `import app from './${entry}'; import { serve } from './processes/serve.ts'; await serve('${runtime}', app)`
  const child = startModule(runtime, contents, options.flags ?? [], options.cwd)
  const origin = await child.call<string>('origin')
  return { ...child, origin, call: callerOf(origin), usage: () => child.call('usage') }
}

// Miniflare does not tell which process it started, so Workers are started one at a time.
let newestChild: ChildProcess
subscribe('child_process', (message) => {
  const child = (message as { process: ChildProcess }).process
  child.once('spawn', () => {
    if (child.spawnfile.includes('workerd')) newestChild = child
  })
})

async function startWorkerd(entry: string, { needsNode, bindings }: ServerOptions): Promise<Server> {
  const miniflare = new Miniflare(
    convertV4MiniflareOptions({
      modules: true,
      modulesRoot: SCRATCH,
      scriptPath: bundle(`export * from './${entry}'; export { default } from './${entry}'`, { needsNode }),
      compatibilityDate: COMPATIBILITY_DATE,
      compatibilityFlags: needsNode ? ['nodejs_compat'] : [],
      // Straight to the Worker: Miniflare's own port would put another Worker in front of it.
      unsafeDirectSockets: [{ host: '127.0.0.1' }],
      cf: false,
      ...bindings,
    }),
  )
  const { origin } = await miniflare.unsafeGetDirectURL()
  const pid = newestChild.pid as number
  return {
    origin,
    pid,
    call: callerOf(origin),
    usage: async () => usageOf(pid),
    [Symbol.asyncDispose]: () => miniflare.dispose(),
  }
}

/** The flags that make Node, Deno and Bun write a CPU profile, if `--profile` asks for one. */
export const profileFlags = ({ profile, out }: { profile: boolean; out: string }, ...names: string[]) =>
  profile
    ? ['--cpu-prof', `--cpu-prof-dir=${join(out, ['profile', ...names].join('-').replace(/[^\w-]/g, ''))}`]
    : []
