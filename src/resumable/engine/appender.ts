import type { Checksum } from '../../body/checksum.ts'
import type { ChunkWriter } from './file-store.ts'
import type { UploadState } from './state.ts'

/** Adds bytes to a file, counts and hashes them, and has them recorded whenever the store has no more room. */
export class Appender {
  /** Counts the bytes that are not stored yet too. */
  offset: number
  readonly checksum: Checksum | undefined
  #hasUnflushed = false
  readonly #writer: ChunkWriter
  readonly #alsoRecorded: () => Partial<UploadState>

  constructor(
    writer: ChunkWriter,
    start: number,
    checksum: Checksum | undefined,
    alsoRecorded: () => Partial<UploadState> = () => ({}),
  ) {
    this.offset = start
    this.checksum = checksum
    this.#writer = writer
    this.#alsoRecorded = alsoRecorded
  }

  async write(bytes: Uint8Array): Promise<void> {
    const writer = this.#writer
    for (let rest = bytes; rest.length > 0; ) {
      const piece = rest.subarray(0, writer.room)
      await writer.write(piece)
      await this.checksum?.update(piece)
      this.offset += piece.length
      rest = rest.subarray(piece.length)
      this.#hasUnflushed = true
      if (writer.room === 0) await this.flush()
    }
  }

  async flush(): Promise<void> {
    if (!this.#hasUnflushed) return
    this.#hasUnflushed = false
    await this.#writer.flush({ ...this.#alsoRecorded(), offset: this.offset })
  }

  /** Takes the place of `flush` after the file's last byte. */
  async end(): Promise<void> {
    const sha256 = await this.checksum?.hex()
    await this.#writer.flush({ ...this.#alsoRecorded(), offset: this.offset, hasAllBytes: true, sha256 })
  }

  /** Waits for all that was started, and throws if any of it failed. Always called. */
  close(): Promise<void> {
    return this.#writer.close()
  }
}
