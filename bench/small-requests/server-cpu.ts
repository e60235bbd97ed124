import { isDeepStrictEqual } from 'node:util'
import { KIB, randomBytes, times } from '../input/content.ts'
import { browserBoundary, type FileField } from '../input/multipart.ts'
import { WrongResult } from '../parsers/check.ts'
import { profileFlags, RUNTIMES, type Runtime, type Server, startServer } from '../processes/runtimes.ts'
import { CAN_WATCH_OTHERS } from '../processes/usage.ts'
import { binaryFile, form, RACE, type Sample, textFields, urlencoded } from '../race/workloads.ts'
import { showProgress } from '../report/progress.ts'
import { chosen, type Settings } from '../settings.ts'
import { compare, type Heat } from '../timing/heat.ts'
import { takeTurns } from '../timing/turns.ts'
import { postMany } from './load.ts'

interface SmallRequest {
  title: string
  /** The runtime's own way to read it. */
  native: 'json()' | 'formData()'
  sample(seed: number): Sample
}

const FIELDS = textFields(8)

const multipart = (title: string, files: FileField[]): SmallRequest => ({
  title,
  native: 'formData()',
  sample: (seed) => form(browserBoundary(seed), FIELDS, files),
})

export const SMALL_REQUESTS: Record<string, SmallRequest> = {
  'socket-json': { title: 'Small JSON body', native: 'json()', sample: RACE.json.sample },
  'socket-urlencoded': {
    title: '8 urlencoded fields',
    native: 'formData()',
    sample: () => urlencoded(FIELDS, Object.fromEntries(FIELDS)),
  },
  'socket-fields': multipart('8 multipart fields', []),
  'socket-file': multipart('8 fields and 200 kB', [binaryFile(randomBytes(200_000, 0))]),
}

// Counted in requests and not in time, so that a busy machine warms up as far, and each turn has its share of
// garbage collections.
const requestsInTurn = ([{ body }]: Sample[]) => (body.length > 64 * KIB ? 400 : 3000)
const WARM_UP_TURNS = 3

/** Makes the server read in the contender's way, and checks what that gives. */
async function chooseReader(
  server: Server,
  contender: string,
  { type, body, expected }: Sample,
): Promise<void> {
  const response = await fetch(`${server.origin}/${contender}`, {
    method: 'PUT',
    headers: { 'content-type': type },
    body,
  })
  if (!response.ok) throw new Error(`${contender} answered ${response.status}: ${await response.text()}`)
  const { fields = [], files = [] } = expected
  const value =
    expected.value ??
    Object.fromEntries([...fields, ...files.map(({ name, size }) => [name, `${size} bytes`])])
  const actual = JSON.parse(await response.text(), leavesAsText)
  if (contender !== 'floor' && !isDeepStrictEqual(actual, JSON.parse(JSON.stringify(value), leavesAsText))) {
    throw new WrongResult(`what ${contender} read`)
  }
}

// partwise turns "42" into a number, and `formData()` does not.
const leavesAsText = (_name: string, value: unknown) => (typeof value === 'object' ? value : String(value))

async function cpuForOneRequest(server: Server, samples: Sample[]): Promise<number> {
  const before = await server.usage()
  await postMany(server.origin, samples, requestsInTurn(samples))
  return ((await server.usage()).cpuMs - before.cpuMs) / requestsInTurn(samples)
}

async function measureRuntime(runtime: Runtime, settings: Settings): Promise<Heat[]> {
  await using resources = new AsyncDisposableStack()
  // A process each, so that nobody pays for another's garbage. `json()` and `formData()` share one.
  const servers = new Map<string, Server>()
  async function serverOf(contender: string): Promise<Server> {
    const name = contender.endsWith('()') ? 'native' : contender
    const flags = profileFlags(settings, 'socket', runtime, name)
    if (!servers.has(name))
      servers.set(name, resources.use(await startServer(runtime, 'small-requests/app.ts', { flags })))
    return servers.get(name) as Server
  }

  const heats: Heat[] = []
  for (const [workload, { title, native, sample }] of chosen(SMALL_REQUESTS, settings.workloads)) {
    showProgress(`${title} over a socket on ${RUNTIMES[runtime]}`)
    const samples = times(8, sample)
    const contenders = [...(settings.all ? ['floor'] : []), 'partwise', native].filter((name) =>
      settings.contenders.includes(name),
    )
    if (contenders.length === 0) continue
    for (const contender of contenders) {
      const server = await serverOf(contender)
      await chooseReader(server, contender, samples[0])
      await postMany(server.origin, samples, WARM_UP_TURNS * requestsInTurn(samples))
    }
    const turn = async (contender: string) => cpuForOneRequest(await serverOf(contender), samples)
    heats.push({
      runtime,
      workload,
      title,
      ...compare(await takeTurns(contenders, settings.rounds ?? 5, turn)),
    })
  }
  return heats
}

/** The processor time that a server spends on one small request from a real socket, HTTP included. */
export async function serverCpu(settings: Settings): Promise<Heat[]> {
  const runtimes = settings.runtimes.filter(
    (runtime) => runtime !== 'node' && (runtime !== 'workerd' || CAN_WATCH_OTHERS),
  )
  const heats: Heat[] = []
  for (const runtime of runtimes) heats.push(...(await measureRuntime(runtime, settings)))
  return heats
}
