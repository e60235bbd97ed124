import { type Checksum, startHash } from '../../body/checksum.ts'
import { chunksOf } from '../../wire/stream/stream-reader.ts'
import { uploadLost } from '../protocol/problems.ts'
import type { FileStore } from './file-store.ts'
import type { UploadState } from './state.ts'

/** An upload that another process finishes is never forgotten here. */
const MOST_KEPT = 10_000

/**
 * Keeps each upload's running SHA-256 in memory between its requests. A runtime's own hash cannot be stored
 * halfway, and one in JavaScript or Wasm, which can, is ten times slower.
 */
export class Checksums {
  readonly #kept = new Map<string, { checksum: Checksum; offset: number }>()

  /**
   * The hash of the bytes before `offset`, unless it was lost. A request that fails never gives it back, since
   * the client may send other bytes in place of those that were hashed but not stored.
   */
  take({ id, checksum }: UploadState, offset: number): Checksum | undefined {
    const kept = this.#kept.get(id)
    this.forget(id)
    if (offset === 0) return checksum && startHash()
    return kept?.offset === offset ? kept.checksum : undefined
  }

  giveBack({ id, offset }: UploadState, checksum: Checksum): void {
    this.#kept.set(id, { checksum, offset })
    if (this.#kept.size > MOST_KEPT) this.forget(this.#kept.keys().next().value as string)
  }

  forget(id: string): void {
    this.#kept.delete(id)
  }
}

/** For an upload whose running hash was lost. R2 and S3 let a file be read only once it is sealed. */
export async function hashSealedFile(state: UploadState, files: FileStore): Promise<string> {
  const [reading] = await Promise.allSettled([files.read(state).then(sha256Of)])
  // Asked last, because another file could take the key at any time.
  if (!(await files.isInPlace(state))) throw uploadLost()
  if (reading.status === 'rejected') throw reading.reason
  if (reading.value.size !== state.offset) throw new Error('The stored file was read back short')
  return reading.value.hex
}

export async function sha256Of(stream: ReadableStream<Uint8Array>): Promise<{ hex: string; size: number }> {
  const checksum = startHash()
  let size = 0
  for await (const chunk of chunksOf(stream)) {
    size += chunk.length
    await checksum.update(chunk)
  }
  return { hex: await checksum.hex(), size }
}
