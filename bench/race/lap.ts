// One timed batch of requests for one parser, which is called a lap.

import { MIB, times } from '../input/content.ts'
import { chunksOf, streamedRequest } from '../input/streamed-request.ts'
import { Check } from '../parsers/check.ts'
import type { Parse } from '../parsers/parse.ts'
import { CONTENDERS } from './contenders.ts'
import { RACE, SCALING } from './workloads.ts'

export interface Lap {
  workload: string
  scale: number
  /** Without one, the lap only builds its requests. */
  contender?: string
  way: number
  repeats: number
  comparesBytes?: boolean
}

const WORKLOADS: typeof SCALING = { ...RACE, ...SCALING }

function prepare(name: string, scale: number) {
  const { sample, chunkBytes } = WORKLOADS[name]
  const first = sample(0, scale)
  // One large body is enough: what a parser sets up for a boundary is lost in the time for its bytes.
  const others = times(first.body.length > MIB ? 0 : 7, (index) => sample(index + 1, scale))
  return [first, ...others].map(({ type, body, expected }) => ({
    headers: { 'content-type': type, 'content-length': String(body.length) },
    chunks: chunksOf(body, chunkBytes),
    expected,
  }))
}

const prepared: Record<string, ReturnType<typeof prepare>> = {}
let requestCount = 0

const doNothing: Parse = async () => {}

/** Parses and checks `repeats` requests. Gives the milliseconds spent in the contender. */
export async function runLap(lap: Lap, now: () => number): Promise<number> {
  const { workload, scale, contender, way, repeats, comparesBytes = false } = lap
  const key = `${workload} ${scale}`
  prepared[key] ??= prepare(workload, scale)
  const samples = prepared[key]
  const parse = contender ? CONTENDERS[WORKLOADS[workload].format][contender][way] : doNothing
  const hasResult = contender !== undefined && contender !== 'floor'

  let elapsed = 0
  for (let repeat = 0; repeat < repeats; repeat++) {
    const { headers, chunks, expected } = samples[requestCount++ % samples.length]
    const request = streamedRequest(headers, chunks.values())
    const check = new Check(expected, comparesBytes)
    const start = now()
    await parse(request, check)
    elapsed += now() - start
    if (hasResult) check.finish()
  }
  return elapsed
}
