import { lowerCaseText, sniffMarkup } from './markup.ts'
import { signatureMatcher } from './signature-matcher.ts'
import { BINARY_SIGNATURES, DOCUMENT_SIGNATURES } from './signatures.ts'
import { isSpace, isText, narrowUtf16, SNIFF_BYTES } from './text.ts'

export { SNIFF_BYTES }

export const UNKNOWN = 'application/octet-stream'

const LESS_THAN = 0x3c

const matchBinary = signatureMatcher(BINARY_SIGNATURES)
const matchDocument = signatureMatcher(DOCUMENT_SIGNATURES)

/**
 * The media type that the first 512 bytes of a file prove, without parameters. Text of no known format is
 * `text/plain`, and anything else unknown is `application/octet-stream`.
 */
export function sniff(head: Uint8Array): string {
  const end = Math.min(head.length, SNIFF_BYTES)
  const narrowed = narrowUtf16(head, end)
  if (narrowed) return sniffDocument(narrowed, narrowed.length, isText(narrowed, narrowed.length))
  const text = isText(head, end)
  // A JPEG may open with a long comment, which would pass for text.
  const tryBinary = !text || (head[0] === 0xff && head[1] === 0xd8)
  return (tryBinary && matchBinary(head, 0, end)) || sniffDocument(head, end, text)
}

/** Formats whose readers forgive a byte order mark and white space at the start. */
function sniffDocument(head: Uint8Array, end: number, text: boolean): string {
  let start = head[0] === 0xef && head[1] === 0xbb && head[2] === 0xbf ? 3 : 0
  while (start < end && isSpace(head[start])) start++
  const type =
    head[start] === LESS_THAN ? sniffMarkup(lowerCaseText(head, start, end)) : matchDocument(head, start, end)
  return type ?? (text ? 'text/plain' : UNKNOWN)
}
