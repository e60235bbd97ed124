import { readSettings, USAGE } from './command-line.ts'
import { thisMachine } from './report/machine.ts'
import { publish, type Results, report } from './report/report.ts'
import { SECTIONS, workloadsOf } from './sections.ts'
import type { Settings } from './settings.ts'

function exitWithUsage(problem: string): never {
  console.error(`${problem}\n\n${USAGE}`)
  process.exit(2)
}

/** A section that fails is reported, and the others still run. */
async function measure(settings: Settings): Promise<Results> {
  const results: Results = {}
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

let settings: Settings
try {
  settings = readSettings(process.argv.slice(2))
} catch (error) {
  exitWithUsage((error as Error).message)
}

if (settings.help) console.log(USAGE)
else {
  const results = await measure(settings)
  const machine = thisMachine()
  if (Object.keys(results).length > 0) report(results, machine, settings)
  else if (!process.exitCode) exitWithUsage('None of the chosen workloads runs on the chosen runtimes')
  if (settings.publish && !process.exitCode) publish(results, machine, settings)
}
