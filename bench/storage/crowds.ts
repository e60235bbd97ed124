// The benchmark of many uploads at once.

import { setTimeout as sleep } from 'node:timers/promises'
import { MIB, times } from '../input/content.ts'
import { megabits } from '../input/upload.ts'
import { WrongResult } from '../parsers/check.ts'
import { showProgress } from '../report/progress.ts'
import { chosen, type Settings } from '../settings.ts'
import type { Budget } from './upload-app.ts'
import {
  type Sending,
  STORES,
  startUploadServer,
  type UploadServer,
  WORKER_BUDGET_BYTES,
} from './upload-server.ts'

interface Crowd {
  title: string
  clients: number
  each: Sending
  /** When a quick upload joins in. */
  quickAtMs: number[]
  /** Left out of a usual run, to keep that short. */
  isExtra?: boolean
  /** Whether all servers run at the same time, which is fair only where all of them mostly wait. */
  sideBySide?: boolean
}

const QUICK: Sending = { files: 1, fileBytes: MIB, bytesPerMs: megabits(100) }

const slowCrowd = (clients: number, mebibytes: number, seconds: number): Crowd => ({
  title: `${clients} clients send ${mebibytes} MiB each over ${seconds} s`,
  clients,
  each: { files: 1, fileBytes: mebibytes * MIB, bytesPerMs: (mebibytes * MIB) / (seconds * 1000) },
  // The fourth comes just as files of 6 MiB complete their first part.
  quickAtMs: [3, 4, 5, 6.7, 7].map((eighths) => eighths * seconds * 125),
  sideBySide: true,
})

export const CROWDS: Record<string, Crowd> = {
  'crowd-40': { ...slowCrowd(40, 1, 8), isExtra: true },
  'crowd-12': { ...slowCrowd(12, 4, 8), isExtra: true },
  'crowd-30': slowCrowd(30, 6, 20),
  'crowd-phones': { ...slowCrowd(20, 6, 123), isExtra: true },
  'crowd-tricklers': {
    title: '13 clients send nearly 5 MiB, and trickle for 6 s',
    clients: 13,
    each: { files: 1, fileBytes: 5 * MIB - 1000, bytesPerMs: megabits(100), trickleMs: 6000 },
    quickAtMs: [2000, 4000],
    sideBySide: true,
  },
  'crowd-24': {
    title: '24 clients send 50 MiB each at 1 Gbit/s',
    clients: 24,
    each: { files: 1, fileBytes: 50 * MIB, bytesPerMs: megabits(1000) },
    quickAtMs: [1000],
  },
}

export interface CrowdResult {
  workload: string
  title: string
  store: string
  contender: string
  /** The slowest of the quick uploads. */
  quickMs: number
  /** The slowest of the crowd. */
  lastMs: number
  busyAnswers: number
  /** How far the process's resident memory rose. */
  growthBytes: number
  /** Only partwise has one. */
  budget?: Budget
}

// The servers' crowds end at different moments, so that they do not compete for the processor.
const STAGGER_MS = 700

async function sendCrowd(server: UploadServer, { clients, each, quickAtMs }: Crowd) {
  const { residentBytes } = await server.usage()
  const [crowd, quick] = await Promise.all([
    Promise.all(times(clients, () => server.upload(each))),
    Promise.all(quickAtMs.map((ms) => sleep(ms).then(() => server.upload(QUICK)))),
  ])
  const { peakBytes } = await server.usage()
  return { crowd, quick, growthBytes: peakBytes - residentBytes, budget: await server.budget() }
}

function judge({ crowd, quick, growthBytes, budget }: Awaited<ReturnType<typeof sendCrowd>>) {
  const outcomes = [...crowd, ...quick]
  for (const { check } of outcomes) check()
  if (budget.peakBytes > budget.maxBytes) throw new WrongResult('the buffers passed their budget')
  if (budget.usedBytes > 0) throw new WrongResult('buffers are still held')
  return {
    quickMs: Math.max(...quick.map(({ elapsedMs }) => elapsedMs)),
    lastMs: Math.max(...crowd.map(({ elapsedMs }) => elapsedMs)),
    busyAnswers: outcomes.filter(({ isBusy }) => isBusy).length,
    growthBytes,
    budget: budget.peakBytes > 0 ? budget : undefined,
  }
}

/** Many uploads to one new server with a Worker's budget, and what they do to a quick one among them. */
export async function crowds(settings: Settings): Promise<CrowdResult[]> {
  const contenders = ['partwise', ...settings.contenders.filter((name) => name === 'lib-storage')]
  const entrants = chosen(STORES, settings.runtimes).flatMap(([runtime, { title: store }]) =>
    contenders.map((contender) => ({ runtime, store, contender })),
  )
  const results: CrowdResult[] = []
  for (const [workload, crowd] of chosen(CROWDS, settings.workloads)) {
    for (const group of crowd.sideBySide ? [entrants] : entrants.map((entrant) => [entrant])) {
      showProgress(crowd.title)
      await using resources = new AsyncDisposableStack()
      const servers: UploadServer[] = []
      for (const { runtime, contender } of group) {
        servers.push(
          resources.use(await startUploadServer(runtime, contender, settings, WORKER_BUDGET_BYTES)),
        )
      }
      const sent = await Promise.all(
        servers.map((server, index) => sleep(index * STAGGER_MS).then(() => sendCrowd(server, crowd))),
      )
      for (const [index, { store, contender }] of group.entries()) {
        results.push({ workload, title: crowd.title, store, contender, ...judge(sent[index]) })
      }
    }
  }
  return results
}
