import { type Runtime, startProcess, startServer } from '../runtimes.ts'
import type { Lap } from './lap.ts'

/** A fresh runtime for one workload, so that a figure does not depend on what ran before it. */
export interface Track extends AsyncDisposable {
  /** The milliseconds that the contender spent on the whole lap. */
  time(lap: Lap): Promise<number>
}

export async function openTrack(runtime: Runtime, workload: string, flags?: string[]): Promise<Track> {
  if (runtime === 'workerd') return openWorkerdTrack(workload)
  const child = startProcess(runtime, 'race/lap-process.ts', flags)
  return { ...child, time: child.call }
}

async function openWorkerdTrack(workload: string): Promise<Track> {
  const worker = await startServer('workerd', 'race/lap-worker.ts', { needsNode: true })

  async function roundTrip(lap: Lap): Promise<number> {
    const start = performance.now()
    await worker.call(lap)
    return performance.now() - start
  }

  // The least ever seen, so that no part of a contender's own time is taken off with it.
  async function leastWithoutParsing(repeats: number): Promise<number> {
    let least = Infinity
    for (let trial = 0; trial < 12; trial++) {
      least = Math.min(least, await roundTrip({ workload, scale: 1, way: 0, repeats }))
    }
    return least
  }

  const thousandRequestsMs = await leastWithoutParsing(1000)
  const tripMs = await leastWithoutParsing(0)
  const requestMs = (thousandRequestsMs - tripMs) / 1000
  return { ...worker, time: async (lap) => (await roundTrip(lap)) - tripMs - lap.repeats * requestMs }
}
