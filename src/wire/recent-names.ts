import { shortAscii } from './ascii.ts'

const SLOT_BITS = 10
const recent = new Array<string>(2 ** SLOT_BITS).fill('')

/**
 * As `shortAscii`, for field names and media types, of which a server sees the same few again and again.
 * The string that was made last time is quicker to find than a new one is to make, and is already a key.
 */
export function recentName(bytes: Uint8Array, start: number, end: number): string | undefined {
  let hash = 0
  for (let at = start; at < end; at++) hash = (Math.imul(hash, 33) + bytes[at]) | 0
  const slot = Math.imul(hash, 0x9e3779b1) >>> (32 - SLOT_BITS)
  const known = recent[slot]
  if (known.length === end - start) {
    let at = start
    while (at < end && bytes[at] === known.charCodeAt(at - start)) at++
    if (at === end) return known
  }
  const name = shortAscii(bytes, start, end)
  if (name !== undefined) recent[slot] = name
  return name
}
