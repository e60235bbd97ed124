// Compares the times of all parsers for one workload on one runtime, which is called a heat.

import type { Runtime } from '../processes/runtimes.ts'
import { summarise, type Timing } from './turns.ts'

export interface Comparison {
  timings: Record<string, Timing>
  bestPeer?: string
  /** The best peer's median over ours. */
  ratio?: number
}

/** All contenders' times for one workload on one runtime. */
export interface Heat extends Comparison {
  runtime: Runtime
  workload: string
  title: string
  /** Contenders that threw or gave a wrong result. They have no time. */
  failures?: Record<string, string>
}

export const isPeer = (contender: string | undefined) => contender !== 'partwise' && contender !== 'floor'

export function compare(samples: Map<string, number[]>, counts = isPeer): Comparison {
  const timings = Object.fromEntries([...samples].map(([name, samplesMs]) => [name, summarise(samplesMs)]))
  const [bestPeer] = [...samples.keys()]
    .filter(counts)
    .sort((a, b) => timings[a].medianMs - timings[b].medianMs)
  if (!bestPeer || !timings.partwise) return { timings, bestPeer }
  return { timings, bestPeer, ratio: timings[bestPeer].medianMs / timings.partwise.medianMs }
}
