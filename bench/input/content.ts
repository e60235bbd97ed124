export const KIB = 1024
export const MIB = 1024 * KIB
export const GIB = 1024 * MIB

export type Bytes = Uint8Array<ArrayBuffer>

const encoder = new TextEncoder()
export const utf8 = (text: string) => encoder.encode(text) as Bytes

export const times = <T>(count: number, make: (index: number) => T): T[] =>
  Array.from({ length: count }, (_, index) => make(index))

/** Xorshift: every run, on every runtime, parses the same bytes. */
export function seededRandom(seed: number): () => number {
  let state = Math.imul(seed + 1, 0x9e3779b1) || 1
  return () => {
    state ^= state << 13
    state ^= state >>> 17
    state ^= state << 5
    return state >>> 0
  }
}

export function randomBytes(size: number, seed: number): Bytes {
  const random = seededRandom(seed)
  const words = new Int32Array(Math.ceil(size / 4))
  for (let at = 0; at < words.length; at++) words[at] = random()
  return new Uint8Array(words.buffer, 0, size)
}

/** Up to 1 MiB of lines, repeated to fill `size`. */
function repeatedLines(size: number, line: (index: number) => string): Bytes {
  let text = ''
  for (let index = 0; text.length < Math.min(size, MIB); index++) text += line(index)
  const block = utf8(text)
  const bytes = new Uint8Array(size)
  for (let at = 0; at < size; at += block.length) bytes.set(block.subarray(0, size - at), at)
  return bytes
}

export const NAMES = ['Ada Lovelace', 'Alan Turing', 'Grace Hopper', 'Kurt Gödel', 'Emmy Noether']

export function csv(size: number): Bytes {
  const random = seededRandom(1)
  const below = (limit: number) => random() % limit
  return repeatedLines(size, (row) => {
    const date = `2026-0${1 + below(9)}-${10 + below(19)}`
    const name = NAMES[below(NAMES.length)]
    return `${row},${date},${name},user${below(9999)}@example.com,${below(100_000) / 100},paid\r\n`
  })
}

/** Nothing but delimiters with one wrong byte, anywhere in the boundary, so that no direction of comparing is spared. */
export function nearMisses(size: number, boundary: string): Bytes {
  const random = seededRandom(2)
  return repeatedLines(size, () => {
    const wrong = random() % boundary.length
    return `\r\n--${boundary.slice(0, wrong)}#${boundary.slice(wrong + 1)}`
  })
}
