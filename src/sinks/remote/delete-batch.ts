import type { Slots } from '../../slots.ts'
import type { ObjectStore, Target } from './object-store.ts'
import { withRetries } from './retry.ts'

const MOST_PER_CALL = 1000

interface Batch {
  lookups: Promise<Target | undefined>[]
  /** For each target that needs no delete of its own, how the common one ends. */
  outcomes: Promise<Map<Target, Promise<boolean>>>
}

/** Joins the deletes that one request asks of a store in the same turn. */
export class DeleteBatches {
  readonly #byStore = new Map<unknown, Batch>()

  /** Whether a common call has deleted what `lookup` finds. If not, the caller deletes it alone. */
  async join(store: ObjectStore, slots: Slots, lookup: Promise<Target | undefined>): Promise<boolean> {
    const batch = this.#byStore.get(store.id) ?? { lookups: [], outcomes: this.#send(store, slots) }
    this.#byStore.set(store.id, batch)
    batch.lookups.push(lookup)
    const target = await lookup
    return (target && (await batch.outcomes).get(target)) ?? false
  }

  async #send(store: ObjectStore, slots: Slots): Batch['outcomes'] {
    await undefined
    const { lookups } = this.#byStore.get(store.id) as Batch
    this.#byStore.delete(store.id)
    const found = await Promise.all(lookups.map((lookup) => lookup.catch(() => undefined)))
    const targets = found.filter((target) => target !== undefined)
    const outcomes = new Map<Target, Promise<boolean>>()
    while (targets.length > 1) {
      const some = targets.splice(0, MOST_PER_CALL)
      const deleting = slots
        .run(() => withRetries(() => store.deleteMany(some), store.isTransient))
        .catch((error): Target[] => {
          // A store that is down would only fail a thousand times more; one that refuses may lack this call.
          if (store.isTransient(error)) throw error
          return []
        })
      for (const target of some) {
        outcomes.set(
          target,
          deleting.then((deleted) => deleted.includes(target)),
        )
      }
    }
    return outcomes
  }
}
