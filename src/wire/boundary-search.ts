const HASH_MULTIPLIER = 0x9e3779b1 | 0
const HASH_SHIFT = 18

// Marks the hashes of one delimiter's words. Searches are synchronous, so they can share it, and
// refilling it costs less than allocating one for each request.
const table = new Uint8Array(2 ** (32 - HASH_SHIFT))
let markedWords: number[] = []

function markInTable(words: number[]): void {
  for (const word of markedWords) table[Math.imul(word, HASH_MULTIPLIER) >>> HASH_SHIFT] = 0
  for (const word of words) table[Math.imul(word, HASH_MULTIPLIER) >>> HASH_SHIFT] = 1
  markedWords = words
}

/**
 * The first of the positions `at`, `at + stride` ... whose word is marked, or one beyond `last`.
 * No load depends on the one before, as each does in Horspool's search, so the processor overlaps them.
 */
function nextMarkedWord(view: DataView, at: number, last: number, stride: number): number {
  const marks = table
  for (const lastOfFour = last - 3 * stride; at <= lastOfFour; at += 4 * stride) {
    const marked =
      marks[Math.imul(view.getInt32(at, true), HASH_MULTIPLIER) >>> HASH_SHIFT] |
      marks[Math.imul(view.getInt32(at + stride, true), HASH_MULTIPLIER) >>> HASH_SHIFT] |
      marks[Math.imul(view.getInt32(at + 2 * stride, true), HASH_MULTIPLIER) >>> HASH_SHIFT] |
      marks[Math.imul(view.getInt32(at + 3 * stride, true), HASH_MULTIPLIER) >>> HASH_SHIFT]
    if (marked !== 0) break
  }
  while (at <= last && marks[Math.imul(view.getInt32(at, true), HASH_MULTIPLIER) >>> HASH_SHIFT] === 0) {
    at += stride
  }
  return at
}

/**
 * Finds a delimiter of at least four bytes whose first byte, a line break, occurs in it only once.
 *
 * A delimiter of m bytes covers one of the 4-byte words sampled every m-3 bytes, so only those are looked
 * at. Each hit has one possible start, the nearest line break before it, which keeps the worst case linear.
 */
export class BoundarySearch {
  readonly #firstByte: number
  readonly #length: number
  /** The word at each offset of the delimiter. */
  readonly #words: number[] = []

  /** `delimiter` has one character a byte. */
  constructor(delimiter: string) {
    this.#firstByte = delimiter.charCodeAt(0)
    this.#length = delimiter.length
    let word = 0
    for (let at = 0; at < delimiter.length; at++) {
      word = (word >>> 8) | (delimiter.charCodeAt(at) << 24)
      if (at >= 3) this.#words.push(word)
    }
  }

  /** Where the first whole delimiter from `from` on starts, or -1. `view` covers the same bytes as `chunk`. */
  find(chunk: Uint8Array, view: DataView, from: number): number {
    if (markedWords !== this.#words) markInTable(this.#words)
    const stride = this.#words.length
    const last = chunk.length - 4
    for (let at = from + stride - 1; ; at += stride) {
      at = nextMarkedWord(view, at, last, stride)
      if (at > last) return -1
      const start = this.#lineBreakBefore(chunk, at, at - stride + 1)
      if (start >= 0 && start + this.#length <= chunk.length && this.#matches(view, start)) return start
    }
  }

  /** Where a delimiter that the end of the chunk cuts short would have to start, or -1. */
  findCutShort(chunk: Uint8Array, from: number): number {
    return this.#lineBreakBefore(chunk, chunk.length - 1, Math.max(from, chunk.length - this.#length + 1))
  }

  #lineBreakBefore(chunk: Uint8Array, from: number, earliest: number): number {
    const firstByte = this.#firstByte
    for (let at = from; at >= earliest; at--) if (chunk[at] === firstByte) return at
    return -1
  }

  #matches(view: DataView, start: number): boolean {
    const words = this.#words
    // From the end, where boundaries differ; the first word is left over unless the length is a multiple of 4.
    for (let offset = words.length - 1; offset > 0; offset -= 4) {
      if (view.getInt32(start + offset, true) !== words[offset]) return false
    }
    return view.getInt32(start, true) === words[0]
  }
}
