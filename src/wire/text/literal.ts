import { shortAscii } from './ascii.ts'

/** The four bytes at each offset of a string that has one character a byte, as `getInt32(at, true)` reads them. */
function wordsOf(text: string): number[] {
  const words: number[] = []
  for (let at = 0, word = 0; at < text.length; at++) {
    word = (word >>> 8) | (text.charCodeAt(at) << 24)
    if (at >= 3) words.push(word)
  }
  return words
}

/** Text of four bytes or more, to be compared a word at a time. */
export class Literal {
  readonly text: string
  readonly length: number
  readonly words: number[]
  readonly #lastWord: number

  constructor(text: string) {
    this.text = text
    this.length = text.length
    this.words = wordsOf(text)
    this.#lastWord = this.words[text.length - 4]
  }

  isAt(view: DataView, at: number, end: number): boolean {
    // From the end, where boundaries and names differ.
    if (at + this.length > end || view.getInt32(at + this.length - 4, true) !== this.#lastWord) return false
    const { words } = this
    for (let offset = this.length - 8; offset > 0; offset -= 4) {
      if (view.getInt32(at + offset, true) !== words[offset]) return false
    }
    return view.getInt32(at, true) === words[0]
  }
}

const recent = new Array<Literal | undefined>(2 ** 12).fill(undefined)

/**
 * As `shortAscii`, for field names and media types, of which a server sees the same few again and again.
 * The string that was made last time is quicker to find than a new one is to make, and is already a key.
 */
export function recentName(
  bytes: Uint8Array,
  view: DataView,
  start: number,
  end: number,
): string | undefined {
  if (end - start < 4) return shortAscii(bytes, start, end)
  let hash = view.getInt32(end - 4, true)
  for (let at = start; at < end - 4; at += 4)
    hash = Math.imul(hash ^ (hash >>> 15), 0x2c1b3c6d) ^ view.getInt32(at, true)
  const slot = Math.imul(hash ^ (hash >>> 15), 0x297a2d39) >>> (32 - 12)
  const known = recent[slot]
  if (known?.length === end - start && known.isAt(view, start, end)) return known.text
  const name = shortAscii(bytes, start, end)
  if (name !== undefined) recent[slot] = new Literal(name)
  return name
}
