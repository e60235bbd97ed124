import { BACKSLASH, bytesOf, CR, QUOTE, SPACE, shortAscii } from '../text/ascii.ts'
import { tryDecode } from '../text/charsets.ts'
import { Literal, recentName } from '../text/literal.ts'
import type { PartHead } from './part-head.ts'

const BEFORE_NAME = new Literal('Content-Disposition: form-data; name="')
const BEFORE_FILENAME = new Literal('"; filename="')
const BEFORE_TYPE = new Literal('"\r\nContent-Type: ')
const BLANK_LINE = new Literal('\r\n\r\n')

// Printable ASCII that starts no escape and no encoded word, and so means itself.
const IS_PLAIN = new Uint8Array(256).fill(1, SPACE, 0x7f)
for (const byte of [QUOTE, BACKSLASH, ...bytesOf('%?')]) IS_PLAIN[byte] = 0

function endOfPlain(chunk: Uint8Array, from: number): number {
  let at = from
  while (at < chunk.length && IS_PLAIN[chunk[at]] === 1) at++
  return at
}

function plainText(chunk: Uint8Array, start: number, end: number): string {
  return shortAscii(chunk, start, end) ?? (tryDecode(chunk.subarray(start, end)) as string)
}

/**
 * Reads, in one pass over the bytes, headers that are spelled exactly as browsers and curl spell them and
 * hold nothing to decode. Anything else gives undefined and is left to `parsePartHead`.
 */
export function readUsualHead(chunk: Uint8Array, view: DataView, start: number): PartHead | undefined {
  const { length } = chunk
  if (!BEFORE_NAME.isAt(view, start, length)) return undefined
  const nameStart = start + BEFORE_NAME.length
  const nameEnd = endOfPlain(chunk, nameStart)
  let at = nameEnd
  let rawFilename: string | undefined
  let declaredType: string | undefined

  if (BEFORE_FILENAME.isAt(view, at, length)) {
    const from = at + BEFORE_FILENAME.length
    at = endOfPlain(chunk, from)
    rawFilename = plainText(chunk, from, at)
  }
  if (BEFORE_TYPE.isAt(view, at, length)) {
    const from = at + BEFORE_TYPE.length
    at = endOfPlain(chunk, from)
    if (chunk[at] !== CR || chunk[from] <= SPACE || chunk[at - 1] === SPACE) return undefined
    declaredType = recentName(chunk, view, from, at) ?? plainText(chunk, from, at)
  } else if (chunk[at++] !== QUOTE) return undefined
  if (!BLANK_LINE.isAt(view, at, length)) return undefined

  return {
    name: recentName(chunk, view, nameStart, nameEnd) ?? plainText(chunk, nameStart, nameEnd),
    nameBytes: nameEnd - nameStart,
    rawFilename,
    declaredType,
    transferEncoding: undefined,
    byteLength: at + BLANK_LINE.length - start,
  }
}
