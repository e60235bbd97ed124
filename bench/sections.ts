// What the benchmark measures, in order, and how each result is shown.
import { bundleSizes, sizeTable } from './bundle-size.ts'
import { FIRST_REQUESTS, firstRequests } from './first-request/new-isolates.ts'
import { parsingMemory } from './memory/parsing.ts'
import { serverMemory } from './memory/servers.ts'
import { race } from './race/race.ts'
import { scaling } from './race/scaling.ts'
import { RACE, SCALING } from './race/workloads.ts'
import type { Bar } from './report/chart.ts'
import { firstRequestBars, firstRequestTable, isolateTable } from './report/first-request-tables.ts'
import { chosenPeakTable, peakBars, peakTable } from './report/memory-tables.ts'
import { bestPeerTable, contenderTable, raceBars, scalingTable } from './report/race-tables.ts'
import {
  crowdTable,
  resumableTable,
  storedBars,
  storedTable,
  storingContenderTable,
  workerCrowdTable,
} from './report/storage-tables.ts'
import { chunkedUploads, RESUMABLE_SIZES } from './resumable/chunked-uploads.ts'
import type { Settings } from './settings.ts'
import { SMALL_REQUESTS, serverCpu } from './small-requests/server-cpu.ts'
import { CROWDS, crowds } from './storage/crowds.ts'
import { timeUntilStored, UPLOADS } from './storage/time-until-stored.ts'
import { STORING_CONTENDERS } from './storage/upload-server.ts'
import { SERVICE_REQUESTS, serviceCpu, serviceTable } from './worker-cpu/service-cpu.ts'
import { UPLOAD_COSTS, uploadCpu, uploadCpuDetails, uploadCpuTable } from './worker-cpu/upload-cpu.ts'

interface Section<Result = unknown> {
  heading: string
  /** Those that `--workload` can choose singly. */
  workloads?: Record<string, unknown>
  /** Those that the race does not have. */
  contenders?: string[]
  /** Runs only when it is named, or with `--all`, and the docs have no table of it. */
  isExtra?: boolean
  measure(settings: Settings): Promise<Result[]>
  /** The table that the docs show. */
  summary(results: Result[]): string
  /** The table of every contender, where the summary has only the best. */
  details?(results: Result[]): string
  bars?(results: Result[]): Bar[]
}

const section = <Result>(definition: Section<Result>): Section => definition

export const SECTIONS: Record<string, Section> = {
  stored: section({
    heading: 'Time until stored',
    workloads: UPLOADS,
    contenders: STORING_CONTENDERS,
    measure: timeUntilStored,
    summary: storedTable,
    details: storingContenderTable,
    bars: storedBars,
  }),
  crowds: section({
    heading: 'Many uploads at once',
    workloads: CROWDS,
    measure: crowds,
    summary: workerCrowdTable,
    details: crowdTable,
  }),
  cpu: section({
    heading: "A Worker's CPU time for an upload",
    workloads: UPLOAD_COSTS,
    measure: uploadCpu,
    summary: uploadCpuTable,
    details: uploadCpuDetails,
  }),
  resumable: section({
    heading: "Resumable uploads (and their speed as a share of one request's)",
    workloads: RESUMABLE_SIZES,
    contenders: ['@tus/server'],
    measure: chunkedUploads,
    summary: resumableTable,
  }),
  memory: section({
    heading: 'Peak memory on Node',
    measure: parsingMemory,
    summary: chosenPeakTable,
    details: peakTable,
    bars: peakBars,
  }),
  servers: section({
    heading: 'Peak memory of a server with a slow sink',
    isExtra: true,
    measure: serverMemory,
    summary: peakTable,
  }),
  first: section({
    heading: 'The first request of a new workerd isolate',
    workloads: FIRST_REQUESTS,
    measure: firstRequests,
    summary: firstRequestTable,
    details: isolateTable,
    bars: firstRequestBars,
  }),
  socket: section({
    heading: "Server CPU for a small request (and the runtime's own reader's over ours)",
    workloads: SMALL_REQUESTS,
    measure: serverCpu,
    summary: bestPeerTable,
    details: contenderTable,
  }),
  race: section({
    heading: "Parsing in memory (and the best peer's time over ours)",
    workloads: RACE,
    measure: race,
    summary: bestPeerTable,
    details: contenderTable,
    bars: raceBars,
  }),
  scaling: section({
    heading: 'The time for ten times the input, as a multiple',
    workloads: SCALING,
    isExtra: true,
    measure: scaling,
    summary: scalingTable,
  }),
  service: section({
    heading: 'CPU time of the upload service',
    workloads: SERVICE_REQUESTS,
    isExtra: true,
    measure: serviceCpu,
    summary: serviceTable,
  }),
  size: section({ heading: 'Bundle size', measure: bundleSizes, summary: sizeTable }),
}

export const USUAL_SECTIONS = Object.keys(SECTIONS).filter((name) => !SECTIONS[name].isExtra)

export const workloadsOf = (name: string) => Object.keys(SECTIONS[name].workloads ?? { [name]: true })

/** Without those that run only when they are named, or with `--all` or `--publish`. */
export const usualWorkloadsOf = (name: string) =>
  workloadsOf(name).filter((workload) => !(SECTIONS[name].workloads?.[workload] as Partial<Section>)?.isExtra)
