// The part of vitest that portable tests use, for runtimes that vitest does not run on.
import { createRequire } from 'node:module'
import process from 'node:process'
import { format, inspect } from 'node:util'
import { EVENT_MARK, HOOK_TIMEOUT_MS, TEST_TIMEOUT_MS, type TestEvent } from './events.ts'

type Step = { run: () => unknown; timeoutMs: number }
type Test = Step & { name: string; skipped: boolean }
type Hook = 'beforeAll' | 'afterAll' | 'beforeEach' | 'afterEach'
type Suite = Record<Hook, Step[]> & { name: string; skipped: boolean; children: (Suite | Test)[] }
type Declare = (name: string, run: () => unknown, timeoutMs: number | undefined, skipped: boolean) => void

const newSuite = (name: string, skipped: boolean): Suite => ({
  name,
  skipped,
  children: [],
  beforeAll: [],
  afterAll: [],
  beforeEach: [],
  afterEach: [],
})

let current = newSuite('', false)
const pathOf = (name: string) => (current.name ? `${current.name} > ${name}` : name)

/** Fills "%s" and its kin from a table's row, and "$key" from a row that is an object. */
function titleOf(template: string, values: unknown[]): string {
  const used = template.match(/%[sdifjo]/g)?.length ?? 0
  const row = Object(values[0])
  return format(template, ...values.slice(0, used)).replace(/\$(\w+)/g, (all, key) => String(row[key] ?? all))
}

function withModifiers(declare: Declare) {
  const variant = (skipped: boolean) => {
    const one = (name: string, run: () => unknown, timeoutMs?: number) =>
      declare(name, run, timeoutMs, skipped || current.skipped)
    const each =
      (rows: unknown[]) => (name: string, run: (...row: unknown[]) => unknown, timeoutMs?: number) => {
        const spread = rows.every(Array.isArray)
        for (const row of rows) {
          const values = spread ? (row as unknown[]) : [row]
          one(titleOf(name, values), () => run(...values), timeoutMs)
        }
      }
    return Object.assign(one, { each })
  }
  return Object.assign(variant(false), { skipIf: (condition: unknown) => variant(Boolean(condition)) })
}

export const describe = withModifiers((name, collect, _, skipped) => {
  const parent = current
  current = newSuite(pathOf(name), skipped)
  parent.children.push(current)
  if (collect() instanceof Promise) throw new Error(`describe("${name}") must not be async`)
  current = parent
})

export const it = withModifiers((name, run, timeoutMs = TEST_TIMEOUT_MS, skipped) => {
  current.children.push({ name: pathOf(name), run, timeoutMs, skipped })
})

const hook =
  (kind: Hook) =>
  (run: () => unknown, timeoutMs = HOOK_TIMEOUT_MS) =>
    current[kind].push({ run, timeoutMs })

export const beforeAll = hook('beforeAll')
export const afterAll = hook('afterAll')
export const beforeEach = hook('beforeEach')
export const afterEach = hook('afterEach')

// Bun finds the exports of this package's ES module wrapper undefined.
const jestExpect = createRequire(import.meta.url)('expect').expect

// vitest takes a message as a second argument, which Jest refuses.
export const expect = Object.assign((actual: unknown) => jestExpect(actual), jestExpect)

// Taken now, since a test may replace it.
const { log } = console
const report = (event: TestEvent) => log(EVENT_MARK + JSON.stringify(event))

function reportFailure(name: string, error: unknown): void {
  // Jest attaches both whole values to an error whose message already shows how they differ.
  if (error instanceof Error) Reflect.deleteProperty(error, 'matcherResult')
  report({ kind: 'failed', name, reason: inspect(error) })
}

/** Runs steps in order up to the first that fails, and says whether none did. */
async function succeeds(name: string, steps: Step[]): Promise<boolean> {
  try {
    for (const { run, timeoutMs } of steps) {
      report({ kind: 'started', name, timeoutMs })
      await run()
    }
    return true
  } catch (error) {
    reportFailure(name, error)
    return false
  }
}

async function runSuite(suite: Suite, outerBefore: Step[], outerAfter: Step[]): Promise<void> {
  const before = [...outerBefore, ...suite.beforeEach]
  const after = [...suite.afterEach.toReversed(), ...outerAfter]
  if (suite.skipped || (await succeeds(`${suite.name} (beforeAll)`, suite.beforeAll))) {
    for (const child of suite.children) {
      if ('children' in child) await runSuite(child, before, after)
      else if (child.skipped) report({ kind: 'skipped' })
      else {
        const passed = await succeeds(child.name, [...before, child])
        if ((await succeeds(child.name, after)) && passed) report({ kind: 'passed' })
      }
    }
  }
  if (!suite.skipped) await succeeds(`${suite.name} (afterAll)`, suite.afterAll.toReversed())
}

process.on('unhandledRejection', (error) => reportFailure('an unhandled rejection', error))
process.on('uncaughtException', (error) => reportFailure('an uncaught exception', error))

export async function runFile(load: () => Promise<unknown>): Promise<void> {
  const { setTimeout } = globalThis
  if (await succeeds('loading the file', [{ run: load, timeoutMs: HOOK_TIMEOUT_MS }])) {
    await runSuite(current, [], [])
  }
  // A rejection counts as unhandled only once the event loop has turned.
  setTimeout(() => report({ kind: 'finished' }), 20)
}
