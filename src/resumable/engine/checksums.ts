import { type Checksum, startSha256 } from '../../body/checksum.ts'
import { MIB } from '../../limits.ts'
import { uploadLost } from '../protocol/problems.ts'
import type { FileStore } from './file-store.ts'
import type { UploadState } from './state.ts'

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
    if (offset === 0) return checksum && startSha256()
    return kept?.offset === offset ? kept.checksum : undefined
  }

  giveBack({ id, offset }: UploadState, checksum: Checksum): void {
    this.#kept.set(id, { checksum, offset })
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

async function sha256Of(stream: ReadableStream<Uint8Array>): Promise<{ hex: string; size: number }> {
  const checksum = startSha256()
  let size = 0
  for await (const chunk of inLargeChunks(stream)) {
    size += chunk.length
    await checksum.update(chunk)
  }
  return { hex: await checksum.hex(), size }
}

/** workerd gives a stored file 4 KiB at a time unless more is asked for. A chunk is good only until the next. */
async function* inLargeChunks(stream: ReadableStream<Uint8Array>): AsyncGenerator<Uint8Array> {
  const reader = workerdByteReader(stream)
  if (!reader) return yield* stream
  for (let buffer = new ArrayBuffer(MIB); ; ) {
    const { done, value } = await reader.read(new Uint8Array(buffer), { min: MIB })
    if (value?.length) yield value
    if (done) return
    buffer = value.buffer
  }
}

function workerdByteReader(stream: ReadableStream<Uint8Array>): ReadableStreamBYOBReader | undefined {
  try {
    return 'readAtLeast' in ReadableStreamBYOBReader.prototype
      ? stream.getReader({ mode: 'byob' })
      : undefined
  } catch {
    // A wrapper around the bucket has given a stream of its own.
    return undefined
  }
}
