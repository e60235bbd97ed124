// Runs the portable and .host. tests on the runtimes that vitest does not cover.
// Usage: node test/runtimes/run.ts [deno] [bun] [node20] [a file, or part of a test's path]...
import { globSync, mkdirSync, mkdtempSync, rmSync, statSync } from 'node:fs'
import { availableParallelism } from 'node:os'
import { join, resolve } from 'node:path'
import { NODE_20 } from '../support/node20.ts'
import { bundleTest } from './bundle.ts'
import { type Outcome, supervise } from './supervise.ts'

const RUNTIMES: Record<string, string[]> = {
  deno: ['node_modules/.bin/deno', 'run', '--allow-all', '--no-lock'],
  bun: ['node_modules/.bin/bun', 'run', '--no-install'],
  // fast-check needs iterator helpers. The source cannot come to rely on them: tsconfig's lib has none.
  ...(NODE_20 && { node20: [NODE_20, '--harmony-iterator-helpers', '--enable-source-maps'] }),
}
const RUNS_ELSEWHERE = /\.(?:node|workerd|long|browser|frameworks|package|public)\.test\.ts$/

function chooseFiles(filters: string[]): string[] {
  const all = globSync('test/**/*.test.ts').filter((file) => !RUNS_ELSEWHERE.test(file))
  const matching = (filter: string) =>
    statSync(filter, { throwIfNoEntry: false })?.isFile()
      ? filter
      : all.filter((file) => file.includes(filter))
  return [...new Set(filters.length > 0 ? filters.flatMap(matching) : all)].sort()
}

async function runEverywhere(file: string, bundle: string, outcomes: Map<string, Outcome[]>): Promise<void> {
  const problem = await bundleTest(resolve(file), bundle).catch((error: Error) => error.message)
  for (const [runtime, list] of outcomes) {
    const outcome = problem
      ? { passed: 0, skipped: 0, failures: [{ name: 'bundling', reason: problem }], output: '' }
      : await supervise([...RUNTIMES[runtime], bundle])
    list.push(outcome)
    for (const { name, reason } of outcome.failures) {
      console.log(`FAIL ${runtime} ${file}: ${name}\n${reason.replace(/^/gm, '    ')}\n`)
    }
    if (outcome.failures.length > 0 && outcome.output) console.log(outcome.output)
  }
}

function summarise(runtime: string, outcomes: Outcome[]): void {
  const sum = (count: (outcome: Outcome) => number) => outcomes.reduce((total, one) => total + count(one), 0)
  const passed = sum((one) => one.passed)
  const failed = sum((one) => one.failures.length)
  const skipped = sum((one) => one.skipped)
  console.log(`${runtime}: ${passed} passed, ${failed} failed${skipped ? `, ${skipped} skipped` : ''}`)
  if (failed > 0 || passed === 0) process.exitCode = 1
}

process.chdir(join(import.meta.dirname, '../..'))
const args = process.argv.slice(2)
const named = Object.keys(RUNTIMES).filter((runtime) => args.includes(runtime))
const files = chooseFiles(args.filter((arg) => !named.includes(arg)))
if (files.length === 0) console.log(`No test files match: ${args.join(' ')}`)
const outcomes = new Map((named.length > 0 ? named : Object.keys(RUNTIMES)).map((name) => [name, []]))

// Inside the project, where the bundles can find its packages.
mkdirSync('.cache', { recursive: true })
const folder = mkdtempSync(resolve('.cache/runtimes-'))
process.on('exit', () => rmSync(folder, { recursive: true }))

const queue = files.entries()
const work = async () => {
  for (const [index, file] of queue) await runEverywhere(file, join(folder, `${index}.mjs`), outcomes)
}
await Promise.all(Array.from({ length: availableParallelism() }, work))
for (const [runtime, list] of outcomes) summarise(runtime, list)
