import { Problem } from '../../http/problem.ts'
import { KIB } from '../../limits.ts'
import { ignore, isPromise, type MaybePromise } from '../../promises.ts'
import type { Multipart, RemoteObject } from '../../sinks/remote/object-store.ts'
import { Overdraft } from '../../sinks/remote/part-budget.ts'
import { PartBuffer, type PartOwner, type Piece } from '../../sinks/remote/part-buffer.ts'
import { readPiece } from '../../sinks/remote/part-pieces.ts'
import { Slots } from '../../slots.ts'
import { Checkpoints } from '../engine/checkpoints.ts'
import type { ChunkWriter, Span } from '../engine/file-store.ts'
import type { OpenUpload, UploadState } from '../engine/state.ts'
import { uploadLost } from '../protocol/problems.ts'
import { type ListableBucket, remove, retrying } from './bucket.ts'

/** How much of earlier pieces a request may read back, to merge them with its own bytes. */
const mostToMerge = (ownBytes: number): number => Math.max(4 * ownBytes, 128 * KIB)

/** The objects of one upload. */
interface UploadObjects {
  bucket: ListableBucket
  file: RemoteObject
  piece(start: number, end: number): RemoteObject
}

interface PlacedPiece extends Piece {
  object: RemoteObject
  end: number
}

type Changes = Partial<UploadState>

/**
 * Turns chunks of any size into the equal parts that R2 needs. What a request leaves of a part is stored as a
 * piece: an object of its own, which the request that completes the part reads back. No piece that the saved
 * state names is ever rewritten or deleted.
 */
export class ObjectWriter implements ChunkWriter {
  #buffer: PartBuffer<PlacedPiece>
  /** The offset of the part that is being filled. */
  #partStart: number
  #multipart: Promise<Multipart> | undefined
  /** Every piece that this request has found or made. */
  readonly #pieces: PlacedPiece[] = []
  readonly #slots = new Slots()
  readonly #checkpoints: Checkpoints
  readonly #owner: PartOwner<PlacedPiece>
  readonly #objects: UploadObjects
  readonly #upload: OpenUpload
  /** Where this request's bytes end at the latest. */
  readonly #end: number

