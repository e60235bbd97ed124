import { ignore } from '../../promises.ts'
import type { ObjectStore, Target } from './object-store.ts'

const MOST_PER_CALL = 1000

type Lookup = Promise<Target | undefined>
type Call = (call: () => Promise<Target[]>) => Promise<Target[]>

/** Joins the deletes that one request asks of a store in the same turn. */
export class DeleteBatches {
  readonly #byStore = new Map<unknown, { lookups: Lookup[]; deleted: Promise<Target[]> }>()

  /** Gives the targets that a common call has deleted. If what `lookup` finds is not one, the caller deletes it. */
  join(store: ObjectStore, lookup: Lookup, call: Call): Promise<Target[]> {
    let batch = this.#byStore.get(store.id)
    if (!batch || batch.lookups.length === MOST_PER_CALL) {
      const lookups: Lookup[] = []
      batch = { lookups, deleted: this.#send(store, lookups, call) }
      this.#byStore.set(store.id, batch)
    }
    batch.lookups.push(lookup)
    return batch.deleted
  }

  async #send(store: ObjectStore, lookups: Lookup[], call: Call): Promise<Target[]> {
    await undefined
    this.#byStore.delete(store.id)
    const found = await Promise.all(lookups.map((lookup) => lookup.catch(ignore)))
    const targets = found.filter((target) => target !== undefined)
    if (targets.length < 2) return []
    return call(() => store.deleteMany(targets)).catch((error) => {
      // A store that is down would only fail a thousand times more; one that refuses may lack this call.
      if (store.isTransient(error)) throw error
      return []
    })
  }
}
