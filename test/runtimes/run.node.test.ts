import { spawnSync } from 'node:child_process'
import { describe, expect, it } from 'vitest'
import { node20IfPresent } from '../support/node20.ts'

const RUNTIMES = ['deno', 'bun', ...node20IfPresent]
const fixture = (name) => `test/runtimes/fixtures/${name}.ts`
const run = (...args) => spawnSync(process.execPath, ['test/runtimes/run.ts', ...args], { encoding: 'utf8' })

describe('the runner for other runtimes', () => {
  it('counts the tests of each runtime', () => {
    const stdout = RUNTIMES.map((runtime) => `${runtime}: 3 passed, 0 failed, 1 skipped\n`).join('')
    expect(run(fixture('sound'))).toMatchObject({ status: 0, stdout })
  })

  it('fails on a failed test and on an unhandled rejection', () => {
    const { status, stdout } = run(fixture('faulty'))
    expect(status).toBe(1)
    for (const runtime of RUNTIMES) {
      expect(stdout).toContain(`FAIL ${runtime} ${fixture('faulty')}: adds up to 3`)
      expect(stdout).toContain(`FAIL ${runtime} ${fixture('faulty')}: an unhandled rejection`)
    }
  })

  it.each([
    ['hangs', 'spinning', 'spins\n    It hung'],
    ['ends early', 'quitting', 'quits\n    The process ended'],
    ['has no tests', 'empty', 'The file has no tests'],
  ])('fails when a file %s', (_, name, message) => {
    const { status, stdout } = run('bun', fixture('sound'), fixture(name))
    expect(status).toBe(1)
    expect(stdout).toContain(message)
    expect(stdout).toMatch(/\nbun: 3 passed, 1 failed, 1 skipped\n$/)
  })

  it('fails when no file matches', () => {
    expect(run('no-such-test').status).toBe(1)
  })
})
