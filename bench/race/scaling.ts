import { RUNTIMES, type Runtime } from '../processes/runtimes.ts'
import { showProgress } from '../report/progress.ts'
import { chosen, type Settings } from '../settings.ts'
import { shuffled, summarise, type Timing } from '../timing/turns.ts'
import { Entrant, warmUp } from './entrant.ts'
import { openTrack } from './track.ts'
import { SCALING } from './workloads.ts'

export interface Growth {
  runtime: Runtime
  workload: string
  title: string
  small: Timing
  tenfold: Timing
}

async function timeBothSizes(runtime: Runtime, workload: string, rounds: number): Promise<Timing[]> {
  await using track = await openTrack(runtime)
  const entrants = [1, 10].map(
    (scale) => new Entrant(track, { workload, scale, contender: 'partwise', way: 0 }),
  )
  for (const entrant of entrants) await entrant.compareBytes()
  await warmUp(entrants, 90)
  for (let round = 0; round < rounds; round++) {
    for (const entrant of shuffled(entrants)) await entrant.timedLap()
  }
  return entrants.map(({ failure, samplesMs }) => {
    if (failure !== undefined) throw new Error(`${workload} on ${RUNTIMES[runtime]}: ${failure}`)
    return summarise(samplesMs)
  })
}

/** What ten times the input costs partwise. */
export async function scaling(settings: Settings): Promise<Growth[]> {
  const results: Growth[] = []
  for (const [workload, { title }] of chosen(SCALING, settings.workloads)) {
    for (const runtime of settings.runtimes) {
      showProgress(`${title} on ${RUNTIMES[runtime]}`)
      const [small, tenfold] = await timeBothSizes(runtime, workload, settings.rounds ?? 11)
      results.push({ runtime, workload, title, small, tenfold })
    }
  }
  return results
}
