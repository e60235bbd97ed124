// The benchmark of parsing alone, in which the parsers take turns on the same requests.

import { times } from '../input/content.ts'
import { profileFlags, RUNTIMES, type Runtime } from '../processes/runtimes.ts'
import { showProgress } from '../report/progress.ts'
import { chosen, type Settings } from '../settings.ts'
import { compare, type Heat, isPeer } from '../timing/heat.ts'
import { shuffled } from '../timing/turns.ts'
import { Entrant, warmUp } from './entrant.ts'
import { ROSTER } from './roster.ts'
import { openTrack, type Track } from './track.ts'
import { RACE } from './workloads.ts'

// Code that runs once a request is the last to be optimised, and it is most of a short request.
const SHORT_REQUEST_WARM_UP_MS = 300

// A server sees all kinds of forms. On Node, busboy and multipasta are three times slower if they only ever see fields.
const USUAL_FORMS = ['mixed', 'files', 'fields']

// Not judged by the time taken so far, as code that is slow to warm up would then never get to.
const isShort = (workload: string) => USUAL_FORMS.includes(workload) || RACE[workload].format !== 'multipart'

const byBestTime = (a: Entrant, b: Entrant) => a.bestMs - b.bestMs

/** All but the floor and the peers that cannot be the best. */
function contending(entrants: Entrant[]): Entrant[] {
  const peers = entrants.filter(({ lap }) => isPeer(lap.contender))
  const farBehindMs = 2.5 * Math.min(...peers.map(({ bestMs }) => bestMs))
  return entrants.filter(
    ({ lap, bestMs }) => lap.contender === 'partwise' || (isPeer(lap.contender) && bestMs < farBehindMs),
  )
}

/** Warms up each way of using each contender, and gives the quickest way of each. */
async function enter(track: Track, workload: string, contenders: string[]): Promise<Entrant[]> {
  const waysByContender = chosen<string, number>(ROSTER[RACE[workload].format], contenders).map(
    ([contender, ways]) => times(ways, (way) => new Entrant(track, { workload, scale: 1, contender, way })),
  )
  for (const entrant of waysByContender.flat()) await entrant.compareBytes()
  await warmUp(waysByContender.flat())
  return waysByContender.map((ways) => ways.toSorted(byBestTime)[0])
}

function heatOf(runtime: Runtime, workload: string, entrants: Entrant[]): Heat {
  const { title } = RACE[workload]
  const samples = new Map<string, number[]>()
  const failures: Record<string, string> = {}
  for (const { lap, failure, samplesMs } of entrants) {
    if (failure === undefined) samples.set(lap.contender as string, samplesMs)
    else failures[lap.contender as string] = failure
  }
  // A peer's failure is a finding. Ours is a bug, and no figure beside it is worth having.
  if (failures.partwise) throw new Error(`${title} on ${RUNTIMES[runtime]}: ${failures.partwise}`)
  return { runtime, workload, title, failures, ...compare(samples) }
}

/** One process, which warms up on the workloads in `seen`, and then takes those in `timed` in turn. */
async function raceInOneProcess(
  runtime: Runtime,
  seen: string[],
  timed: string[],
  settings: Settings,
): Promise<Heat[]> {
  const label = timed.length === 1 ? timed[0] : 'race'
  showProgress(`${RACE[label]?.title ?? 'The race'} on ${RUNTIMES[runtime]}`)
  await using track = await openTrack(runtime, profileFlags(settings, runtime, label))
  const entrants: Record<string, Entrant[]> = {}
  for (const workload of seen) entrants[workload] = await enter(track, workload, settings.contenders)
  const groups = timed.map((workload) => entrants[workload])
  const short = groups.flatMap(contending).filter(({ lap }) => isShort(lap.workload))
  await warmUp(short, SHORT_REQUEST_WARM_UP_MS)

  for (let round = 0; round < (settings.rounds ?? 10); round++) {
    for (const group of groups) {
      // The others run every fifth round, which leaves the time to those that matter.
      for (const entrant of shuffled(round % 5 === 0 ? group : contending(group))) await entrant.timedLap()
    }
  }
  return timed.map((workload) => heatOf(runtime, workload, entrants[workload]))
}

/** Parsing alone, in memory, once the code is compiled. */
export async function race(settings: Settings): Promise<Heat[]> {
  const timed = chosen(RACE, settings.workloads).map(([workload]) => workload)
  // What a process has parsed before changes how its code is compiled, so it meets every workload, timed or not.
  const processes = settings.isolated
    ? timed.map((workload) => ({ seen: [...USUAL_FORMS, workload], timed: [workload] }))
    : [{ seen: Object.keys(RACE), timed }]
  const heats: Heat[] = []
  for (const runtime of settings.runtimes) {
    for (const { seen, timed } of processes)
      heats.push(...(await raceInOneProcess(runtime, seen, timed, settings)))
  }
  return heats
}
