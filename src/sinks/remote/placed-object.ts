import { ignore } from '../../promises.ts'
import { Slots } from '../../slots.ts'
import type { Scope } from '../scope.ts'
import { DeleteBatches } from './delete-batch.ts'
import type { Attributes, Found, ObjectStore, RemoteObject, Target, Written } from './object-store.ts'
import { withRetries } from './retry.ts'

/** The object that one upload writes to a key. It knows what may have landed, and removes just that. */
export class PlacedObject {
  readonly key: string
  readonly remote: RemoteObject
  #written: Written | undefined
  /** Writes that are under way, or whose failure does not prove that they did not land. */
  #unclearWrites = 0
  /** Set under a key of the caller's, where the object may be an earlier or a later request's. */
  readonly #mark: string | undefined
  readonly #store: ObjectStore
  readonly #scope: Scope

  constructor(store: ObjectStore, key: string, attributes: Attributes, scope: Scope) {
    this.key = key
    this.remote = store.object(key, attributes)
    this.#mark = attributes.metadata?.upload
    this.#store = store
    this.#scope = scope
  }

  /** One try of a call that makes the object appear. */
  async write(call: () => Promise<Written>): Promise<Written> {
    this.#unclearWrites++
    try {
      this.#written = await call()
      this.#unclearWrites--
      return this.#written
    } catch (error) {
      if (this.#store.isRefusal(error)) this.#unclearWrites--
      throw error
    }
  }

  /** After a failed `write`: the object, if it has landed although the answer was lost. */
  async recover(): Promise<Written | undefined> {
    if (this.#unclearWrites === 0) return undefined
    const found = await withRetries(this.remote.head, this.#store.isTransient).catch(ignore)
    if (!found || !this.#isOurs(found)) return undefined
    this.#written = { etag: found.etag, versionId: found.versionId }
    return this.#written
  }

  async remove(): Promise<void> {
    const written = this.#written
    if (!written && this.#unclearWrites === 0) return
    const isSurelyOurs = written && (written.versionId !== undefined || this.#mark === undefined)
    // If the store will not say what the key holds, it is ours unless it could be an earlier request's.
    const lookup = isSurelyOurs
      ? Promise.resolve({ key: this.key, versionId: written.versionId })
      : this.#look(written !== undefined || this.#mark === undefined)
    const isDeleted = await this.#scope.shared(DeleteBatches).join(this.#store, this.#slots, lookup)
    let target = await lookup
    if (target && !isDeleted) await this.#delete(target)
    // In a bucket that keeps versions, each unclear try may have made one more.
    for (let left = this.#unclearWrites; left > 0 && target?.versionId; left--) {
      target = await this.#look(false)
      if (target) await this.#delete(target)
    }
  }

  get #slots(): Slots {
    return this.#scope.shared(Slots)
  }

  async #look(isOursIfHidden: boolean): Promise<Target | undefined> {
    const found = await this.#call(this.remote.head)
    if (this.#isOurs(found)) return { key: this.key, versionId: found.versionId }
    return found === 'hidden' && isOursIfHidden ? { key: this.key } : undefined
  }

  async #delete({ versionId }: Target): Promise<void> {
    try {
      await this.#call(() => this.remote.delete(versionId))
    } catch (error) {
      // A version that is locked, or that these credentials may not delete, can still be hidden.
      const isForbidden = versionId && this.#store.isRefusal(error)
      if (isForbidden && (await this.#look(this.#mark === undefined))) await this.#delete({ key: this.key })
      throw error
    }
  }

  #isOurs(found: Found | string): found is Found {
    return typeof found === 'object' && found.mark === this.#mark
  }

  #call<T>(call: () => Promise<T>): Promise<T> {
    return this.#slots.run(() => withRetries(call, this.#store.isTransient))
  }
}
