// Tells text from binary content.

const TAB = 0x09
const CR = 0x0d
const ESC = 0x1b
const SPACE = 0x20

export const isSpace = (code: number): boolean => code === SPACE || (code >= TAB && code <= CR)

/** The WHATWG "binary data bytes", but for vertical tab, which spreadsheet exports use as a line break. */
const isBinary = (code: number): boolean => code < SPACE && code !== ESC && !isSpace(code)

/** How much of a file decides its type. */
export const SNIFF_BYTES = 512

// A head can start at any address, and copying it here costs less than making a DataView of it.
const words = new Int32Array(SNIFF_BYTES / 4)
const bytes = new Uint8Array(words.buffer)

/** Whether the bytes before `end` are text in UTF-8 or a legacy charset. */
export function isText(head: Uint8Array, end: number): boolean {
  // Binary content nearly always shows itself in the first few bytes.
  if (hasBinary(head, Math.min(end, 32))) return false
  bytes.set(head.length > end ? head.subarray(0, end) : head)
  if (end < SNIFF_BYTES) bytes.fill(SPACE, end)

  // Four bytes at a time and with no branch, which is several times faster on short lines.
  // Adding 0x80 - n to a 7-bit byte sets its top bit if the byte is n or more.
  let plain = -1
  for (let index = 0; index < SNIFF_BYTES / 4; index++) {
    const word = words[index]
    const low = word & 0x7f7f7f7f
    const fromSpace = low + 0x60606060
    const tabToCr = (low + 0x77777777) ^ (low + 0x72727272)
    plain &= word | fromSpace | tabToCr
  }
  // What is left to forgive is the escape of coloured logs and ISO-2022.
  return (~plain & 0x80808080) === 0 || !hasBinary(head, end)
}

function hasBinary(head: Uint8Array, end: number): boolean {
  for (let at = 0; at < end; at++) if (isBinary(head[at])) return true
  return false
}

/** If a byte order mark announces UTF-16, one byte for each character: itself if ASCII, else a stand-in. */
export function narrowUtf16(head: Uint8Array, end: number): Uint8Array | undefined {
  const mark = (head[0] << 8) | head[1]
  if (mark !== 0xfffe && mark !== 0xfeff) return undefined
  return narrowUnits(head.subarray(2, end), mark & 1 ? 0 : 1)
}

/** The text in a head that is UTF-16 without a byte order mark, or has a few stray control characters. */
export function recoverText(head: Uint8Array): Uint8Array | undefined {
  for (const high of [1, 0]) {
    const units = narrowUnits(head, high)
    // Nearly any two bytes are a character, but text in any script has ASCII separators.
    const ascii = units.filter((code) => code < 0x80).length
    if (ascii > 1 + units.length / 8 && !hasBinary(units, units.length)) return units
  }
  // In compressed or encrypted content, one byte in ten is a control.
  const text = head.filter((code) => !isBinary(code))
  return head.length - text.length <= Math.min(head.length / 4, 2 + head.length / 32) ? text : undefined
}

/** `high` is the place of the high byte in each pair. */
function narrowUnits(pairs: Uint8Array, high: number): Uint8Array {
  return new Uint8Array(pairs.length >> 1).map((_, index) =>
    pairs[2 * index + high] ? 0x80 : pairs[2 * index + (high ^ 1)],
  )
}
