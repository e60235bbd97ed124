import { setTimeout as sleep } from 'node:timers/promises'
import { KIB, MIB } from '../input/content.ts'
import { megabits } from '../input/upload.ts'
import { WrongResult } from '../parsers/check.ts'
import { showProgress } from '../report/progress.ts'
import { chosen, type Settings, uploadRounds } from '../settings.ts'
import { type Comparison, compare } from '../timing/heat.ts'
import { shuffled } from '../timing/turns.ts'
import {
  type Sending,
  STORES,
  STORING_CONTENDERS,
  startUploadServer,
  type UploadServer,
} from './upload-server.ts'

interface Upload extends Sending {
  title: string
  /** Whether the contenders run at the same time, which is fair only where all of them mostly wait. */
  sideBySide?: boolean
}

export const UPLOADS: Record<string, Upload> = {
  'stored-small': {
    title: '100 files of 10 KiB at 100 Mbit/s',
    files: 100,
    fileBytes: 10 * KIB,
    bytesPerMs: megabits(100),
  },
  'stored-photos': {
    title: '20 photos of 2 MiB at 100 Mbit/s',
    files: 20,
    fileBytes: 2 * MIB,
    bytesPerMs: megabits(100),
    sideBySide: true,
  },
  'stored-large': {
    title: 'One 95 MiB file at 1 Gbit/s',
    files: 1,
    fileBytes: 95 * MIB,
    bytesPerMs: megabits(1000),
  },
}

export interface StoringRace extends Comparison {
  workload: string
  title: string
  store: string
  /** What the link alone takes. */
  sendingMs: number
}

// Keeps the bursts of work at the start and the end of uploads that run side by side apart.
const STAGGER_MS = 250

async function timeRounds(servers: Map<string, UploadServer>, upload: Upload, rounds: number) {
  const samples = new Map([...servers.keys()].map((contender) => [contender, [] as number[]]))
  for (let round = 0; round < rounds; round++) {
    const turns = []
    for (const [contender, server] of shuffled([...servers])) {
      const turn = server.upload(upload).then((outcome) => ({ contender, ...outcome }))
      turns.push(turn)
      await (upload.sideBySide ? Promise.race([turn, sleep(STAGGER_MS)]) : turn)
    }
    for (const { contender, elapsedMs, isBusy, check } of await Promise.all(turns)) {
      if (isBusy) throw new WrongResult('a lone upload was refused as busy')
      check()
      samples.get(contender)?.push(elapsedMs)
    }
  }
  return compare(samples)
}

/** From the first byte that a client sends over a paced link, until the server answers that all is stored. */
export async function timeUntilStored(settings: Settings): Promise<StoringRace[]> {
  const races: StoringRace[] = []
  for (const [runtime, { title: store }] of chosen(STORES, settings.runtimes)) {
    await using resources = new AsyncDisposableStack()
    const servers = new Map<string, UploadServer>()
    for (const contender of STORING_CONTENDERS.filter((name) => settings.contenders.includes(name))) {
      servers.set(contender, resources.use(await startUploadServer(runtime, contender, settings)))
    }
    for (const [workload, upload] of chosen(UPLOADS, settings.workloads)) {
      const { title, files, fileBytes, bytesPerMs } = upload
      showProgress(`${title} into ${store}`)
      const comparison = await timeRounds(servers, upload, uploadRounds(settings))
      races.push({ workload, title, store, sendingMs: (files * fileBytes) / bytesPerMs, ...comparison })
    }
  }
  return races
}
