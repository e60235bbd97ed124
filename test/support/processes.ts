import { spawn } from 'node:child_process'
import { once } from 'node:events'

/** Starts a server script on the project's Node. It prints one line of JSON, and ends with its input. */
export async function startServer(script: string) {
  const child = spawn('node_modules/node/bin/node', [script], { stdio: ['pipe', 'pipe', 'inherit'] })
  const exit = once(child, 'exit')
  const [line] = await Promise.race([once(child.stdout, 'data'), exit])
  const stop = () => child.stdin.end() && exit
  return { ...JSON.parse(`${line}`), stop }
}
