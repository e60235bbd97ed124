const SKIPPABLE_MAGIC = 0x184d2a5
const RLE_BLOCK = 1

/**
 * Follows the layout of a zstd body (RFC 8878 §3.1) to find where its frames end. Decoders need the help:
 * Node's and Deno's drop what follows a frame in the same write, and Deno's takes a cut-off frame for whole.
 */
export class ZstdFrames {
  #isBetweenFrames = true
  #toSkip = 0
  readonly #layout = this.#frames()

  constructor() {
    this.#layout.next()
  }

  /** `chunk`, cut after each frame that ends in it. */
  *split(chunk: Uint8Array): Generator<Uint8Array> {
    let start = 0
    for (let at = 0; at < chunk.length; ) {
      const skipped = Math.min(this.#toSkip, chunk.length - at)
      this.#toSkip -= skipped
      at += skipped || 1
      if (!skipped) this.#layout.next(chunk[at - 1])
      if (at < chunk.length && !this.isWhole) continue
      yield chunk.subarray(start, at)
      start = at
    }
  }

  /** Whether the bytes so far end with a frame. */
  get isWhole(): boolean {
    return this.#isBetweenFrames && this.#toSkip === 0
  }

  // Each `yield` takes the next byte that is not skipped.
  *#frames(): Generator<void, never, number> {
    for (;;) {
      if ((yield* this.#number(4)) >>> 4 === SKIPPABLE_MAGIC) this.#toSkip = yield* this.#number(4)
      else yield* this.#dataFrame()
      this.#isBetweenFrames = true
    }
  }

  *#dataFrame(): Generator<void, void, number> {
    const flags = yield* this.#number(1)
    const isSingleSegment = (flags >> 5) & 1
    const sizeBytes = [isSingleSegment, 2, 4, 8][flags >> 6]
    this.#toSkip = 1 - isSingleSegment + [0, 1, 2, 4][flags & 3] + sizeBytes
    for (let isLast = 0; !isLast; ) {
      const header = yield* this.#number(3)
      isLast = header & 1
      this.#toSkip = ((header >> 1) & 3) === RLE_BLOCK ? 1 : header >> 3
    }
    const hasChecksum = flags & 4
    if (hasChecksum) this.#toSkip += 4
  }

  *#number(byteCount: number): Generator<void, number, number> {
    let value = 0
    for (let place = 0; place < byteCount; place++) {
      value += (yield) * 256 ** place
      this.#isBetweenFrames = false
    }
    return value
  }
}
