import { createReadStream } from 'node:fs'
import { mkdtempDisposable } from 'node:fs/promises'
import { join } from 'node:path'
import { MIB } from '../input/content.ts'
import { fileContent, fileUpload, megabits, type Payload, paced, send, sha256 } from '../input/upload.ts'
import { WrongResult } from '../parsers/check.ts'
import { profileFlags, type Runtime, SCRATCH, type Server, startServer } from '../processes/runtimes.ts'
import { showProgress } from '../report/progress.ts'
import { chosen, type Settings, uploadRounds } from '../settings.ts'
import { checkStored } from '../storage/check-stored.ts'
import { median, takeTurns } from '../timing/turns.ts'
import { KEY, TUS_PATH } from './routes.ts'
import { uploadInChunks } from './tus-client.ts'

export const RESUMABLE_SIZES = { 'resumable-small': 100 * MIB, 'resumable-large': 500 * MIB }
const WARM_UP_BYTES = 6 * MIB

interface Way {
  contender: string
  entry: string
  isResumable: boolean
}

interface Store {
  title: string
  runtime: Runtime
  checksum?: 'sha256'
  ways: Record<string, Way>
  link(payload: Payload): Payload
  check(size: number, server: Server, directory: string): Promise<void>
}

export const ONE_REQUEST = 'partwise, one request'

const ourWays = (entry: string): Record<string, Way> => ({
  [ONE_REQUEST]: { contender: 'partwise', entry, isResumable: false },
  'partwise, resumable': { contender: 'partwise', entry, isResumable: true },
})

const R2: Store = {
  title: 'R2, workerd, 1 Gbit/s',
  runtime: 'workerd',
  ways: ourWays('resumable/r2-app.ts'),
  link: (payload) => paced(payload, megabits(1000)),
  check: async (fileBytes, server) =>
    checkStored([KEY], await server.call(null, '/contents'), { files: 1, fileBytes }, 0),
}

const STORES: Store[] = [
  R2,
  { ...R2, title: 'The same, with SHA-256', checksum: 'sha256' },
  {
    title: 'Disk, Node, loopback',
    runtime: 'node',
    ways: {
      ...ourWays('resumable/disk-app.ts'),
      '@tus/server': { contender: '@tus/server', entry: 'resumable/tus-server-app.ts', isResumable: true },
    },
    // A disk keeps up with any real link, which would hide every difference.
    link: (payload) => payload,
    async check(size, _server, directory) {
      const stored = await sha256(createReadStream(join(directory, KEY), { highWaterMark: MIB }))
      if (stored !== (await sha256(fileContent(size, 0)))) throw new WrongResult('the file on disk')
    },
  },
]

export interface ChunkedUpload {
  store: string
  way: string
  size: number
  elapsedMs: number
  /** How far the server's resident memory rose. */
  growthBytes: number
}

async function uploadToNewServer(store: Store, way: Way, size: number, settings: Settings) {
  await using directory = await mkdtempDisposable(join(SCRATCH, 'resumable-'))
  await using server = await startServer(store.runtime, way.entry, {
    needsNode: true,
    bindings: {
      bindings: { MODEL: settings.model, CHECKSUM: store.checksum ?? null },
      durableObjects: { UPLOADS: { className: 'Upload', useSQLite: true } },
    },
    flags: profileFlags(settings, 'resumable', way.contender, way.isResumable ? 'tus' : 'form'),
    cwd: directory.path,
  })
  const upload = (byteCount: number) =>
    way.isResumable
      ? uploadInChunks(server.origin + TUS_PATH, byteCount, store.link)
      : send('POST', server.origin, store.link(fileUpload(byteCount)))

  await upload(WARM_UP_BYTES)
  const { residentBytes } = await server.usage()
  const start = performance.now()
  await upload(size)
  const elapsedMs = performance.now() - start
  const { peakBytes } = await server.usage()
  await store.check(size, server, directory.path)
  return { elapsedMs, growthBytes: peakBytes - residentBytes }
}

/** The time and memory for one file in tus chunks, and for the same file in one request. */
export async function chunkedUploads(settings: Settings): Promise<ChunkedUpload[]> {
  const results: ChunkedUpload[] = []
  for (const store of STORES.filter(({ runtime }) => settings.runtimes.includes(runtime))) {
    const ways = Object.keys(store.ways).filter((way) =>
      settings.contenders.includes(store.ways[way].contender),
    )
    for (const [, size] of chosen(RESUMABLE_SIZES, settings.workloads)) {
      showProgress(`A resumable upload of ${size / MIB} MiB: ${store.title}`)
      const turn = (way: string) => uploadToNewServer(store, store.ways[way], size, settings)
      for (const [way, turns] of await takeTurns(ways, uploadRounds(settings), turn)) {
        const elapsedMs = median(turns.map((own) => own.elapsedMs))
        const growthBytes = median(turns.map((own) => own.growthBytes))
        results.push({ store: store.title, way, size, elapsedMs, growthBytes })
      }
    }
  }
  return results
}
