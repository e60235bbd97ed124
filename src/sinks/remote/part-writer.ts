import { after, ignore, type MaybePromise, settlesWithin } from '../../promises.ts'
import { Slots } from '../../slots.ts'
import type { SinkWriter, Stored } from '../sink.ts'
import type { Multipart, SentPart, Written } from './object-store.ts'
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
  /** Set when no further call may start, with the error if a part has failed. */
  #failure: { error?: unknown } | undefined
  #closing: Promise<Written> | undefined
  readonly #parts: Promise<SentPart>[] = []
  readonly #object: PlacedObject
  readonly #partBytes: number
  readonly #slots: Slots

  constructor(object: PlacedObject, partBytes: number) {
    this.key = object.key
    this.#object = object
    this.#partBytes = partBytes
    this.#slots = object.scope.shared(Slots)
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
    this.#closing = this.#parts.length > 0 ? this.#complete() : this.#put()
    const { etag, versionId } = await this.#closing
    return {
      key: this.key,
      etag,
      versionId,
      read: () => withRetries(object.remote.read, object.store.isTransient),
      remove: () => object.remove().then(ignore),
    }
  }

  async abort(): Promise<void> {
    this.#failure ??= {}
    this.#buffer.release()
    // A call that is under way can still create something, so the undo comes after it, if need be again.
    const calls = Promise.allSettled([...this.#parts, this.#closing])
    if (!(await settlesWithin(ABORT_WAIT_MS, calls))) {
      this.#object.scope.lingering.push(calls.then(() => this.#undo()).catch(ignore))
      this.#slots.writeOff()
    }
    await this.#undo()
  }

  #put(): Promise<Written> {
    const object = this.#object
    return this.#send(
      (bytes) => this.#attempt(() => object.write(() => object.remote.put(bytes))),
      object.store.callsAtOnce,
    )
  }

  /** Ends when the part has a slot, which is what holds the client back. */
  #startPart(): Promise<void> {
    const partNumber = this.#parts.length + 1
    return new Promise((onStart) => {
      const part = this.#send(async (bytes) => {
        onStart()
        this.#starting ??= this.#attempt(this.#object.remote.startMultipart)
        const multipart = await this.#starting
        this.#multipart = multipart
        return this.#attempt(() => multipart.putPart(partNumber, bytes))
      })
      this.#parts.push(part)
      part.catch((error) => {
        this.#failure ??= { error }
      })
    })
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
    return this.#slots.run(() => this.#attempt(complete))
  }

  /** Runs `send` on the buffered bytes once it has a slot. */
  #send<T>(send: (bytes: Uint8Array) => Promise<T>, limit?: number): Promise<T> {
    const buffer = this.#buffer
    const bytes = buffer.seal()
    this.#buffer = this.#newBuffer()
    return this.#slots.run(() => send(bytes), limit).finally(() => buffer.release())
  }

  async #attempt<T>(call: () => Promise<T>): Promise<T> {
    this.#check()
    return withRetries(call, (error) => !this.#hasEnded && this.#object.store.isTransient(error))
  }

  async #undo(): Promise<void> {
    try {
      if (this.#multipart) await this.#object.call(this.#multipart.abort)
    } finally {
      await this.#object.remove()
    }
  }

  #newBuffer(): PartBuffer {
    return new PartBuffer(this.#partBytes, this.#object.scope.shared(Overdraft), () => this.#check())
  }

  get #hasEnded(): boolean {
    return this.#failure !== undefined || this.#object.scope.hasFailed
  }

  #check(): void {
    if (this.#hasEnded) throw this.#failure?.error ?? new Error('The upload was aborted')
  }
}
