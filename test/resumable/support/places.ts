// Empty places for a store that another process opens.
import { mkdtemp, readdir, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join, relative } from 'node:path'
import { startServer } from '../../support/processes.ts'
import { bucketOn } from '../../support/s3-bucket.ts'

export const PLACES = {
  async disk() {
    const directory = await mkdtemp(join(tmpdir(), 'partwise-resumable-'))
    const keys = async () =>
      (await readdir(directory, { recursive: true, withFileTypes: true }))
        .filter((entry) => entry.isFile())
        .map((entry) => relative(directory, join(entry.parentPath, entry.name)))
    return { options: { directory }, keys, destroy: () => rm(directory, { recursive: true }) }
  },
  async S3() {
    const { stop, ...options } = await startServer('node', 'test/support/s3-server.ts')
    return { options, keys: bucketOn(options).keys, destroy: stop }
  },
}
