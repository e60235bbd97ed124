import { ignore, type MaybePromise } from '../../promises.ts'
import type { Multipart, RemoteObject } from '../../sinks/remote/object-store.ts'
import { Overdraft, PartBuffer } from '../../sinks/remote/part-buffer.ts'
import { Slots } from '../../slots.ts'
import { Checkpoints } from '../engine/checkpoints.ts'
import type { ChunkWriter, Span } from '../engine/file-store.ts'
import type { OpenUpload, UploadState } from '../engine/state.ts'
import { ProtocolError, uploadLost } from '../protocol/problems.ts'
import { type ListableBucket, remove, retrying } from './bucket.ts'

/** The objects of one upload. */
interface UploadObjects {
  bucket: ListableBucket
  file: RemoteObject
  piece(start: number, end: number): RemoteObject
}

/**
 * Turns chunks of any size into the equal parts that R2 needs. What a request leaves of a part is stored as a
 * piece: an object of its own, which a later request reads back. No piece is ever rewritten, and none is deleted
 * before the saved state has ceased to name it.
 */
export class ObjectWriter implements ChunkWriter {
  #buffer: PartBuffer
  /** The offset of the buffer's first byte. */
  #bufferStart: number
  /** The ends of the pieces that lie before the buffer. */
  #keptPieces: number[]
  #multipart: Promise<Multipart> | undefined
  /** The pieces that were read into the buffer. */
  readonly #absorbed: { object: RemoteObject; end: number }[] = []
  readonly #slots = new Slots()
  readonly #overdraft = new Overdraft()
  readonly #checkpoints: Checkpoints
  readonly #partBytes: number
  readonly #objects: UploadObjects
  readonly #upload: OpenUpload
  readonly #signal: AbortSignal

  static async open(objects: UploadObjects, upload: OpenUpload, span: Span): Promise<ObjectWriter> {
    const writer = new ObjectWriter(objects, upload, span)
    try {
      for (const { object, end } of writer.#absorbed) await writer.#readBack(object, end)
      return writer
    } catch (error) {
      writer.#buffer.release()
      throw error
    }
  }

  private constructor(objects: UploadObjects, upload: OpenUpload, { start, byteCount, signal }: Span) {
    const { pieces = [], partBytes = 0 } = upload.state
    this.#checkpoints = new Checkpoints(upload)
    this.#partBytes = partBytes
    this.#objects = objects
    this.#upload = upload
    this.#signal = signal
    this.#buffer = this.#newBuffer()
    this.#bufferStart = start
    this.#keptPieces = [...pieces]

    const partStart = start - (start % partBytes)
    const mayFillPart = start + byteCount >= partStart + partBytes
    // Merging every piece that is not twice the size of what follows keeps both pieces and rewriting few.
    while (this.#keptPieces.length > 0) {
      const end = this.#bufferStart
      const pieceStart = this.#keptPieces.at(-2) ?? partStart
      if (!mayFillPart && end - pieceStart >= 2 * (start + byteCount - end)) break
      this.#keptPieces.pop()
      this.#absorbed.unshift({ object: objects.piece(pieceStart, end), end })
      this.#bufferStart = pieceStart
    }
  }

  get room(): number {
    return this.#buffer.room - (this.#bufferStart % this.#partBytes)
  }

  write(bytes: Uint8Array): MaybePromise<void> {
    this.#checkpoints.throwIfFailed()
    return this.#buffer.append(bytes)
  }

  async flush(progress: Partial<UploadState>): Promise<void> {
    const { bucket, file, piece } = this.#objects
    const start = this.#bufferStart
    const end = start + this.#buffer.length
    const isPart = this.room === 0 || (progress.hasAllBytes && start > 0)
    if (isPart && start === end) this.#checkpoints.add(Promise.resolve(), () => progress)
    else if (isPart) {
      const partNumber = start / this.#partBytes + 1
      await this.#send(
        async (bytes) => {
          const multipart = await this.#startMultipart()
          return retrying(bucket, () => multipart.putPart(partNumber, bytes))
        },
        ({ etag }, { parts = [] }) => ({ ...progress, parts: [...parts, etag], pieces: [] }),
      )
    } else if (progress.hasAllBytes) {
      await this.#send(
        (bytes) => retrying(bucket, () => file.put(bytes)),
        (sealed) => ({ ...progress, sealed, pieces: [] }),
      )
    } else {
      await this.#send(
        (bytes) => retrying(bucket, () => piece(start, end).put(bytes)),
        () => ({ ...progress, pieces: [...this.#keptPieces, end] }),
      )
    }
  }

  async close(): Promise<void> {
    this.#buffer.release()
    await this.#checkpoints.settle()
    const { pieces = [] } = this.#upload.saved
    const replaced = this.#absorbed.filter(({ end }) => !pieces.includes(end))
    // One that stays is removed with the upload's other work files.
    await Promise.all(replaced.map(({ object }) => remove(this.#objects.bucket, object).catch(ignore)))
  }

  /** Waits for a slot, which is what holds the client back, and starts `store` on the buffered bytes. */
  async #send<T>(
    store: (bytes: Uint8Array) => Promise<T>,
    changesAfter: (result: T, state: UploadState) => Partial<UploadState>,
  ): Promise<void> {
    const buffer = this.#buffer
    const bytes = buffer.seal()
    const free = await this.#slots.take()
    this.#bufferStart += bytes.length
    this.#buffer = this.#newBuffer()
    const storing = store(bytes).finally(() => {
      buffer.release()
      free()
    })
    this.#checkpoints.add(storing, changesAfter)
  }

  /** Its id is saved before the first part is sent, so that no part can be left behind. */
  #startMultipart(): Promise<Multipart> {
    const { bucket, file } = this.#objects
    const start = async (): Promise<Multipart> => {
      const { multipartId } = this.#upload.state
      if (multipartId) return file.resumeMultipart(multipartId)
      const multipart = await retrying(bucket, file.startMultipart)
      await this.#upload.save({ multipartId: multipart.uploadId })
      return multipart
    }
    this.#multipart ??= start()
    return this.#multipart
  }

  /** A read that breaks off goes on where it was, so that the buffer is the only copy in memory. */
  async #readBack(piece: RemoteObject, end: number): Promise<void> {
    const { bucket } = this.#objects
    const before = this.#buffer.length
    const read = async (): Promise<void> => {
      let toSkip = this.#buffer.length - before
      for await (const bytes of await piece.read()) {
        await this.#buffer.append(bytes.subarray(Math.min(toSkip, bytes.length)))
        toSkip = Math.max(0, toSkip - bytes.length)
      }
    }
    await retrying(bucket, read).catch(async (error) => {
      throw (await retrying(bucket, piece.head)) === 'missing' ? uploadLost() : error
    })
    if (this.#bufferStart + this.#buffer.length !== end) throw new Error('A stored piece was read back short')
  }

  #newBuffer(): PartBuffer {
    return new PartBuffer(this.#partBytes, this.#overdraft, () => {
      this.#checkpoints.throwIfFailed()
      if (this.#signal.aborted) throw new ProtocolError(409, 'interrupted', 'A newer request took over')
    })
  }
}
