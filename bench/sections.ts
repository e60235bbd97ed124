import { parsingMemory } from './memory/parsing.ts'
import { serverMemory } from './memory/servers.ts'
import { crowd } from './r2/crowd.ts'
import { END_TO_END, endToEnd } from './r2/end-to-end.ts'
import { race } from './race/race.ts'
import { scaling } from './race/scaling.ts'
import { RACE, SCALING, SENSITIVITY } from './race/workloads.ts'
import { crowdTable, peakTable } from './report/memory-tables.ts'
import { contenderTable, ratioTable, scalingTable } from './report/race-tables.ts'
import type { Settings } from './settings.ts'

export interface Section<Result = unknown> {
  heading: string
  /** Those that `--workload` can choose singly. */
  workloads?: object
  measure(settings: Settings): Promise<Result[]>
  summary(results: Result[]): string
  details?(results: Result[]): string
}

const section = <Result>(definition: Section<Result>): Section => definition
const HEAT_TABLES = { summary: ratioTable, details: contenderTable }

export const SECTIONS: Record<string, Section> = {
  race: section({
    heading: "The best peer's time over ours",
    workloads: RACE,
    measure: (settings) => race(RACE, settings),
    ...HEAT_TABLES,
  }),
  sensitivity: section({
    heading: 'Less usual input',
    workloads: SENSITIVITY,
    measure: (settings) => race(SENSITIVITY, settings),
    ...HEAT_TABLES,
  }),
  scaling: section({
    heading: 'The time for ten times the input, as a multiple',
    workloads: SCALING,
    measure: scaling,
    summary: scalingTable,
  }),
  r2: section({ heading: 'End to end in workerd', workloads: END_TO_END, measure: endToEnd, ...HEAT_TABLES }),
  budget: section({ heading: 'Many uploads in one isolate', measure: crowd, summary: crowdTable }),
  memory: section({ heading: 'Peak memory on Node', measure: parsingMemory, summary: peakTable }),
  servers: section({
    heading: 'Peak memory of a server with a slow sink',
    measure: serverMemory,
    summary: peakTable,
  }),
}
