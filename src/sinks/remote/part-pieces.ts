// The objects in which a sink keeps parts of slow clients' files while the memory budget is used up.
import { ignore } from '../../promises.ts'
import { withRetries } from '../../retry.ts'
import { spend } from '../../wire/stream/spent-chunks.ts'
import { chunksOf } from '../../wire/stream/stream-reader.ts'
import type { ObjectStore, RemoteObject } from './object-store.ts'
import type { Lend, Piece } from './part-buffer.ts'
import type { PlacedObject } from './placed-object.ts'

export const PIECE_PREFIX = 'partwise/pieces/'

const HOUR_MS = 60 * 60 * 1000
const PIECE_NAME = /^(\d{13})-[\da-f-]{36}$/
const MOST_PER_SWEEP = 1000
/** For a store that keeps versions, where each takes several calls. */
const MOST_ERASED_PER_SWEEP = 10

/** The places that were swept in the present hour. */
let swept = { hour: 0, places: [] as [store: unknown, prefix: string][] }

export interface StoredPiece extends Piece {
  readonly object: PlacedObject
}

/** The pieces of one file. */
export class Pieces {
  /** The calls that the end of the request must wait for. They never reject. */
  readonly calls: Promise<unknown>[] = []
  readonly #objects = new Set<PlacedObject>()
  readonly #prefix: string
  readonly #place: (key: string) => PlacedObject
  #isReadable = false

  constructor(prefix: string, place: (key: string) => PlacedObject) {
    this.#prefix = prefix
    this.#place = place
  }

  add(bytes: Uint8Array, lend: Lend): Promise<StoredPiece> {
    const adding = this.#add(bytes, lend)
    this.calls.push(adding.catch(ignore))
    return adding
  }

  /** Starts to remove pieces that have been read back. One that stays is tried again by `removeAll`. */
  drop(pieces: StoredPiece[]): void {
    for (const { object } of pieces) {
      this.calls.push(object.remove().then(() => this.#objects.delete(object), ignore))
    }
  }

  removeAll(): Promise<unknown> {
    return Promise.all([...this.#objects].map((object) => object.remove()))
  }

  async #add(bytes: Uint8Array, lend: Lend): Promise<StoredPiece> {
    const object = this.#place(`${this.#prefix}${Date.now()}-${crypto.randomUUID()}`)
    this.#objects.add(object)
    await object.call(() => lend(() => object.put(bytes)))
    // Credentials may allow writing only, and the bytes are still in memory now.
    this.#isReadable ||= await object.isInPlace()
    if (!this.#isReadable) throw new Error('A piece cannot be read back')
    this.calls.push(sweepHourly(object.store, this.#prefix).catch(ignore))
    const readInto = (target: Uint8Array): Promise<void> =>
      object.call(() => readPiece(object.remote, target))
    return { object, length: bytes.length, readInto }
  }
}

/** One try. */
export async function readPiece(piece: RemoteObject, target: Uint8Array): Promise<void> {
  let length = 0
  for await (const chunk of chunksOf(await piece.read())) {
    target.set(chunk, length)
    length += chunk.length
    spend(chunk)
  }
  if (length < target.length) throw new Error('A stored piece was read back short')
}

async function sweepHourly(store: ObjectStore, prefix: string): Promise<void> {
  const hour = Math.floor(Date.now() / HOUR_MS)
  if (swept.hour !== hour) swept = { hour, places: [] }
  if (swept.places.some((place) => place[0] === store.id && place[1] === prefix)) return
  swept.places.push([store.id, prefix])
  await sweepPieces(store, Date.now(), prefix)
}

/** Removes pieces that are over a day old, which a killed request has left. Gives how many. */
export async function sweepPieces(store: ObjectStore, now: number, prefix = PIECE_PREFIX): Promise<number> {
  const retrying = <T>(call: () => Promise<T>): Promise<T> => withRetries(call, store.isTransient)
  const isOld = (key: string): boolean =>
    now - Number(PIECE_NAME.exec(key.slice(prefix.length))?.[1]) > 24 * HOUR_MS
  const keys = (await retrying(() => store.list(prefix))).filter(isOld).slice(0, MOST_PER_SWEEP)
  if (keys.length === 0) return 0
  if (store.keepsVersions() === false) {
    return (await retrying(() => store.deleteMany(keys.map((key) => ({ key }))))).length
  }
  const erased = keys.slice(0, MOST_ERASED_PER_SWEEP)
  for (const key of erased) await retrying(store.object(key).erase)
  return erased.length
}
