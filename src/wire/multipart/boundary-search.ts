import { Literal } from '../text/literal.ts'

const LANES = 8
const SHORTEST_CHUNK_FOR_LANES = 16 * 1024

// Fibonacci hashing to 14 bits. A bundler would make variables of named constants, for the loops to load.
function slotOf(word: number): number {
  return Math.imul(word, -0x61c8864f) >>> 18
}

// For the slot of each of one delimiter's words, its offset plus one. Searches are synchronous, so they can
// share the table, and refilling it costs less than allocating one for each request.
const table = new Uint8Array(2 ** 14)
const SEVERAL_OFFSETS = 255
let markedWords: number[] = []

function markInTable(words: number[]): void {
  for (const word of markedWords) table[slotOf(word)] = 0
  for (let offset = 0; offset < words.length; offset++) {
    const slot = slotOf(words[offset])
    table[slot] = table[slot] === 0 ? Math.min(offset + 1, SEVERAL_OFFSETS) : SEVERAL_OFFSETS
  }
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
      marks[slotOf(view.getInt32(at, true))] |
      marks[slotOf(view.getInt32(at + stride, true))] |
      marks[slotOf(view.getInt32(at + 2 * stride, true))] |
      marks[slotOf(view.getInt32(at + 3 * stride, true))]
    if (marked !== 0) break
  }
  while (at <= last && marks[slotOf(view.getInt32(at, true))] === 0) {
    at += stride
  }
  return at
}

/**
 * As `nextMarkedWord`, for eight positions `gap` apart, each of which moves on by `stride`. Memory serves
 * eight such lanes faster than one: by a tenth, on a body that is not in the processor's cache.
 */
function nextMarkedLanes(view: DataView, at: number, last: number, stride: number, gap: number): number {
  const marks = table
  for (; at <= last; at += stride) {
    const marked =
      marks[slotOf(view.getInt32(at, true))] |
      marks[slotOf(view.getInt32(at + gap, true))] |
      marks[slotOf(view.getInt32(at + 2 * gap, true))] |
      marks[slotOf(view.getInt32(at + 3 * gap, true))] |
      marks[slotOf(view.getInt32(at + 4 * gap, true))] |
      marks[slotOf(view.getInt32(at + 5 * gap, true))] |
      marks[slotOf(view.getInt32(at + 6 * gap, true))] |
      marks[slotOf(view.getInt32(at + 7 * gap, true))]
    if (marked !== 0) break
  }
  return at
}

/**
 * Finds a delimiter of at least four bytes whose first byte, a line break, occurs in it only once.
 *
 * A delimiter of m bytes covers one of the 4-byte words sampled every m-3 bytes, so only those are looked
 * at. Each hit has one possible start, which keeps the worst case linear: the table tells it, or else it is
 * the nearest line break before the hit.
 */
export class BoundarySearch {
  readonly #firstByte: number
  readonly #delimiter: Literal
  /** The word at each offset of the delimiter. */
  readonly #words: number[]

  /** `delimiter` has one character a byte. */
  constructor(delimiter: string) {
    this.#firstByte = delimiter.charCodeAt(0)
    this.#delimiter = new Literal(delimiter)
    this.#words = this.#delimiter.words
  }

  /** Where the first whole delimiter from `from` on starts, or -1. `view` covers the same bytes as `chunk`. */
  find(chunk: Uint8Array, view: DataView, from: number): number {
    if (markedWords !== this.#words) markInTable(this.#words)
    const stride = this.#words.length
    const last = chunk.length - 4
    // A large chunk that starts inside a part most likely ends inside it too.
    const start =
      from === 0 && chunk.length >= SHORTEST_CHUNK_FOR_LANES ? this.#skipInLanes(chunk, view) : from
    for (let at = start + stride - 1; ; at += stride) {
      at = nextMarkedWord(view, at, last, stride)
      if (at > last) return -1
      const found = this.#delimiterOver(chunk, view, at)
      if (found >= 0) return found
    }
  }

  /** Where a delimiter that the end of the chunk cuts short would have to start, or -1. */
  findCutShort(chunk: Uint8Array, from: number): number {
    return this.#lineBreakBefore(
      chunk,
      chunk.length - 1,
      Math.max(from, chunk.length - this.#delimiter.length + 1),
    )
  }

  /** A position before which no delimiter starts: near the end of the chunk, if it has none. */
  #skipInLanes(chunk: Uint8Array, view: DataView): number {
    const stride = this.#words.length
    const gap = Math.floor((chunk.length - 3) / LANES / stride) * stride
    for (let at = stride - 1; ; at += stride) {
      at = nextMarkedLanes(view, at, gap - 1, stride, gap)
      if (at >= gap) return LANES * gap
      for (let sample = at; sample < LANES * gap; sample += gap) {
        if (this.#delimiterOver(chunk, view, sample) >= 0) return at - stride + 1
      }
    }
  }

  /** Where the delimiter that covers the word at `at` starts, or -1. */
  #delimiterOver(chunk: Uint8Array, view: DataView, at: number): number {
    const mark = table[slotOf(view.getInt32(at, true))]
    if (mark === 0) return -1
    const start =
      mark < SEVERAL_OFFSETS ? at - mark + 1 : this.#lineBreakBefore(chunk, at, at - this.#words.length + 1)
    return start >= 0 && this.#delimiter.isAt(view, start, chunk.length) ? start : -1
  }

  #lineBreakBefore(chunk: Uint8Array, from: number, earliest: number): number {
    const firstByte = this.#firstByte
    for (let at = from; at >= earliest; at--) if (chunk[at] === firstByte) return at
    return -1
  }
}
