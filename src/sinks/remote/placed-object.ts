import { ignore } from '../../promises.ts'
import { withRetries } from '../../retry.ts'
import { Slots } from '../../slots.ts'
import type { Scope } from '../scope.ts'
import { goneError } from '../storage.ts'
import { DeleteBatches } from './delete-batch.ts'
import { lateWrites, untilNoLateWrite } from './late-writes.ts'
import type {
  Attributes,
  Backup,
  Found,
  Multipart,
  ObjectStore,
  RemoteObject,
  SentPart,
  Target,
  Written,
} from './object-store.ts'

/** The object that one upload writes to a key. It knows what may have landed, and removes just that. See storage.ts. */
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
  #tries = 0
  #isWriting = false
  #earlier: Backup | undefined
  /** Set until the object that a write would replace has been copied. It is told of the copy before the write. */
  #onBackUp: ((earlier: Backup) => unknown) | undefined

  constructor(store: ObjectStore, key: string, attributes: Attributes, scope: Scope) {
    this.key = key
    this.remote = store.object(key, attributes)
    this.store = store
    this.scope = scope
    this.mark = attributes.metadata?.upload
    // A copy costs calls, so it is made only where the app has yet to judge the request.
    if (this.mark && scope.isHeld)
      this.#onBackUp = () => scope.onSuccess.push(() => this.settle().catch(ignore))
  }

  /** For an upload that an earlier request began, of whose writes any number may have landed. */
  resume(
    written: Written | undefined,
    earlier: Backup | undefined,
    onBackUp?: (earlier: Backup) => unknown,
  ): this {
    this.written = written
    this.unclear = Infinity
    this.#earlier = earlier
    this.#onBackUp = onBackUp
    return this
  }

  /** One try. */
  async put(bytes: Uint8Array): Promise<Written> {
    // Most keys are new, and then one call does. A second try asks first, in case the condition was the trouble.
    if (this.#onBackUp && this.#tries++ === 0) {
      const written = await this.write(() => this.remote.putIfAbsent(bytes))
      if (written) return written
    }
    if (this.#onBackUp) await this.#backUp()
    return this.write(() => this.remote.put(bytes))
  }

  /** One try. It can succeed though its answer is lost, and a second one then finds no upload. */
  async complete(multipart: Multipart, parts: SentPart[]): Promise<Written> {
    await this.#backUp()
    return this.write(() => multipart.complete(parts)).catch(
      async (error) => (await this.recover()) ?? Promise.reject(error),
    )
  }

  /** Gives up the copy of the object that this one has replaced. */
  async settle(): Promise<void> {
    if (!this.#earlier) return
    await withRetries(this.remote.resumeMultipart(this.#earlier.uploadId).abort, this.store.isTransient)
    this.#earlier = undefined
  }

  async isInPlace(): Promise<boolean> {
    return this.isOurs(await this.call(this.remote.head))
  }

  async read(): Promise<ReadableStream<Uint8Array>> {
    const found = await withRetries(() => this.remote.get(), this.store.isTransient)
    if (found && (found.mark === this.mark || found.etag === this.written?.etag)) return found.body
    await found?.body.cancel()
    throw goneError(this.key)
  }

  /** One try of a call that makes the object appear. */
  async write<T extends Written | undefined>(call: () => Promise<T>): Promise<T> {
    const { key, mark, scope } = this
    if (mark && lateWrites.size > 0) await untilNoLateWrite(key, scope)
    const noteLate = (): unknown => mark && lateWrites.set(mark, { key, since: Date.now() })
    scope.onFailure.add(noteLate)
    this.unclear++
    this.#isWriting = true
    try {
      const written = await call()
      this.written = written
      this.unclear--
      return written
    } finally {
      this.#isWriting = false
      scope.onFailure.delete(noteLate)
    }
  }

  /** After a failed `write`: the object, if it has landed although the answer was lost. */
  async recover(): Promise<Written | undefined> {
    const found =
      this.unclear > 0 && (await withRetries(this.remote.head, this.store.isTransient).catch(ignore))
    if (!this.isOurs(found)) return undefined
    this.written = { etag: found.etag, versionId: found.versionId }
    return this.written
  }

  /** Gives what it has deleted. */
  async remove(): Promise<Target | undefined> {
    // A write that is under way is removed by a later call.
    const isLast = !this.#isWriting
    try {
      return await this.#remove()
    } finally {
      if (isLast && this.mark) lateWrites.delete(this.mark)
    }
  }

  async #remove(): Promise<Target | undefined> {
    if (this.#earlier) await this.#restore(this.#earlier)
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

  async #backUp(): Promise<void> {
    if (!this.#onBackUp) return
    await untilNoLateWrite(this.key, this.scope)
    const earlier = await this.remote.backUp().catch((error) => this.#unlessLasting(error))
    if (earlier) {
      // One from an earlier try is of an object that has been replaced since.
      await this.settle().catch(ignore)
      this.#earlier = earlier
      await this.#onBackUp(earlier)
    }
    // The request may have been answered while the copy was made.
    if (this.scope.hasFailed) throw new Error('The upload was aborted')
    this.#onBackUp = undefined
  }

  async #restore({ uploadId, etag }: Backup): Promise<void> {
    if (await this.isInPlace()) {
      const complete = (): Promise<Written> =>
        this.remote.resumeMultipart(uploadId).complete([{ partNumber: 1, etag }])
      await this.call(complete).catch((error) => this.#unlessLasting(error))
    }
    await this.settle().catch(ignore)
  }

  /** Where a store or its credentials allow no copy, the upload goes on without. */
  #unlessLasting(error: unknown): undefined {
    if (this.store.isTransient(error)) throw error
  }

  /** What there is to delete. */
  protected async find(): Promise<Target | undefined> {
    const isOurs = (this.written && !this.mark) || (await this.isInPlace())
    return isOurs ? { key: this.key } : undefined
  }

  protected delete({ versionId }: Target): Promise<unknown> {
    return this.call(() => this.remote.delete(versionId))
  }

  protected isOurs(found: unknown): found is Found {
    return typeof found === 'object' && (found as Found).mark === this.mark
  }
}
