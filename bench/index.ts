import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join, relative } from 'node:path'
import { readSettings, USAGE } from './command-line.ts'
import { ROOT } from './processes/runtimes.ts'
import { chart } from './report/chart.ts'
import { describeMachine, thisMachine } from './report/machine.ts'
import { showProgress } from './report/progress.ts'
import { withFigures } from './report/publish.ts'
import { SECTIONS, workloadsOf } from './sections.ts'
import type { Settings } from './settings.ts'
import type { Heat } from './timing/heat.ts'

function exitWithUsage(problem: string): never {
  console.error(`${problem}\n\n${USAGE}`)
  process.exit(2)
}

/** A section that fails is reported, and the others still run. */
async function measure(settings: Settings): Promise<Record<string, unknown[]>> {
  const results: Record<string, unknown[]> = {}
  for (const [name, section] of Object.entries(SECTIONS)) {
    if (!workloadsOf(name).some((workload) => settings.workloads.includes(workload))) continue
    try {
      const measured = await section.measure(settings)
      if (measured.length > 0) results[name] = measured
    } catch (error) {
      console.error(`Failed: ${name}:`, error)
      process.exitCode = 1
    }
  }
  return results
}

function report(results: Record<string, unknown[]>, { out, model, publish }: Settings): void {
  const machine = thisMachine()
  const figures: Record<string, string> = { machine: describeMachine(machine, model) }
  const blocks = [figures.machine]
  for (const [name, measured] of Object.entries(results)) {
    const { heading, summary, details } = SECTIONS[name]
    const tables = { ...(details && { [`${name} details`]: details(measured) }), [name]: summary(measured) }
    blocks.push(`## ${heading}`, ...Object.values(tables))
    Object.assign(figures, tables)
  }
  const markdown = `${blocks.join('\n\n')}\n`
  console.log(`\n${markdown}`)

  mkdirSync(out, { recursive: true })
  writeFileSync(join(out, 'results.md'), markdown)
  writeFileSync(join(out, 'results.json'), `${JSON.stringify({ machine, model, ...results }, null, 2)}\n`)
  const svg = chart((results.race ?? []) as Heat[], `${machine.hardware}; ${machine.date}`)
  if (results.race) writeFileSync(join(out, 'chart.svg'), svg)
  else rmSync(join(out, 'chart.svg'), { force: true })
  showProgress(`Wrote the results to ${relative('.', out) || '.'}`)

  if (!publish || process.exitCode) return
  const page = join(ROOT, 'docs/benchmarks.md')
  writeFileSync(page, withFigures(readFileSync(page, 'utf8'), figures))
  writeFileSync(join(ROOT, 'docs/benchmarks.svg'), svg)
  showProgress('Rewrote docs/benchmarks.md and docs/benchmarks.svg')
}

let settings: Settings
try {
  settings = readSettings(process.argv.slice(2))
} catch (error) {
  exitWithUsage((error as Error).message)
}

if (settings.help) console.log(USAGE)
else {
  const results = await measure(settings)
  if (Object.keys(results).length > 0) report(results, settings)
  else if (!process.exitCode) exitWithUsage('None of the chosen workloads runs on the chosen runtimes')
}
