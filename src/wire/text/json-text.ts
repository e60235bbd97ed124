import { BodyError, subjectOf } from '../../errors.ts'
import type { TextRules } from './charsets.ts'

export function decodeJsonText(bytes: Uint8Array, text: TextRules, charset?: string, field?: string): string {
  // JSON starts with an ASCII character, so zero bytes tell of a wide encoding even without a BOM.
  const zeros = bytes.length < 4 ? 0 : +!bytes[0] + +!bytes[1] + +!bytes[2] + +!bytes[3]
  if (zeros >= 2 && ((!bytes[0] && !bytes[1]) || (!bytes[2] && !bytes[3]))) {
    throw new BodyError('bad_encoding', `${subjectOf(field)} looks like UTF-32; save it as UTF-8`, { field })
  }
  const wide = bytes[0] === 0 ? 'utf-16be' : bytes[1] === 0 ? 'utf-16le' : undefined
  return text.decodeWithBom(bytes, 0, bytes.length, wide ?? charset, field)
}
