import { execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import { promisify } from 'node:util'
import { endProcess } from '../../bench/processes/end-process.ts'
import { NODE_20 } from './node20.ts'

const COMMANDS = {
  node: ['node'],
  node20: [NODE_20],
  deno: ['node_modules/.bin/deno', 'run', '--allow-all', '--no-lock'],
  bun: ['node_modules/.bin/bun'],
}

/** Long enough to remove a bucket from a real provider. */
const EXIT_MS = 30_000

/** Starts a server script, which prints one line of JSON and ends with its input. */
export async function startServer(runtime: keyof typeof COMMANDS, ...args: string[]) {
  const [command, ...flags] = COMMANDS[runtime]
  const child = spawn(command, [...flags, ...args], { stdio: ['pipe', 'pipe', 'inherit'] })
  const exit = once(child, 'exit')
  const [line] = await Promise.race([once(child.stdout, 'data'), exit])
  const stop = () => endProcess(child, exit, EXIT_MS)
  return { ...JSON.parse(`${line}`), stop }
}

/** Runs a program, or a script on one of the runtimes, and gives the JSON that it prints. */
export async function runForJson(program: string, ...args: string[]) {
  const [command, ...flags] = COMMANDS[program] ?? [program]
  const env = { ...process.env, no_proxy: '*', NO_PROXY: '*' }
  return JSON.parse((await promisify(execFile)(command, [...flags, ...args], { env })).stdout)
}
