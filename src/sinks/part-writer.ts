import { NO_BYTES } from '../bytes.ts'
import { KIB } from '../limits.ts'
import { ignore, type MaybePromise, settlesWithin } from '../promises.ts'
import { awaitLease, type Lease, tryOverlap } from './part-budget.ts'
import { withRetries } from './retry.ts'
import type { Scope } from './scope.ts'
import type { SinkWriter, Stored } from './sink.ts'

/** The calls of an object store, for one key. */
export interface RemoteObject {
  put(bytes: Uint8Array): Promise<unknown>
  startMultipart(): Promise<Multipart>
  /** Whether the key holds the object that this upload wrote. */
  isOurs(): Promise<boolean>
  read(): Promise<ReadableStream<Uint8Array>>
  remove(): Promise<unknown>
  isTransient(error: unknown): boolean
}

export interface Multipart {
  putPart(partNumber: number, bytes: Uint8Array): Promise<SentPart>
  complete(parts: SentPart[]): Promise<unknown>
  /** Succeeds too if the upload is already gone. */
  abort(): Promise<unknown>
}

export interface SentPart {
  partNumber: number
  etag: string
}

interface Target {
  key: string
  isKeyRandom: boolean
  partBytes: number
  scope: Scope
}

/** A file up to this size needs no share of the budget, so small uploads never wait for large ones. */
const UNBUDGETED_BYTES = 256 * KIB
const ABORT_WAIT_MS = 2000

/**
 * Object stores need to know each length in advance, and R2 needs equal parts. So a file that fits in a part
 * is one `put`, and a larger one a multipart upload that sends one part while the next fills.
 */
export class PartWriter implements SinkWriter {
  readonly key: string
  #buffer = NO_BYTES
  #filled = 0
  #lease: Lease | undefined
  #sendingLease: Lease | undefined
  /** The store's latest call. There is one at a time. */
  #sending: Promise<unknown> | undefined
  #multipart: Multipart | undefined
  #mayExist = false
  #isAborted = false
  readonly #parts: SentPart[] = []
  readonly #remote: RemoteObject
  readonly #isKeyRandom: boolean
  readonly #partBytes: number
  readonly #scope: Scope

  constructor(remote: RemoteObject, { key, isKeyRandom, partBytes, scope }: Target) {
    this.key = key
    this.#remote = remote
    this.#isKeyRandom = isKeyRandom
    this.#partBytes = partBytes
    this.#scope = scope
  }

  write(chunk: Uint8Array): MaybePromise<void> {
    this.#lease?.renew()
    const room = (this.#lease ? this.#partBytes : UNBUDGETED_BYTES) - this.#filled
    this.#append(chunk.length > room ? chunk.subarray(0, room) : chunk)
    // A full part waits for one more byte, since the file may end with it.
    if (chunk.length > room) return this.#makeRoom().then(() => this.write(chunk.subarray(room)))
  }

  async close(): Promise<Stored> {
    const remote = this.#remote
    await this.#sending
    this.#sending = this.#finish(this.#buffer.subarray(0, this.#filled))
    await this.#sending
    this.#releaseBuffers()
    return {
      key: this.key,
      read: () => withRetries(remote.read, remote.isTransient),
      remove: () => this.#remove(this.#isKeyRandom),
    }
  }

  async abort(): Promise<void> {
    this.#isAborted = true
    // A call that is under way can still create something, so the undo comes after it, if need be again.
    if (this.#sending && !(await settlesWithin(ABORT_WAIT_MS, this.#sending))) {
      this.#scope.lingering.push(this.#sending.finally(() => this.#undo()).catch(ignore))
    }
    this.#releaseBuffers()
    await this.#undo()
  }

  /** The buffer grows with the file, so a small file never costs a whole part. */
  #append(bytes: Uint8Array): void {
    const needed = this.#filled + bytes.length
    if (needed > this.#buffer.length) {
      const most = this.#lease ? this.#partBytes : UNBUDGETED_BYTES
      const larger = new Uint8Array(needed > most / 4 && this.#lease ? most : Math.min(2 * needed, most))
      larger.set(this.#buffer)
      this.#buffer = larger
    }
    this.#buffer.set(bytes, this.#filled)
    this.#filled = needed
  }

  async #makeRoom(): Promise<void> {
    if (this.#lease) await this.#sendFullPart()
    else this.#lease = await awaitLease(this.#partBytes, () => !this.#isAborted)
    if (this.#isAborted) this.#releaseBuffers()
    this.#throwIfAborted()
  }

  async #sendFullPart(): Promise<void> {
    await this.#sending
    this.#throwIfAborted()
    const buffer = this.#buffer
    const lease = this.#lease
    const next = tryOverlap(this.#partBytes)
    this.#sending = this.#sendPart(buffer)
    this.#filled = 0
    if (next) {
      // A failure is thrown by whichever call waits for this part next.
      this.#sending.then(() => lease?.release(buffer), ignore)
      this.#sendingLease = lease
      this.#lease = next.lease
      this.#buffer = next.buffer
    } else await this.#sending
  }

  async #sendPart(bytes: Uint8Array): Promise<void> {
    this.#multipart ??= await this.#attempt(this.#remote.startMultipart)
    const multipart = this.#multipart
    this.#parts.push(await this.#attempt(() => multipart.putPart(this.#parts.length + 1, bytes)))
  }

  async #finish(lastBytes: Uint8Array): Promise<unknown> {
    const remote = this.#remote
    const multipart = this.#multipart
    if (multipart) await this.#sendPart(lastBytes)
    this.#mayExist = true
    if (!multipart) return this.#attempt(() => remote.put(lastBytes))
    // A `complete` can succeed though its answer is lost, and a second one then finds no upload.
    return this.#attempt(() =>
      multipart.complete(this.#parts).catch(async (error) => {
        if (!(await withRetries(remote.isOurs, remote.isTransient).catch(ignore))) throw error
      }),
    )
  }

  #attempt<T>(call: () => Promise<T>): Promise<T> {
    this.#throwIfAborted()
    this.#lease?.renew()
    return withRetries(call, (error) => !this.#isAborted && this.#remote.isTransient(error))
  }

  async #undo(): Promise<void> {
    try {
      if (this.#multipart) await withRetries(this.#multipart.abort, this.#remote.isTransient)
    } finally {
      if (this.#mayExist) await this.#remove(false)
    }
  }

  /** Under a key of the caller's, the object may be an earlier or a later request's. */
  async #remove(isSurelyOurs: boolean): Promise<void> {
    const { isOurs, remove, isTransient } = this.#remote
    if (isSurelyOurs || (await withRetries(isOurs, isTransient))) await withRetries(remove, isTransient)
  }

  #releaseBuffers(): void {
    this.#sendingLease?.release()
    this.#lease?.release()
    this.#buffer = NO_BYTES
  }

  #throwIfAborted(): void {
    if (this.#isAborted) throw new Error('The upload was aborted')
  }
}
