// Starts the process in which parsers are timed, which is called a track.

import { type Runtime, startProcess, startServer } from '../processes/runtimes.ts'
import type { Lap } from './lap.ts'

/** A new process of a runtime, in which laps are run. */
export interface Track extends AsyncDisposable {
  /** The milliseconds that the contender spent on the whole lap. */
  time(lap: Lap): Promise<number>
}

export async function openTrack(runtime: Runtime, flags?: string[]): Promise<Track> {
  if (runtime === 'workerd') return openWorkerdTrack()
  const child = startProcess(runtime, 'race/lap-process.ts', flags)
  return { ...child, time: child.call }
}

async function openWorkerdTrack(): Promise<Track> {
  const worker = await startServer('workerd', 'race/lap-worker.ts', { needsNode: true })

  async function roundTrip(lap: Lap): Promise<number> {
    const start = performance.now()
    await worker.call(lap)
    return performance.now() - start
  }

  // The least ever seen, so that no part of a contender's own time is taken off with it.
  async function leastWithoutParsing(repeats: number, trials: number): Promise<number> {
    let least = Infinity
    for (let trial = 0; trial < trials; trial++) {
      least = Math.min(least, await roundTrip({ workload: 'json', scale: 1, way: 0, repeats }))
    }
    return least
  }

  const thousandRequestsMs = await leastWithoutParsing(1000, 20)
  const tripMs = await leastWithoutParsing(0, 100)
  const requestMs = (thousandRequestsMs - tripMs) / 1000
  return { ...worker, time: async (lap) => (await roundTrip(lap)) - tripMs - lap.repeats * requestMs }
}
