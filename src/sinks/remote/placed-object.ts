// Tracks what one upload has written to a key, so that a failed request can remove it.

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
  readonly store: ObjectStore
  readonly scope: Scope
  protected written: Written | undefined
  /** Writes that are under way or have failed, and so may have landed. */
  protected unclear = 0
  /** Set under a key of the caller's, where the object may be an earlier or a later request's. */
  protected readonly mark: string | undefined

  constructor(store: ObjectStore, key: string, attributes: Attributes, scope: Scope) {
    this.key = key
    this.remote = store.object(key, attributes)
    this.store = store
    this.scope = scope
    this.mark = attributes.metadata?.upload
  }

  /** One try of a call that makes the object appear. */
  async write(call: () => Promise<Written>): Promise<Written> {
    this.unclear++
    this.written = await call()
    this.unclear--
    return this.written
  }

  /** After a failed `write`: the object, if it has landed although the answer was lost. */
  async recover(): Promise<Written | undefined> {
    const found =
      this.unclear > 0 && (await withRetries(this.remote.head, this.store.isTransient).catch(ignore))
    if (!this.isOurs(found)) return undefined
    this.written = found
    return found
  }

  /** Gives what it has deleted. */
  async remove(): Promise<Target | undefined> {
    if (!this.written && this.unclear === 0) return undefined
    const lookup = this.find()
    const deleting = this.scope.shared(DeleteBatches).join(this.store, lookup, (call) => this.call(call))
    const target = await lookup
    if (target && !(await deleting).includes(target)) await this.delete(target)
    return target
  }

  /** Makes a call with retries, in one of the request's slots. */
  call<T>(call: () => Promise<T>): Promise<T> {
    const { isTransient, callsAtOnce } = this.store
    return this.scope.shared(Slots).run(() => withRetries(call, isTransient), callsAtOnce)
  }

  /** What there is to delete. */
  protected async find(): Promise<Target | undefined> {
    const isOurs = (this.written && !this.mark) || this.isOurs(await this.call(this.remote.head))
    return isOurs ? { key: this.key } : undefined
  }

  protected delete({ versionId }: Target): Promise<unknown> {
    return this.call(() => this.remote.delete(versionId))
  }

  protected isOurs(found: unknown): found is Found {
    return typeof found === 'object' && (found as Found).mark === this.mark
  }
}
