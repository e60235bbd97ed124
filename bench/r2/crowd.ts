import { MIB, times } from '../content.ts'
import { showProgress } from '../progress.ts'
import { WrongResult } from '../race/check.ts'
import { startWorkerd } from '../runtimes.ts'
import type { Settings } from '../settings.ts'
import { fileContent, largeUpload, post, sha256 } from '../upload.ts'
import type { BudgetState, Receipt } from './bucket-worker.ts'

const UPLOADS = 24
const FILE_BYTES = 50 * MIB

export interface Crowd extends BudgetState {
  uploads: number
  fileBytes: number
  intact: number
  elapsedMs: number
}

/** More uploads at once than one isolate has part buffers for. Throws if the budget or a file does not hold. */
export async function crowd({ runtimes }: Settings): Promise<Crowd[]> {
  if (!runtimes.includes('workerd')) return []
  showProgress(`${UPLOADS} uploads at once into R2`)
  await using worker = await startWorkerd('r2/bucket-worker.ts')
  const upload = (seed: number) => post<Receipt>(`${worker.origin}/partwise`, largeUpload(FILE_BYTES, seed))
  const start = performance.now()
  const outcomes = await Promise.allSettled(times(UPLOADS, upload))
  const elapsedMs = performance.now() - start
  const state = await worker.call<BudgetState>(null, '/budget')

  let intact = 0
  for (const [seed, outcome] of outcomes.entries()) {
    if (outcome.status === 'rejected') continue
    const [[stored], sent] = await Promise.all([
      worker.call<string[]>(outcome.value.keys, '/collect'),
      sha256(fileContent(FILE_BYTES, seed)),
    ])
    if (stored !== sent) throw new WrongResult('an accepted file is damaged')
    intact++
  }
  if (intact + state.busyAnswers !== UPLOADS) {
    const errors = outcomes.flatMap((outcome) => (outcome.status === 'rejected' ? [outcome.reason] : []))
    throw new AggregateError(errors, 'An upload was neither accepted nor answered with `busy`')
  }
  if (state.peakBytes > state.maxBytes) throw new WrongResult('the part buffers passed their budget')
  if (state.usedBytes > 0) throw new WrongResult('part buffers are still held')
  if (state.objects !== intact) throw new WrongResult('a refused upload left an object')
  return [{ uploads: UPLOADS, fileBytes: FILE_BYTES, intact, elapsedMs, ...state }]
}
