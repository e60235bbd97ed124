// Bounds what failed submissions keep. All their drafts are listed in one record, under one lock.

import { ignore } from '../../promises.ts'
import type { Backend } from '../engine/backend.ts'
import type { LedgerEntry as Entry } from '../engine/state.ts'
import type { DraftLimits } from '../options.ts'

export const LEDGER_ID = 'kept'

export interface LedgerChange {
  /** Each is entered if `limits` has room for it. With no `limits`, all are. */
  add?: Entry[]
  limits?: DraftLimits
  remove?: string[]
}

interface Waiting {
  change: LedgerChange
  outcome?: Promise<boolean[]>
}

/** Stored like an upload that has no file, so that it expires with its last entry. */
export class Ledger {
  readonly #waiting = new Set<Waiting>()
  readonly #backend: Backend

  constructor(backend: Backend) {
    this.#backend = backend
  }

  /** Tells which of `add` were entered. It can be repeated. */
  async change(id: string, change: LedgerChange): Promise<boolean[]> {
    const own: Waiting = { change }
    this.#waiting.add(own)
    try {
      return await this.#backend.locks.run(id, () => own.outcome ?? this.#writeWaiting(id, own))
    } finally {
      this.#waiting.delete(own)
    }
  }

  /** One write takes along all the changes that wait for the lock, as a bucket allows few writes to a key. */
  #writeWaiting(id: string, own: Waiting): Promise<boolean[]> {
    const batch = [...this.#waiting]
    this.#waiting.clear()
    const written = this.#write(
      id,
      batch.map(({ change }) => change),
    )
    for (const [index, waiting] of batch.entries()) {
      waiting.outcome = written.then((outcomes) => outcomes[index])
      waiting.outcome.catch(ignore)
    }
    return own.outcome as Promise<boolean[]>
  }

  async #write(id: string, changes: LedgerChange[]): Promise<boolean[][]> {
    const { states } = this.#backend
    const now = Date.now()
    const before = (await states.load(id))?.kept ?? []
    const entries = new Map(before.filter(([, , , expiresAt]) => expiresAt > now).map((one) => [one[0], one]))
    const outcomes = changes.map((change) => apply(change, entries))
    const kept = [...entries.values()]
    if (kept.length === before.length && kept.every((entry, index) => entry === before[index]))
      return outcomes
    const expiresAt = Math.max(...kept.map((entry) => entry[3]))
    if (kept.length === 0) await states.forget(id)
    else await states.save({ version: 1, id, createdAt: now, expiresAt, grant: {}, offset: 0, kept })
    return outcomes
  }
}

function apply({ add = [], limits, remove = [] }: LedgerChange, entries: Map<string, Entry>): boolean[] {
  for (const id of remove) entries.delete(id)
  return add.map((entry) => {
    entries.delete(entry[0])
    const hasRoom = !limits || fits([...entries.values(), entry], entry[1], limits)
    if (hasRoom) entries.set(entry[0], entry)
    return hasRoom
  })
}

function fits(entries: Entry[], owner: string, limits: DraftLimits): boolean {
  const within = (some: Entry[], files: number, bytes: number): boolean =>
    some.length <= files && some.reduce((sum, entry) => sum + entry[2], 0) <= bytes
  const owned = owner === '' ? [] : entries.filter((entry) => entry[1] === owner)
  return within(entries, limits.files, limits.bytes) && within(owned, limits.ownerFiles, limits.ownerBytes)
}
