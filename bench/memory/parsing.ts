import { totalmem } from 'node:os'
import { join } from 'node:path'
import { GIB, MIB } from '../input/content.ts'
import { SCRATCH, startProcess } from '../processes/runtimes.ts'
import { ROSTER } from '../race/roster.ts'
import { showProgress } from '../report/progress.ts'
import type { Settings } from '../settings.ts'
import type { Footprint, Job } from './parsing-process.ts'

export interface Peak extends Footprint {
  title: string
  size: number
}

const SIZES = [10 * MIB, 100 * MIB, GIB]

/** Peak memory on Node, in a new process for each contender and size. */
export async function parsingMemory({ runtimes, contenders }: Settings): Promise<Peak[]> {
  if (!runtimes.includes('node')) return []
  const jobs = Object.keys(ROSTER.multipart)
    .filter((contender) => contenders.includes(contender))
    .flatMap((contender): Omit<Job, 'size'>[] =>
      contender === 'partwise'
        ? [{ contender }, { contender, directory: join(SCRATCH, 'disk') }]
        : [{ contender }],
    )
  const peaks: Peak[] = []
  for (const job of jobs) {
    const title = job.directory ? `${job.contender}, to disk` : job.contender
    showProgress(`Peak memory of ${title}`)
    // Some peers hold several copies of the file, which must not bring a small machine down.
    const sizes = SIZES.filter((size) => job.contender === 'partwise' || size * 12 < totalmem())
    for (const size of sizes) {
      await using child = startProcess('node', 'memory/parsing-process.ts')
      peaks.push({ title, size, ...(await child.call<Footprint>({ ...job, size })) })
    }
  }
  return peaks
}
