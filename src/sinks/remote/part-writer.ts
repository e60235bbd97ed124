import { after, ignore, type MaybePromise, settlesWithin } from '../../promises.ts'
import { Slots } from '../../slots.ts'
import type { Scope } from '../scope.ts'
import type { SinkWriter, Stored } from '../sink.ts'
import type { Multipart, ObjectStore, SentPart, Written } from './object-store.ts'
import { Overdraft, PartBuffer } from './part-buffer.ts'
import type { PlacedObject } from './placed-object.ts'
import { withRetries } from './retry.ts'

const ABORT_WAIT_MS = 2000

/**
 * Object stores need to know each length in advance, and R2 needs equal parts. So a file that fits in a part
 * is one `put`, and a larger one a multipart upload that sends its full parts while the next one fills.
 */
export class PartWriter implements SinkWriter {
  readonly key: string
  #buffer: PartBuffer
  #starting: Promise<Multipart> | undefined
  #multipart: Multipart | undefined
  /** Why no further call may start. */
  #failure: { error: unknown } | undefined
  readonly #parts: Promise<SentPart>[] = []
  /** The calls that are under way. */
  readonly #jobs = new Set<Promise<unknown>>()
  readonly #object: PlacedObject
  readonly #store: ObjectStore
  readonly #partBytes: number
  readonly #scope: Scope
  readonly #slots: Slots

  constructor(object: PlacedObject, store: ObjectStore, partBytes: number, scope: Scope) {
    this.key = object.key
    this.#object = object
    this.#store = store
    this.#partBytes = partBytes
    this.#scope = scope
    this.#slots = scope.shared(Slots)
    this.#buffer = this.#newBuffer()
  }

  write(chunk: Uint8Array): MaybePromise<void> {
    this.#check()
    const { room } = this.#buffer
    if (chunk.length <= room) return this.#buffer.append(chunk)
    // A full part waits for one more byte, since the file may end with it.
    return after(this.#buffer.append(chunk.subarray(0, room)), async () => {
      await this.#startPart()
      return this.write(chunk.subarray(room))
    })
  }

  async close(): Promise<Stored> {
    const object = this.#object
    const { etag, versionId } = await (this.#parts.length > 0 ? this.#complete() : this.#put())
    return {
      key: this.key,
      etag,
      versionId,
      read: () => withRetries(object.remote.read, this.#store.isTransient),
      remove: () => object.remove(),
    }
  }

  async abort(): Promise<void> {
    this.#failure ??= { error: aborted() }
    this.#buffer.release()
    // A call that is under way can still create something, so the undo comes after it, if need be again.
    const jobs = Promise.allSettled(this.#jobs)
    if (!(await settlesWithin(ABORT_WAIT_MS, jobs))) {
      this.#scope.lingering.push(jobs.then(() => this.#undo()).catch(ignore))
      this.#slots.writeOff()
    }
    await this.#undo()
  }

  async #put(): Promise<Written> {
    const object = this.#object
    const { job } = await this.#send((bytes) =>
      this.#attempt(() => object.write(() => object.remote.put(bytes))),
    )
    return job
  }

  async #startPart(): Promise<void> {
    const partNumber = this.#parts.length + 1
    const { job } = await this.#send(async (bytes) => {
      this.#starting ??= this.#attempt(this.#object.remote.startMultipart)
      const multipart = await this.#starting
      this.#multipart = multipart
      return this.#attempt(() => multipart.putPart(partNumber, bytes))
    })
    this.#parts.push(job)
  }

  async #complete(): Promise<Written> {
    await this.#startPart()
    const parts = await Promise.all(this.#parts)
    const multipart = this.#multipart as Multipart
    const object = this.#object
    // A `complete` can succeed though its answer is lost, and a second one then finds no upload.
    const complete = (): Promise<Written> =>
      object
        .write(() => multipart.complete(parts))
        .catch(async (error) => (await object.recover()) ?? Promise.reject(error))
    return this.#track(this.#slots.run(() => this.#attempt(complete)))
  }

  /** Waits for a slot, which is what holds the client back, and starts `send` on the buffered bytes. */
  async #send<T>(send: (bytes: Uint8Array) => Promise<T>): Promise<{ job: Promise<T> }> {
    const buffer = this.#buffer
    const bytes = buffer.seal()
    const free = await this.#slots.take()
    this.#buffer = this.#newBuffer()
    const job = send(bytes).finally(() => {
      buffer.release()
      free()
    })
    return { job: this.#track(job) }
  }

  #track<T>(job: Promise<T>): Promise<T> {
    this.#jobs.add(job)
    job
      .catch((error) => {
        this.#failure ??= { error }
      })
      .then(() => this.#jobs.delete(job))
    return job
  }

  async #attempt<T>(call: () => Promise<T>): Promise<T> {
    this.#check()
    return withRetries(
      call,
      (error) => !this.#failure && !this.#scope.hasFailed && this.#store.isTransient(error),
    )
  }

  async #undo(): Promise<void> {
    const multipart = this.#multipart
    try {
      if (multipart) await this.#slots.run(() => withRetries(multipart.abort, this.#store.isTransient))
    } finally {
      await this.#object.remove()
    }
  }

  #newBuffer(): PartBuffer {
    return new PartBuffer(this.#partBytes, this.#scope.shared(Overdraft), () => this.#check())
  }

  #check(): void {
    if (this.#failure) throw this.#failure.error
    if (this.#scope.hasFailed) throw aborted()
  }
}

function aborted(): Error {
  return new Error('The upload was aborted')
}
