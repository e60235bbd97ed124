import type { StateStore, UploadState } from '../engine/state.ts'

const STATE = 'state'
const PART = 'part:'

/** The calls of a Durable Object's storage that are made here, so that no Workers types are needed. */
export interface DurableStorage {
  list(): Promise<Map<string, unknown>>
  put(key: string, value: unknown): Promise<void>
  setAlarm(time: number): Promise<void>
  deleteAlarm(): Promise<void>
  deleteAll(): Promise<void>
}

type Row = Omit<UploadState, 'parts'> & { partCount: number }

/**
 * The state of the one upload that a Durable Object holds. Each part has a row of its own, since 10,000 of R2's
 * ETags would not fit in one.
 */
export class DurableStates implements StateStore {
  #known: UploadState | undefined
  readonly #storage: DurableStorage

  constructor(storage: DurableStorage) {
    this.#storage = storage
  }

  async load(): Promise<UploadState | undefined> {
    if (this.#known) return this.#known
    const rows = await this.#storage.list()
    const json = rows.get(STATE) as string | undefined
    if (json === undefined) return undefined
    const { partCount, ...rest }: Row = JSON.parse(json)
    const parts = Array.from({ length: partCount }, (_, index) => rows.get(PART + index) as string)
    this.#known ??= { ...rest, parts }
    return this.#known
  }

  async save(state: UploadState): Promise<void> {
    const storage = this.#storage
    const before = await this.load()
    const { parts = [], ...rest } = state
    this.#known = undefined
    // An alarm that comes early sets itself again, so it need not follow each later date.
    if (!before || state.expiresAt < before.expiresAt) await storage.setAlarm(state.expiresAt)
    for (let index = before?.parts?.length ?? 0; index < parts.length; index++) {
      await storage.put(PART + index, parts[index])
    }
    await storage.put(STATE, JSON.stringify({ ...rest, partCount: parts.length } satisfies Row))
    this.#known = state
  }

  async forget(): Promise<void> {
    this.#known = undefined
    await this.#storage.deleteAll()
    // Under an older compatibility date, deleteAll leaves it.
    await this.#storage.deleteAlarm()
  }
}
