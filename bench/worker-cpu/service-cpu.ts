// The CPU time of the upload service's requests, to set beside the Free plan's 10 ms.
import { randomBytes } from 'node:crypto'
import { bundle } from '../processes/runtimes.ts'
import { CAN_WATCH_OTHERS } from '../processes/usage.ts'
import { showProgress } from '../report/progress.ts'
import { formatTiming, table } from '../report/table.ts'
import { chosen, type Settings } from '../settings.ts'
import { summarise, type Timing } from '../timing/turns.ts'
import { type Call, startIsolates } from './isolates.ts'
import { startR2Endpoint } from './r2-endpoint.ts'

const SUBMISSIONS = 1000
const WARM_REQUESTS = 31
const START_UPS = 3

function uploadOf(bytes: number): Call {
  const body = new FormData()
  body.append('name', 'Ada')
  body.append('file', new File([randomBytes(bytes)], 'a.bin'))
  return { path: '/upload', body }
}

export const SERVICE_REQUESTS: Record<string, { title: string; call(): Call }> = {
  'service-10kb': { title: 'an upload of 10 kB', call: () => uploadOf(1e4) },
  'service-1mb': { title: 'an upload of 1 MB', call: () => uploadOf(1e6) },
  'service-5mb': { title: 'an upload of 5 MB', call: () => uploadOf(5e6) },
  'service-25mb': { title: 'an upload of 25 MB', call: () => uploadOf(25e6) },
  'service-list': { title: 'a list of 20 submissions', call: () => ({ path: '/uploads' }) },
  'service-sweep': { title: 'a run of the sweep', call: () => ({ path: '/sweep' }) },
}

interface ServiceCost {
  title: string
  warm?: Timing
  first: Timing
}

async function timingOf(count: number, measure: (n: number) => Promise<number>): Promise<Timing> {
  const samples: number[] = []
  while (samples.length < count) samples.push(await measure(samples.length))
  return summarise(samples)
}

export async function serviceCpu({ runtimes, workloads, rounds = 9 }: Settings): Promise<ServiceCost[]> {
  if (!runtimes.includes('workerd') || !CAN_WATCH_OTHERS) return []
  const script = bundle("export { default } from './worker-cpu/service-app.ts'")
  using r2 = await startR2Endpoint()
  showProgress('The service: starting up, and filling its bucket')
  const startUp = await timingOf(START_UPS, async () => {
    using one = await startIsolates(script, 1, r2.port)
    using more = await startIsolates(script, 1 + rounds, r2.port)
    return (more.startUpMs - one.startUpMs) / rounds
  })
  using warm = await startIsolates(script, 1, r2.port)
  for (let n = 0; n < SUBMISSIONS; n++) await warm.send(0, uploadOf(1000))

  const costs: ServiceCost[] = []
  for (const [, { title, call }] of chosen(SERVICE_REQUESTS, workloads)) {
    showProgress(`The service: ${title}`)
    const request = call()
    using fresh = await startIsolates(script, 1 + rounds, r2.port)
    // At the edge a new isolate joins a process that is warm, so a spare one pays for the process's first request.
    await fresh.send(rounds, request)
    costs.push({
      title,
      warm: await timingOf(WARM_REQUESTS, () => warm.cpuMsOf(0, request)),
      first: await timingOf(rounds, (n) => fresh.cpuMsOf(n, request)),
    })
  }
  return [...costs, { title: 'starting up', first: startUp }]
}

export function serviceTable(costs: ServiceCost[]): string {
  const rows = costs.map(({ title, warm, first }) => [
    title,
    warm ? formatTiming(warm) : '',
    formatTiming(first),
  ])
  return table(['', 'Warm isolate', 'New isolate'], rows)
}
