import { isDeepStrictEqual } from 'node:util'
import { type Bytes, KIB, MIB, randomBytes, times } from '../content.ts'
import { browserBoundary, encodeMultipart, multipartType, type TextField } from '../multipart.ts'
import { showProgress } from '../progress.ts'
import { WrongResult } from '../race/check.ts'
import { compareWithBestPeer, type Heat } from '../race/race.ts'
import { binaryFile, textFields } from '../race/workloads.ts'
import { startWorkerd } from '../runtimes.ts'
import type { Settings } from '../settings.ts'
import { shuffled, summarise } from '../turns.ts'
import { post, sha256 } from '../upload.ts'
import type { Receipt } from './bucket-worker.ts'

export const END_TO_END = {
  'r2-large': { title: '100 MiB into R2', forms: 1, fields: 0, fileBytes: 100 * MIB, roundsDivisor: 5 },
  'r2-forms': {
    title: '64 forms of 5 fields and 4 KiB',
    forms: 64,
    fields: 5,
    fileBytes: 4 * KIB,
    roundsDivisor: 2,
  },
}

const CONTENDERS = ['floor', 'partwise', 'mjackson', 'formData()']
const CONNECTIONS = 8
const WARM_UP_FILE_BYTES = 12 * MIB

type Worker = Awaited<ReturnType<typeof startWorkerd>>
type Form = Awaited<ReturnType<typeof makeForm>>

async function makeForm(seed: number, fields: TextField[], content: Bytes) {
  const boundary = browserBoundary(seed)
  const body = encodeMultipart(boundary, fields, [binaryFile(content)])
  return {
    headers: { 'content-type': multipartType(boundary), 'content-length': String(body.length) },
    chunks: [body],
    parsed: { fields, hash: await sha256([content]) },
    unparsed: { fields: [], hash: await sha256([body]) },
  }
}

const makeForms = ({ forms, fields, fileBytes }: Record<'forms' | 'fields' | 'fileBytes', number>) =>
  Promise.all(times(forms, (seed) => makeForm(seed, textFields(fields), randomBytes(fileBytes, seed))))

/** Sends every form, and then checks what was answered and stored. Gives the milliseconds that sending took. */
async function timeTurn(worker: Worker, contender: string, forms: Form[]): Promise<number> {
  const receipts: Receipt[] = []
  const waiting = forms.entries()
  async function sendInTurn() {
    for (const [index, form] of waiting) receipts[index] = await post(`${worker.origin}/${contender}`, form)
  }
  const start = performance.now()
  await Promise.all(times(CONNECTIONS, sendInTurn))
  const elapsed = performance.now() - start

  const keys = receipts.flatMap((receipt) => receipt.keys)
  const hashes = await worker.call<string[]>(keys, '/collect')
  const actual = receipts.map(({ fields }, index) => ({ fields, hash: hashes[index] }))
  const expected = forms.map((form) => (contender === 'floor' ? form.unparsed : form.parsed))
  if (!isDeepStrictEqual(actual, expected)) throw new WrongResult(`what ${contender} stored in R2`)
  return elapsed
}

/** From a client, over a socket, through a parser in workerd, into the local R2. */
export async function endToEnd(settings: Settings): Promise<Heat[]> {
  if (!settings.runtimes.includes('workerd')) return []
  const contenders = CONTENDERS.filter((contender) => settings.contenders.includes(contender))
  const heats: Heat[] = []
  for (const [workload, { title, ...shape }] of Object.entries(END_TO_END)) {
    if (!settings.workloads.includes(workload)) continue
    showProgress(`${title}, end to end`)
    await using worker = await startWorkerd('r2/bucket-worker.ts')
    const forms = await makeForms(shape)
    const samples = new Map(contenders.map((contender) => [contender, [] as number[]]))
    const warmUpForms = await makeForms({
      ...shape,
      fileBytes: Math.min(shape.fileBytes, WARM_UP_FILE_BYTES),
    })
    for (const contender of contenders) await timeTurn(worker, contender, warmUpForms)
    for (let round = 0; round < settings.rounds / shape.roundsDivisor; round++) {
      for (const [contender, samplesMs] of shuffled([...samples])) {
        samplesMs.push(await timeTurn(worker, contender, forms))
      }
    }
    const timings = Object.fromEntries([...samples].map(([name, samplesMs]) => [name, summarise(samplesMs)]))
    heats.push({
      runtime: 'workerd',
      workload,
      title,
      timings,
      failures: {},
      ...compareWithBestPeer(timings),
    })
  }
  return heats
}
