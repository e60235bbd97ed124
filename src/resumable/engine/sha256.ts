import { SHA256 } from '@stablelib/sha256'

export interface SavedHash {
  words: number[]
  /** The bytes after the last whole block. */
  pending: number[]
  byteCount: number
}

/** A running SHA-256 that can be stored halfway, which no runtime's own can. */
export class ResumableSha256 {
  readonly #hash = new SHA256()

  constructor(saved?: SavedHash) {
    if (!saved) return
    this.#hash.restoreState({
      state: Int32Array.from(saved.words),
      buffer: Uint8Array.from(saved.pending),
      bufferLength: saved.pending.length,
      bytesHashed: saved.byteCount,
    })
  }

  update(bytes: Uint8Array): void {
    this.#hash.update(bytes)
  }

  save(): SavedHash {
    const { state, buffer, bufferLength, bytesHashed } = this.#hash.saveState()
    return {
      words: [...state],
      pending: [...(buffer?.subarray(0, bufferLength) ?? [])],
      byteCount: bytesHashed,
    }
  }

  hex(): string {
    return Array.from(this.#hash.digest(), (byte) => byte.toString(16).padStart(2, '0')).join('')
  }
}
