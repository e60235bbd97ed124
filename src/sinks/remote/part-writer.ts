import { after, ignore, type MaybePromise, settlesWithin } from '../../promises.ts'
import { withRetries } from '../../retry.ts'
import { Slots } from '../../slots.ts'
import { copiesChunks } from '../../wire/stream/spent-chunks.ts'
import { GRACE_MS } from '../scope.ts'
import type { SinkWriter, Stored } from '../sink.ts'
import type { Multipart, SentPart, Written } from './object-store.ts'
import { Overdraft } from './part-budget.ts'
import { PartBuffer, type PartOwner } from './part-buffer.ts'
import type { Pieces, StoredPiece } from './part-pieces.ts'
import type { PlacedObject } from './placed-object.ts'

/** Stores a part's bytes by `call`, with retries. */
type Store = <T>(call: (bytes: Uint8Array) => Promise<T>) => Promise<T>

/** How much of a request's body has gone into files. */
class BodyUsed {
  bytes = 0
}

/**
 * Object stores need to know each length in advance, and R2 needs equal parts. So a file that fits in a part
 * is one `put`, and a larger one a multipart upload that sends its full parts while the next one fills.
 */
export class PartWriter implements SinkWriter {
  readonly key: string
  #buffer: PartBuffer<StoredPiece>
  #starting: Promise<Multipart> | undefined
  #multipart: Multipart | undefined
  /** Set when no further call may start, with the error if a part has failed. */
  #failure: { error?: unknown } | undefined
  #closing: Promise<Written> | undefined
  readonly #parts: Promise<SentPart>[] = []
  readonly #object: PlacedObject
  readonly #pieces: Pieces | undefined
  readonly #owner: PartOwner<StoredPiece>
  readonly #slots: Slots

  static {
    copiesChunks(PartWriter.prototype.write)
  }

  constructor(object: PlacedObject, partBytes: number, pieces: Pieces | undefined) {
    this.key = object.key
    this.#object = object
    this.#pieces = pieces
    this.#slots = object.scope.shared(Slots)
    this.#owner = {
      partBytes,
      overdraft: object.scope.shared(Overdraft),
      check: () => this.#check(),
      setAside: pieces && ((bytes, lend) => pieces.add(bytes, lend)),
    }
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

  close(): Promise<Stored> {
    const object = this.#object
    if (this.#parts.length > 0) return this.#finish(this.#complete())
    return this.#finish(this.#send((store) => store((bytes) => object.put(bytes)), object.store.callsAtOnce))
  }

  /** In place of `write` and `close`: one try of a put that the runtime pumps from a stream of known length. */
  closeWith(body: ReadableStream<Uint8Array>): Promise<Stored> {
    return this.#finish(this.#slots.run(() => this.#object.put(body as unknown as Uint8Array)))
  }

  async abort(): Promise<void> {
    this.#failure ??= {}
    this.#buffer.release()
    // A call that is under way can still create something, so the undo comes after it, if need be again.
    const calls = Promise.allSettled([...this.#parts, this.#closing, ...(this.#pieces?.calls ?? [])])
    if (!(await settlesWithin(GRACE_MS, calls))) {
      this.#object.scope.lingering.push(calls.then(() => this.#undo()).catch(ignore))
      this.#slots.writeOff()
    }
    await this.#undo()
  }

  async #finish(closing: Promise<Written>): Promise<Stored> {
    const object = this.#object
    const pieces = this.#pieces
    this.#closing = closing
    const { etag, versionId } = await closing
    // The file is stored whatever becomes of these. A piece that stays is left to the sweep.
    if (pieces?.calls.length) await Promise.all(pieces.calls).then(() => pieces.removeAll().catch(ignore))
    return {
      key: this.key,
      etag,
      versionId,
      read: () => object.read(),
      remove: () => object.remove().then(ignore),
    }
  }

  /** Ends when the part has a slot, which is what holds the client back. */
  #startPart(): Promise<void> {
    const partNumber = this.#parts.length + 1
    return new Promise((onStart, onFailure) => {
      const part = this.#send(async (store) => {
        onStart()
        this.#starting ??= this.#attempt(this.#object.remote.startMultipart)
        const multipart = await this.#starting
        this.#multipart = multipart
        return store((bytes) => multipart.putPart(partNumber, bytes))
      })
      this.#parts.push(part)
      part.catch((error) => {
        this.#failure ??= { error }
        onFailure(error)
      })
    })
  }

  async #complete(): Promise<Written> {
    await this.#startPart()
    const parts = await Promise.all(this.#parts)
    const multipart = this.#multipart as Multipart
    return this.#slots.run(() => this.#attempt(() => this.#object.complete(multipart, parts)))
  }

  /** Starts a new buffer, and runs `send` on the old one's bytes once it has a slot. */
  async #send<T>(send: (store: Store) => Promise<T>, limit?: number): Promise<T> {
    const buffer = this.#buffer
    this.#object.scope.shared(BodyUsed).bytes += buffer.length
    this.#buffer = this.#newBuffer()
    try {
      const bytes = await buffer.seal()
      this.#pieces?.drop(buffer.pieces)
      const store: Store = (call) => this.#attempt(() => buffer.lend(() => call(bytes)))
      return await this.#slots.run(() => send(store), limit)
    } finally {
      buffer.release()
    }
  }

  async #attempt<T>(call: () => Promise<T>): Promise<T> {
    this.#check()
    return withRetries(call, (error) => !this.#hasEnded && this.#object.store.isTransient(error))
  }

  async #undo(): Promise<void> {
    try {
      if (this.#multipart) await this.#object.call(this.#multipart.abort)
    } finally {
      await Promise.all([this.#object.remove(), this.#pieces?.removeAll()])
    }
  }

  #newBuffer(): PartBuffer<StoredPiece> {
    const { scope } = this.#object
    return new PartBuffer(this.#owner, scope.bodyBytes - scope.shared(BodyUsed).bytes)
  }

  get #hasEnded(): boolean {
    return this.#failure !== undefined || this.#object.scope.hasFailed
  }

  #check(): void {
    if (this.#hasEnded) throw this.#failure?.error ?? new Error('The upload was aborted')
  }
}
