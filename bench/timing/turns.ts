// Times several contenders in turns, and summarises their samples.

export interface Timing {
  medianMs: number
  /** Half the interquartile range, as a share of the median. */
  spread: number
  samplesMs: number[]
}

function quantile(sorted: number[], share: number): number {
  const position = (sorted.length - 1) * share
  const below = sorted[Math.floor(position)]
  return below + (sorted[Math.ceil(position)] - below) * (position % 1)
}

export const median = (values: number[]) => summarise(values).medianMs

export function summarise(samplesMs: number[]): Timing {
  const sorted = samplesMs.toSorted((a, b) => a - b)
  const medianMs = quantile(sorted, 0.5)
  return { medianMs, spread: (quantile(sorted, 0.75) - quantile(sorted, 0.25)) / 2 / medianMs, samplesMs }
}

/** The order of one round. It changes each time, so that nobody always inherits the same neighbour's garbage. */
export function shuffled<T>(items: T[]): T[] {
  return items
    .map((item) => ({ item, rank: Math.random() }))
    .sort((a, b) => a.rank - b.rank)
    .map(({ item }) => item)
}

/** Gives every contender one turn in each round, and collects what the turns measured. */
export async function takeTurns<Sample>(
  contenders: string[],
  rounds: number,
  turn: (contender: string) => Promise<Sample>,
): Promise<Map<string, Sample[]>> {
  const samples = new Map(contenders.map((contender) => [contender, [] as Sample[]]))
  for (let round = 0; round < rounds; round++) {
    for (const [contender, own] of shuffled([...samples])) own.push(await turn(contender))
  }
  return samples
}
