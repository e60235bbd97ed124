import { GIB, KIB, MIB } from '../input/content.ts'
import { fileContent, fileUpload, post, sha256 } from '../input/upload.ts'
import { WrongResult } from '../parsers/check.ts'
import { startServer } from '../processes/runtimes.ts'
import { showProgress } from '../report/progress.ts'
import type { Settings } from '../settings.ts'
import type { Peak } from './parsing.ts'

const SERVERS = { deno: 'Deno.serve', bun: 'Bun.serve', node: 'Node' }

/** Peak memory of a real server while a fast client uploads to a slow sink. */
export async function serverMemory({ runtimes }: Settings): Promise<Peak[]> {
  const peaks: Peak[] = []
  for (const host of runtimes.filter((runtime) => runtime !== 'workerd')) {
    const title = SERVERS[host]
    showProgress(`Peak memory of ${title} with a slow sink`)
    for (const size of [100 * MIB, GIB]) {
      await using server = await startServer(host, 'memory/slow-sink-app.ts')
      await post(server.origin, fileUpload(KIB))
      const beforeBytes = (await server.usage()).residentBytes
      const received = await post<string>(server.origin, fileUpload(size))
      if (received !== (await sha256(fileContent(size, 0))))
        throw new WrongResult(`the file sent to ${title}`)
      peaks.push({ title, size, beforeBytes, peakBytes: (await server.usage()).peakBytes })
    }
  }
  return peaks
}
