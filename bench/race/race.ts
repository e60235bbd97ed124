import { join } from 'node:path'
import { times } from '../content.ts'
import { showProgress } from '../progress.ts'
import { RUNTIMES, type Runtime } from '../runtimes.ts'
import type { Settings } from '../settings.ts'
import { shuffled, summarise, type Timing } from '../turns.ts'
import { Entrant, warmUp } from './entrant.ts'
import { ROSTER } from './roster.ts'
import { openTrack } from './track.ts'
import type { Workload } from './workloads.ts'

export interface Heat {
  runtime: Runtime
  workload: string
  title: string
  timings: Record<string, Timing>
  /** Contenders that threw or gave a wrong result. They have no time. */
  failures: Record<string, string>
  bestPeer?: string
  /** The best peer's median over ours. */
  ratio?: number
  target?: number
}

// Code that runs once a request is the last to be optimised, and it is most of a short request.
const SHORT_REQUEST_MS = 0.5
const SHORT_REQUEST_WARM_UP_MS = 500

const isPeer = (contender: string | undefined) => contender !== 'partwise' && contender !== 'floor'
const byBestTime = (a: Entrant, b: Entrant) => a.bestMs - b.bestMs

// A server sees all kinds of forms. On Node, busboy and multipasta are three times slower if they only ever see fields.
async function meetUsualForms(entrants: Entrant[]): Promise<void> {
  for (const workload of ['mixed', 'files', 'fields']) {
    for (const entrant of entrants) await entrant.meet(workload)
  }
}

/** All but the floor and the peers that cannot be the best. */
function contending(entrants: Entrant[]): Entrant[] {
  const peers = entrants.filter(({ lap }) => isPeer(lap.contender))
  const farBehindMs = 2.5 * Math.min(...peers.map(({ bestMs }) => bestMs))
  return entrants.filter(
    ({ lap, bestMs }) => lap.contender === 'partwise' || (isPeer(lap.contender) && bestMs < farBehindMs),
  )
}

async function takeTurns(entrants: Entrant[], rounds: number): Promise<void> {
  for (let round = 0; round < rounds; round++) {
    // The others run every fifth round, which leaves the time to those that matter.
    const running = round % 5 === 0 ? entrants : contending(entrants)
    for (const entrant of shuffled(running)) await entrant.timedLap()
  }
}

async function runHeat(
  runtime: Runtime,
  name: string,
  workload: Workload,
  settings: Settings,
): Promise<Heat> {
  const profile = ['--cpu-prof', `--cpu-prof-dir=${join(settings.out, `profile-${runtime}-${name}`)}`]
  await using track = await openTrack(runtime, name, settings.profile ? profile : [])
  const waysByContender = Object.entries(ROSTER[workload.format])
    .filter(([contender]) => settings.contenders.includes(contender))
    .map(([contender, ways]) =>
      times(ways, (way) => new Entrant(track, { workload: name, scale: 1, contender, way })),
    )
  if (workload.format === 'multipart') await meetUsualForms(waysByContender.flat())
  for (const entrant of waysByContender.flat()) await entrant.compareBytes()
  await warmUp(waysByContender.flat())
  const entrants = waysByContender.map((ways) => ways.toSorted(byBestTime)[0])
  await warmUp(
    contending(entrants).filter(({ bestMs }) => bestMs < SHORT_REQUEST_MS),
    SHORT_REQUEST_WARM_UP_MS,
  )
  await takeTurns(entrants, settings.rounds ?? 11)

  const { title, target } = workload
  const heat: Heat = { runtime, workload: name, title, timings: {}, failures: {}, target: target?.[runtime] }
  for (const { lap, failure, samplesMs } of entrants) {
    if (failure === undefined) heat.timings[lap.contender as string] = summarise(samplesMs)
    else heat.failures[lap.contender as string] = failure
  }
  // A peer's failure is a finding. Ours is a bug, and no figure beside it is worth having.
  if (heat.failures.partwise) throw new Error(`${title} on ${RUNTIMES[runtime]}: ${heat.failures.partwise}`)
  return { ...heat, ...compareWithBestPeer(heat.timings) }
}

export function compareWithBestPeer(timings: Heat['timings']): Pick<Heat, 'bestPeer' | 'ratio'> {
  const [bestPeer] = Object.keys(timings)
    .filter(isPeer)
    .sort((a, b) => timings[a].medianMs - timings[b].medianMs)
  if (!bestPeer || !timings.partwise) return { bestPeer }
  return { bestPeer, ratio: timings[bestPeer].medianMs / timings.partwise.medianMs }
}

export async function race(workloads: Record<string, Workload>, settings: Settings): Promise<Heat[]> {
  const heats: Heat[] = []
  for (const [name, workload] of Object.entries(workloads)) {
    if (!settings.workloads.includes(name)) continue
    for (const runtime of settings.runtimes) {
      showProgress(`${workload.title} on ${RUNTIMES[runtime]}`)
      heats.push(await runHeat(runtime, name, workload, settings))
    }
  }
  return heats
}
