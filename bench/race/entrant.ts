import { shuffled } from '../turns.ts'
import type { Lap } from './lap.ts'
import type { Track } from './track.ts'

const LAP_MS = 16
const WARM_UP_MS = 150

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
    await this.#run({ ...this.lap, repeats: this.#repeats })
    const lapMs = performance.now() - start
    this.warmUpMs += lapMs
    this.#repeats = Math.max(1, Math.round((this.#repeats * LAP_MS) / lapMs))
  }

  async timedLap(): Promise<void> {
    this.samplesMs.push(await this.#run({ ...this.lap, repeats: this.#repeats }))
  }

  async #run(lap: Lap): Promise<number> {
    if (this.failure !== undefined) return Infinity
    try {
      const requestMs = (await this.#track.time(lap)) / lap.repeats
      this.bestMs = Math.min(this.bestMs, requestMs)
      return requestMs
    } catch (error) {
      this.failure = (error as Error).message
      return Infinity
    }
  }
}

export async function warmUp(entrants: Entrant[]): Promise<void> {
  for (const entrant of entrants) await entrant.compareBytes()
  const isCold = (entrant: Entrant) => entrant.failure === undefined && entrant.warmUpMs < WARM_UP_MS
  while (entrants.some(isCold)) {
    for (const entrant of shuffled(entrants.filter(isCold))) await entrant.warmUpLap()
  }
}
