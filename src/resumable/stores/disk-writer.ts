import type { FileHandle } from 'node:fs/promises'
import { concat } from '../../bytes.ts'
import { MIB } from '../../limits.ts'
import { ignore, type MaybePromise } from '../../promises.ts'
import { stamp } from '../../sinks/disk-placement.ts'
import { Checkpoints } from '../engine/checkpoints.ts'
import type { ChunkWriter } from '../engine/file-store.ts'
import type { OpenUpload, UploadState } from '../engine/state.ts'

/** The disk catches up this often while more arrives, so that little is left to wait for at a request's end. */
const CHECKPOINT_BYTES = 8 * MIB
const MAX_QUEUED_BYTES = MIB

/** Appends to a file while the request is read on. What arrives during one write goes into the next. */
export class DiskWriter implements ChunkWriter {
  room = CHECKPOINT_BYTES
  #position: number
  #queuedBytes = 0
  #written = Promise.resolve()
  readonly #queue: Uint8Array[] = []
  readonly #checkpoints: Checkpoints
  readonly #handle: FileHandle

  constructor(handle: FileHandle, start: number, upload: OpenUpload) {
    this.#handle = handle
    this.#position = start
    this.#checkpoints = new Checkpoints(upload)
  }

  write(bytes: Uint8Array): MaybePromise<void> {
    this.#checkpoints.throwIfFailed()
    this.room -= bytes.length
    this.#queuedBytes += bytes.length
    if (this.#queue.push(bytes) === 1) {
      this.#written = this.#written.then(() => this.#writeQueue())
      this.#written.catch(ignore)
    }
    if (this.#queuedBytes >= MAX_QUEUED_BYTES) return this.#written
  }

  async flush(progress: Partial<UploadState>): Promise<void> {
    this.room = CHECKPOINT_BYTES
    const synced = this.#written.then(async () => {
      const marked = progress.hasAllBytes && { mark: await stamp(this.#handle) }
      await this.#handle.datasync()
      return marked
    })
    this.#checkpoints.add(synced, (marked) => ({ ...progress, ...marked }))
  }

  async close(): Promise<void> {
    await this.#written.catch(ignore)
    await this.#checkpoints.settle().finally(() => this.#handle.close())
  }

  async #writeQueue(): Promise<void> {
    let chunks = this.#queue.splice(0)
    const end = this.#position + this.#queuedBytes
    this.#queuedBytes = 0
    while (this.#position < end) {
      const { bytesWritten } = await this.#handle.writev(chunks, this.#position)
      this.#position += bytesWritten
      if (this.#position < end) chunks = [concat(chunks).subarray(bytesWritten)]
    }
  }
}