  constructor(objects: UploadObjects, upload: OpenUpload, { start, byteCount, signal }: Span) {
    const { pieces = [], partBytes = 0, length = Infinity } = upload.state
    this.#checkpoints = new Checkpoints(upload)
    this.#objects = objects
    this.#upload = upload
    this.#end = Math.min(start + byteCount, length)
    this.#partStart = start - (start % partBytes)
    this.#owner = {
      partBytes,
      overdraft: new Overdraft(),
      check: () => {
        this.#checkpoints.throwIfFailed()
        if (signal.aborted) throw new Problem(409, 'interrupted', 'A newer request took over')
      },
      setAside: (bytes, lend, offset) => this.#putPiece(this.#partStart + offset, bytes, lend),
    }
    const found = pieces.map((end, index) => this.#pieceAt(pieces[index - 1] ?? this.#partStart, end))
    // The budget must know from the start of what will be read back, or requests could each wait for the others.
    const ownBytes = this.#end - start
    const mayComplete = this.#end >= Math.min(this.#partStart + partBytes, length)
    const readBack = Math.min(start - this.#partStart, mayComplete ? Infinity : mostToMerge(ownBytes))
    this.#buffer = new PartBuffer(this.#owner, ownBytes + readBack, found)
  }

  get room(): number {
    return this.#buffer.room
  }

  write(bytes: Uint8Array): MaybePromise<void> {
    this.#checkpoints.throwIfFailed()
    const appending = this.#buffer.append(bytes)
    if (isPromise(appending)) return appending.catch((error) => this.#keepAndThrow(error, bytes))
  }

  async flush(progress: Changes): Promise<void> {
    const { bucket, file } = this.#objects
    const buffer = this.#buffer
    await buffer.close()
    const isPart = this.room === 0 || (progress.hasAllBytes && this.#partStart > 0)
    const kept = buffer.pieces.slice(0, isPart || progress.hasAllBytes ? 0 : piecesToKeep(buffer))
    const start = kept.at(-1)?.end ?? this.#partStart
    const bytes = await buffer.seal(kept.length).catch((error) => this.#keepAndThrow(error))
    const send = <T>(call: () => Promise<T>): Promise<T> => retrying(bucket, () => buffer.lend(call))
    const partNumber = this.#partStart / this.#owner.partBytes + 1

    const store = async (): Promise<(state: UploadState) => Changes> => {
      if (isPart && bytes.length > 0) {
        const multipart = await this.#startMultipart()
        const { etag } = await send(() => multipart.putPart(partNumber, bytes))
        return ({ parts = [] }) => ({ parts: [...parts, etag], pieces: [] })
      }
      if (progress.hasAllBytes && !isPart) {
        const sealed = await send(() => file.put(bytes))
        return () => ({ sealed, pieces: [] })
      }
      if (bytes.length > 0) kept.push(await this.#putPiece(start, bytes, buffer.lend))
      return () => ({ pieces: kept.map(({ end }) => end) })
    }

    // The wait for a slot is what holds the client back.
    const free = await this.#slots.take()
    const storing = store().finally(() => {
      buffer.release()
      free()
    })
    this.#checkpoints.add(storing, (changesOf, state) => ({ ...progress, ...changesOf(state) }))
    this.#partStart += buffer.length
    this.#buffer = new PartBuffer(this.#owner, this.#end - this.#partStart)
  }

  async close(): Promise<void> {
    await this.#buffer.close()
    this.#buffer.release()
    await this.#checkpoints.settle()
    const { pieces = [] } = this.#upload.saved
    const replaced = this.#pieces.filter(({ end }) => !pieces.includes(end))
    // One that stays is removed with the upload's other work files.
    await Promise.all(replaced.map(({ object }) => remove(this.#objects.bucket, object).catch(ignore)))
  }

  /** A request that can get no more memory stores what it has read as pieces, which takes none. */
  async #keepAndThrow(error: unknown, inHand?: Uint8Array): Promise<never> {
    const buffer = this.#buffer
    const { length = Infinity } = this.#upload.state
    if (buffer.isSealed) throw error
    this.#checkpoints.throwIfFailed()
    await buffer.close()
    // The last byte of a part or a file is left for the request that can send that off.
    const limit = Math.min(this.#partStart + this.#owner.partBytes, length) - 1
    const ends = buffer.pieces.map(({ end }) => end).filter((end) => end <= limit)
    const store = async (): Promise<void> => {
      for (const held of [await buffer.seal(buffer.pieces.length), inHand]) {
        const start = ends.at(-1) ?? this.#partStart
        const bytes = held?.subarray(0, limit - start)
        if (bytes?.length) ends.push((await this.#putPiece(start, bytes, buffer.lend)).end)
      }
    }
    const storing = store()
    this.#checkpoints.add(storing, (_, { offset }) => {
      const end = ends.at(-1) ?? 0
      return end > offset ? { offset: end, head: undefined, pieces: ends } : {}
    })
    await storing.catch(ignore)
    throw error
  }

  async #putPiece(start: number, bytes: Uint8Array, lend: PartBuffer['lend']): Promise<PlacedPiece> {
    const piece = this.#pieceAt(start, start + bytes.length)
    await retrying(this.#objects.bucket, () => lend(() => piece.object.put(bytes)))
    return piece
  }

  #pieceAt(start: number, end: number): PlacedPiece {
    const { bucket } = this.#objects
    const object = this.#objects.piece(start, end)
    const readInto = (target: Uint8Array): Promise<void> =>
      this.#slots
        .run(() => retrying(bucket, () => readPiece(object, target)))
        .catch(async (error) => {
          throw (await retrying(bucket, object.head)) === 'missing' ? uploadLost() : error
        })
    const piece = { object, end, length: end - start, readInto }
    this.#pieces.push(piece)
    return piece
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
}

/** Merging each piece that is not twice the size of what follows keeps both pieces and rewriting few. */
function piecesToKeep({ pieces, length }: PartBuffer): number {
  const ownBytes = pieces.reduce((rest, piece) => rest - piece.length, length)
  const most = ownBytes + mostToMerge(ownBytes)
  let kept = pieces.length
  for (let merged = ownBytes; kept > 0; kept--) {
    const { length } = pieces[kept - 1]
    if (length >= 2 * merged || merged + length > most) break
    merged += length
  }
  return kept
}
