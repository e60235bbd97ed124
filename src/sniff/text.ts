const TAB = 0x09
const CR = 0x0d
const ESC = 0x1b
const SPACE = 0x20

export const isSpace = (code: number): boolean => code === SPACE || (code >= TAB && code <= CR)

/** The WHATWG "binary data bytes", but for vertical tab, which spreadsheet exports use as a line break. */
const isBinary = (code: number): boolean => code < SPACE && code !== ESC && !isSpace(code)

/** Whether the bytes before `end` are text in UTF-8 or a legacy charset. */
export function isText(head: Uint8Array, end: number): boolean {
  let at = 0
  // Binary content nearly always shows itself here, before a view is worth its making.
  for (const stop = end < 64 ? end : 32 + (end & 7); at < stop; at++) if (isBinary(head[at])) return false
  if (at === end) return true

  const words = new DataView(head.buffer, head.byteOffset, end)
  for (; at < end; at += 8) {
    const low = words.getInt32(at, true)
    const high = words.getInt32(at + 4, true)
    // Subtracting a space from each byte sets a top bit that was clear only if some byte is a control.
    if ((((low - 0x20202020) & ~low) | ((high - 0x20202020) & ~high)) & 0x80808080) {
      for (let index = at; index < at + 8; index++) if (isBinary(head[index])) return false
    }
  }
  return true
}

/** If a byte order mark announces UTF-16, one byte for each character: itself if ASCII, else a stand-in. */
export function narrowUtf16(head: Uint8Array, end: number): Uint8Array | undefined {
  const mark = (head[0] << 8) | head[1]
  if (mark !== 0xfffe && mark !== 0xfeff) return undefined
  const high = mark & 1 ? 2 : 3
  return new Uint8Array((end >> 1) - 1).map((_, index) =>
    head[2 * index + high] ? 0x80 : head[2 * index + (high ^ 1)],
  )
}
