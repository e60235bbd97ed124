// One parser's samples in a race, and its warm-up.

import { shuffled } from '../timing/turns.ts'
import type { Lap } from './lap.ts'
import type { Track } from './track.ts'

const LAP_MS = 12

/** One way of using one contender on a track, with laps sized to take about the same time for all. */
export class Entrant {
  readonly samplesMs: number[] = []
  /** The least time for one request so far. */
  bestMs = Infinity
  warmUpMs = 0
  failure: string | undefined
  readonly lap: Omit<Lap, 'repeats'>
  readonly #track: Track
  #repeats = 1

  constructor(track: Track, lap: Omit<Lap, 'repeats'>) {
    this.#track = track
    this.lap = lap
  }

  async compareBytes(): Promise<void> {
    await this.#run({ ...this.lap, repeats: 1, comparesBytes: true })
  }

  async warmUpLap(): Promise<void> {
    const start = performance.now()
    await this.#ownLap()
    const lapMs = performance.now() - start
    this.warmUpMs += lapMs
    this.#repeats = Math.max(1, Math.round((this.#repeats * LAP_MS) / lapMs))
  }

  async timedLap(): Promise<void> {
    this.samplesMs.push(await this.#ownLap())
  }

  async #ownLap(): Promise<number> {
    const requestMs = await this.#run({ ...this.lap, repeats: this.#repeats })
    this.bestMs = Math.min(this.bestMs, requestMs)
    return requestMs
  }

  async #run(lap: Lap): Promise<number> {
    if (this.failure !== undefined) return Infinity
    try {
      return (await this.#track.time(lap)) / lap.repeats
    } catch (error) {
      this.failure = (error as Error).message
      return Infinity
    }
  }
}

/** Gives each entrant untimed laps, until it has run for `ms` in all. */
export async function warmUp(entrants: Entrant[], ms = 60): Promise<void> {
  const isCold = (entrant: Entrant) => entrant.failure === undefined && entrant.warmUpMs < ms
  while (entrants.some(isCold)) {
    for (const entrant of shuffled(entrants.filter(isCold))) await entrant.warmUpLap()
  }
}
