import { spawn } from 'node:child_process'
import { createInterface } from 'node:readline'
import { EVENT_MARK, HOOK_TIMEOUT_MS, type TestEvent } from './events.ts'

export interface Outcome {
  passed: number
  skipped: number
  failures: { name: string; reason: string }[]
  /** What the process printed besides its events. */
  output: string
}

/** Runs one bundle. The clock is kept out here, where a test that spins or waits for ever cannot stop it. */
export function supervise([program, ...args]: string[]): Promise<Outcome> {
  const outcome: Outcome = { passed: 0, skipped: 0, failures: [], output: '' }
  const child = spawn(program, args, { stdio: ['ignore', 'pipe', 'pipe'] })
  let running = ''
  let clock: NodeJS.Timeout | undefined

  return new Promise((resolve) => {
    let ended = false
    const end = (reason?: string) => {
      if (ended) return
      ended = true
      if (reason) outcome.failures.push({ name: running, reason })
      clearTimeout(clock)
      child.kill('SIGKILL')
      // A process that the test started may still hold the other ends.
      child.stdout.destroy()
      child.stderr.destroy()
      resolve(outcome)
    }
    const start = (name: string, timeoutMs: number) => {
      running = name
      clearTimeout(clock)
      clock = setTimeout(end, timeoutMs, `It hung for ${timeoutMs} ms; the rest of the file did not run.`)
    }
    const handle = (event: TestEvent) => {
      if (event.kind === 'started') start(event.name, event.timeoutMs)
      else if (event.kind === 'failed') outcome.failures.push(event)
      else if (event.kind !== 'finished') outcome[event.kind]++
      else if (outcome.passed + outcome.skipped + outcome.failures.length > 0) end()
      else end('The file has no tests.')
    }

    start('starting the runtime', HOOK_TIMEOUT_MS)
    createInterface(child.stdout).on('line', (line) => {
      const [printed, event] = line.split(EVENT_MARK)
      if (printed) outcome.output += `${printed}\n`
      if (event && !ended) handle(JSON.parse(event))
    })
    child.stderr.on('data', (text) => {
      outcome.output += text
    })
    child.on('error', (error) => end(error.message))
    child.on('close', (code, signal) =>
      end(`The process ended (${signal ?? code}) early: it crashed, or awaited what nothing could settle.`),
    )
  })
}
