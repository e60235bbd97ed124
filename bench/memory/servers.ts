import { GIB, KIB, MIB } from '../content.ts'
import { showProgress } from '../progress.ts'
import { WrongResult } from '../race/check.ts'
import { startProcess } from '../runtimes.ts'
import type { Settings } from '../settings.ts'
import { fileContent, largeUpload, post, sha256 } from '../upload.ts'
import type { Peak } from './parsing.ts'
import type { Receipt } from './server-process.ts'

const SERVERS = { deno: 'Deno.serve', bun: 'Bun.serve', node: 'Hono on Node' }

/** Peak memory of a real server while a fast client uploads to a slow sink. */
export async function serverMemory({ runtimes }: Settings): Promise<Peak[]> {
  const peaks: Peak[] = []
  for (const host of runtimes.filter((runtime) => runtime !== 'workerd')) {
    const title = SERVERS[host]
    showProgress(`Peak memory of ${title} with a slow sink`)
    for (const size of [100 * MIB, GIB]) {
      await using server = startProcess(host, 'memory/server-process.ts')
      const url = await server.call<string>(host)
      await post(url, largeUpload(KIB))
      const { sha256: received, ...footprint } = await post<Receipt>(url, largeUpload(size))
      if (received !== (await sha256(fileContent(size, 0))))
        throw new WrongResult(`the file sent to ${title}`)
      peaks.push({ title, size, ...footprint })
    }
  }
  return peaks
}
