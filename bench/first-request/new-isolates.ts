import { readFileSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { bundle, COMPATIBILITY_DATE, type Server, startServer } from '../processes/runtimes.ts'
import { CAN_WATCH_OTHERS, mainThreadCpuMs } from '../processes/usage.ts'
import { RACE, type Sample } from '../race/workloads.ts'
import { showProgress } from '../report/progress.ts'
import { chosen, type Settings } from '../settings.ts'
import { compare, type Heat, isPeer } from '../timing/heat.ts'
import { summarise, type Timing, takeTurns } from '../timing/turns.ts'

export const FIRST_REQUESTS = {
  'first-mixed': RACE.mixed,
  'first-fields': RACE.fields,
  'first-large': RACE.random,
}

/** Those that need no `nodejs_compat`, each with its file in `parsers` and its name there. */
const PARSERS: Record<string, [file: string, name: string]> = {
  floor: ['parse', 'floor'],
  partwise: ['partwise', 'partwiseForm'],
  mjackson: ['mjackson', 'mjacksonParts'],
  remix: ['remix', 'remixParts'],
  'remix/future': ['remix-future', 'remixStreaming'],
  multipasta: ['multipasta', 'multipastaCore'],
  'formData()': ['native', 'nativeForm'],
}

export interface ColdHeat extends Heat {
  /** Making the isolate and running its top-level code. That of the `floor` is what an isolate costs anyway. */
  startUps: Record<string, Timing>
}

function workerCode(contender: string) {
  const [file, name] = PARSERS[contender]
  const path = bundle(`import { ${name} } from './parsers/${file}.ts'
    import { trialWorker } from './first-request/trial-worker.ts'
    export default trialWorker(${name})`)
  return {
    compatibilityDate: COMPATIBILITY_DATE,
    mainModule: 'main.js',
    modules: { 'main.js': readFileSync(path, 'utf8') },
  }
}

const SETTLE_MS = 2

async function cpuOfStep(loader: Server, step: string): Promise<number> {
  await sleep(SETTLE_MS)
  const before = mainThreadCpuMs(loader.pid)
  await loader.call(null, `/${step}`)
  await sleep(SETTLE_MS)
  return mainThreadCpuMs(loader.pid) - before
}

async function trial(loader: Server, contender: string, { type, body, expected }: Sample) {
  await loader.call(workerCode(contender), '/next-isolate')
  const startUpMs = await cpuOfStep(loader, 'idle')
  const files = expected.files?.map(({ name, filename, size }) => ({ name, filename, size }))
  await loader.call({ ...expected, files }, '/expect')
  const response = await fetch(`${loader.origin}/body`, {
    method: 'POST',
    headers: { 'content-type': type },
    body,
  })
  await response.json()
  // The first of these also takes the clearing up after the body.
  const tripMs = Math.min(await cpuOfStep(loader, 'idle'), await cpuOfStep(loader, 'idle'))
  const parseMs = await cpuOfStep(loader, 'parse')
  await loader.call(null, '/finish')
  return { startUpMs: startUpMs - tripMs, requestMs: parseMs - tripMs }
}

/** The processor time of the first request that a new workerd isolate parses, when none of its code is compiled. */
export async function firstRequests(settings: Settings): Promise<ColdHeat[]> {
  if (!settings.runtimes.includes('workerd') || !CAN_WATCH_OTHERS) return []
  const contenders = chosen(PARSERS, ['floor', ...settings.contenders]).map(([name]) => name)
  const heats: ColdHeat[] = []
  for (const [workload, { title, sample }] of chosen(FIRST_REQUESTS, settings.workloads)) {
    showProgress(`${title}, as the first request of an isolate`)
    const bindings = { workerLoaders: { LOADER: {} } }
    await using loader = await startServer('workerd', 'first-request/loader-worker.ts', { bindings })
    const request = sample(0)
    const turn = (contender: string) => trial(loader, contender, request)
    await takeTurns(contenders, 1, turn)
    const trials = [...(await takeTurns(contenders, settings.rounds ?? 9, turn))]
    const samples = new Map(trials.map(([name, own]) => [name, own.map(({ requestMs }) => requestMs)]))
    const startUps = Object.fromEntries(
      trials.map(([name, own]) => [name, summarise(own.map(({ startUpMs }) => startUpMs))]),
    )
    // `formData()` has no code to compile, so it is shown apart from the libraries.
    const isLibrary = (name: string | undefined) => isPeer(name) && name !== 'formData()'
    heats.push({ runtime: 'workerd', workload, title, startUps, ...compare(samples, isLibrary) })
  }
  return heats
}
