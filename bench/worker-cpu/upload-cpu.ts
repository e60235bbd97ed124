// The time that workerd's main thread spends on an upload, from a socket to an R2 binding.
import { fileContent, fileUpload } from '../input/upload.ts'
import { WrongResult } from '../parsers/check.ts'
import { bundle } from '../processes/runtimes.ts'
import { CAN_WATCH_OTHERS } from '../processes/usage.ts'
import { showProgress } from '../report/progress.ts'
import { formatDuration, formatRatio, formatTiming, table } from '../report/table.ts'
import { chosen, type Settings } from '../settings.ts'
import { isIntact } from '../storage/check-stored.ts'
import { compare } from '../timing/heat.ts'
import { type Timing, takeTurns } from '../timing/turns.ts'
import { type Call, startIsolates } from './isolates.ts'
import { startR2Endpoint } from './r2-endpoint.ts'

export const UPLOAD_COSTS = { 'cpu-3mb': 3e6, 'cpu-25mb': 25e6 }

/** Enough for each turn to have its share of garbage collections. */
const TURN_BYTES = 50e6
/** Small uploads, which get the code compiled as in an isolate that has been busy for a while. */
const WARM_UP_REQUESTS = 300

const PIPE = 'put(key, request.body)'

const WAYS: Record<string, { app: string; path: string; isForm?: boolean }> = {
  parseBody: { app: 'upload', path: '/parseBody', isForm: true },
  'formData()': { app: 'upload', path: '/formData', isForm: true },
  mjackson: { app: 'upload', path: '/mjackson', isForm: true },
  direct: { app: 'upload', path: '/direct' },
  [PIPE]: { app: 'upload', path: '/pipe' },
  service: { app: 'service', path: '/upload', isForm: true },
  resumable: { app: 'service', path: '/resumable' },
}

const RACES = [
  { title: 'A form, by `parseBody`', ours: 'parseBody', peers: ['formData()', 'mjackson'] },
  { title: 'A whole body, with `direct`', ours: 'direct', peers: [PIPE] },
  { title: 'A form, to the service', ours: 'service', peers: [PIPE] },
  { title: 'A resumable upload, to the service', ours: 'resumable', peers: [PIPE] },
]

interface UploadCost {
  fileBytes: number
  timings: Record<string, Timing>
}

function callOf(way: string, fileBytes: number): Call {
  const { path, isForm } = WAYS[way]
  const tus = {
    'tus-resumable': '1.0.0',
    'upload-length': `${fileBytes}`,
    'content-type': 'application/offset+octet-stream',
  }
  const { headers, chunks } = isForm
    ? fileUpload(fileBytes)
    : { headers: way === 'resumable' ? tus : {}, chunks: fileContent(fileBytes, 0) }
  return { path, headers, body: Buffer.concat([...chunks]) }
}

export async function uploadCpu({
  runtimes,
  workloads,
  publish,
  rounds = publish ? 11 : 5,
}: Settings): Promise<UploadCost[]> {
  if (!runtimes.includes('workerd') || !CAN_WATCH_OTHERS) return []
  using r2 = await startR2Endpoint()
  using resources = new DisposableStack()
  // A process each, so that nobody pays for another's garbage.
  const workers: Record<string, Awaited<ReturnType<typeof startIsolates>>> = {}
  for (const [way, { app }] of Object.entries(WAYS)) {
    const entry = `'./worker-cpu/${app}-app.ts'`
    const script = bundle(`export * from ${entry}; export { default } from ${entry}`)
    workers[way] = resources.use(await startIsolates(script, 1, r2.port, way === 'resumable'))
    await workers[way].cpuMsOf(0, callOf(way, 100_000), WARM_UP_REQUESTS)
  }

  const costs: UploadCost[] = []
  for (const [, fileBytes] of chosen(UPLOAD_COSTS, workloads)) {
    showProgress(`CPU time for an upload of ${fileBytes / 1e6} MB`)
    const calls = Object.fromEntries(Object.keys(WAYS).map((way) => [way, callOf(way, fileBytes)]))
    async function turn(way: string): Promise<number> {
      r2.newestFile.length = 0
      const cpuMs = await workers[way].cpuMsOf(0, calls[way], Math.ceil(TURN_BYTES / fileBytes))
      if (!isIntact(r2.newestFile, fileBytes, 0)) throw new WrongResult(`the file that ${way} stored`)
      return cpuMs
    }
    await takeTurns(Object.keys(WAYS), 1, turn)
    costs.push({ fileBytes, timings: compare(await takeTurns(Object.keys(WAYS), rounds, turn)).timings })
  }
  return costs
}

const sizesOf = (costs: UploadCost[]) => costs.map(({ fileBytes }) => `${fileBytes / 1e6} MB`)

export function uploadCpuTable(costs: UploadCost[]): string {
  const rows = RACES.map(({ title, ours, peers }) => [
    title,
    peers.join(' or '),
    ...costs.map(({ timings }) => {
      const { medianMs } = timings[ours]
      const bestMs = Math.min(...peers.map((peer) => timings[peer].medianMs))
      return `${formatDuration(medianMs)} (${formatRatio(bestMs / medianMs)})`
    }),
  ])
  return table(['', 'peer', ...sizesOf(costs)], rows, 2)
}

export const uploadCpuDetails = (costs: UploadCost[]) =>
  table(
    ['', ...sizesOf(costs)],
    Object.keys(WAYS).map((way) => [way, ...costs.map(({ timings }) => formatTiming(timings[way]))]),
  )
