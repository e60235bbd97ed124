import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join, relative } from 'node:path'
import { ROOT } from '../processes/runtimes.ts'
import { SECTIONS, USUAL_SECTIONS } from '../sections.ts'
import type { Settings } from '../settings.ts'
import { chart } from './chart.ts'
import { describeMachine, type Machine } from './machine.ts'
import { showProgress } from './progress.ts'

/** What each section measured, by its name. */
export type Results = Record<string, unknown[]>

/** The sections that the README's chart shows. */
const HEADLINES = ['stored', 'memory', 'first']

function chartOf(results: Results, names: string[], { hardware, date }: Machine): string | undefined {
  const bars = names.flatMap((name) => SECTIONS[name].bars?.(results[name] ?? []) ?? [])
  return bars.length > 0 ? chart(bars, `${hardware}; ${date}.`) : undefined
}

/** Prints every table, and writes them, the samples and a chart to the `out` folder. */
export function report(results: Results, machine: Machine, { out, model, rounds }: Settings): void {
  const blocks = Object.entries(results).flatMap(([name, measured]) => {
    const { heading, summary, details } = SECTIONS[name]
    return [`## ${heading}`, ...(details ? [details(measured)] : []), summary(measured)]
  })
  const markdown = `${[describeMachine(machine, model), ...blocks].join('\n\n')}\n`
  console.log(`\n${markdown}`)

  mkdirSync(out, { recursive: true })
  writeFileSync(join(out, 'results.md'), markdown)
  writeFileSync(
    join(out, 'results.json'),
    `${JSON.stringify({ machine, model, rounds, ...results }, null, 2)}\n`,
  )
  const svg = chartOf(results, Object.keys(results), machine)
  if (svg) writeFileSync(join(out, 'chart.svg'), svg)
  else rmSync(join(out, 'chart.svg'), { force: true })
  showProgress(`Wrote the results to ${relative('.', out) || '.'}`)
}

/** Replaces what stands between `<!-- name -->` and `<!-- /name -->` in a page, for each name. */
export function withFigures(page: string, figures: Record<string, string>): string {
  for (const [name, figure] of Object.entries(figures)) {
    const opening = `<!-- ${name} -->`
    const start = page.indexOf(opening)
    const end = page.indexOf(`<!-- /${name} -->`, start)
    if (start < 0 || end < 0) throw new Error(`The page lacks ${opening} or its closing marker`)
    page = `${page.slice(0, start)}${opening}\n\n${figure}\n\n${page.slice(end)}`
  }
  return page
}

/** Rewrites the tables in the docs, one for each section, and the README's chart. */
export function publish(results: Results, machine: Machine, { model }: Settings): void {
  // A section that cannot run here must not keep an older table under this machine's name.
  const summaries = USUAL_SECTIONS.map((name) => [
    name,
    results[name] ? SECTIONS[name].summary(results[name]) : 'Not measured on this machine.',
  ])
  const figures = { machine: describeMachine(machine, model), ...Object.fromEntries(summaries) }
  const page = join(ROOT, 'docs/benchmarks.md')
  writeFileSync(page, withFigures(readFileSync(page, 'utf8'), figures))
  writeFileSync(join(ROOT, 'docs/benchmarks.svg'), chartOf(results, HEADLINES, machine) as string)
  showProgress('Rewrote docs/benchmarks.md and docs/benchmarks.svg')
}
