import type { FileInfo } from '../values/value.ts'
import { charsetOf, isTextType } from '../wire/media-type.ts'
import { tryDecode } from '../wire/text/charsets.ts'

/** The checked type, with the charset that text was sent with if that is a real one. */
export function contentTypeOf({ type, declaredType }: Pick<FileInfo, 'type' | 'declaredType'>): string {
  const hasCharset = isTextType(type) || /\+xml$|script$/.test(type)
  const charset = (hasCharset && charsetOf(declaredType)?.toLowerCase()) || ''
  const isReal = /^[\w.-]+$/.test(charset) && tryDecode(new Uint8Array(), charset) !== undefined
  return isReal ? `${type}; charset=${charset}` : type
}
