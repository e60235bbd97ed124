import { parsingMemory } from './memory/parsing.ts'
import { serverMemory } from './memory/servers.ts'
import { race } from './race/race.ts'
import { scaling } from './race/scaling.ts'
import { RACE, SCALING, SENSITIVITY } from './race/workloads.ts'
import { peakTable } from './report/memory-tables.ts'
import { contenderTable, ratioTable, scalingTable } from './report/race-tables.ts'
import { crowdTable, storedTable } from './report/storage-tables.ts'
import type { Settings } from './settings.ts'
import { CROWDS, crowds } from './storage/crowds.ts'
import { timeUntilStored, UPLOADS } from './storage/time-until-stored.ts'
import { STORING_CONTENDERS } from './storage/upload-server.ts'

export interface Section<Result = unknown> {
  heading: string
  /** Those that `--workload` can choose singly. */
  workloads?: object
  /** Those that the race does not have. */
  contenders?: string[]
  /** Runs only when it is named, or with `--all`. */
  isExtra?: boolean
  measure(settings: Settings): Promise<Result[]>
  summary(results: Result[]): string
  details?(results: Result[]): string
}

const section = <Result>(definition: Section<Result>): Section => definition
const HEAT_TABLES = { summary: ratioTable, details: contenderTable }

export const SECTIONS: Record<string, Section> = {
  stored: section({
    heading: 'Time until stored',
    workloads: UPLOADS,
    contenders: STORING_CONTENDERS,
    measure: timeUntilStored,
    summary: storedTable,
  }),
  crowds: section({
    heading: 'Many uploads at once',
    workloads: CROWDS,
    measure: crowds,
    summary: crowdTable,
  }),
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
  memory: section({ heading: 'Peak memory on Node', measure: parsingMemory, summary: peakTable }),
  servers: section({
    heading: 'Peak memory of a server with a slow sink',
    measure: serverMemory,
    summary: peakTable,
  }),
}

export const workloadsOf = (name: string) => Object.keys(SECTIONS[name].workloads ?? { [name]: true })
