import { BodyError, quote } from '../../errors.ts'
import { byteStringOf, shortAscii } from './ascii.ts'

const UTF_8 = 'utf-8'
const utf8 = new TextDecoder(UTF_8, { ignoreBOM: true })

// Node 20 reads windows-1252 as Latin-1, so these are the characters from 0x80 to 0x9f.
const WINDOWS_1252 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ'

export function decodeWindows1252(bytes: Uint8Array): string {
  return byteStringOf(bytes).replace(/[\x80-\x9f]/g, (char) => WINDOWS_1252[char.charCodeAt(0) - 0x80])
}

/** Undefined when the charset is unknown or, if `fatal`, when the bytes are not valid in it. */
export function tryDecode(bytes: Uint8Array, charset = UTF_8, fatal = true): string | undefined {
  try {
    // A decoder that is not fatal is several times quicker on Deno, and it marks each fault with U+FFFD.
    const text = charset === UTF_8 ? utf8.decode(bytes) : undefined
    if (text?.includes('\uFFFD') === false) return text
    const decoder = new TextDecoder(charset, { fatal, ignoreBOM: true })
    return decoder.encoding === 'windows-1252' ? decodeWindows1252(bytes) : decoder.decode(bytes)
  } catch {
    return undefined
  }
}

/** The standard name for a label ("utf-8" for "UTF8"), or undefined if this runtime cannot read it. */
function standardName(label: string): string | undefined {
  try {
    return label.toLowerCase() === UTF_8 ? UTF_8 : new TextDecoder(label).encoding
  } catch {
    return undefined
  }
}

function charsetOfBom(bytes: Uint8Array, at: number, end: number): string | undefined {
  if (end - at < 2 || bytes[at] < 0xef) return undefined
  const mark = (bytes[at] << 8) | bytes[at + 1]
  if (mark === 0xfffe) return 'utf-16le'
  if (mark === 0xfeff) return 'utf-16be'
  return mark === 0xefbb && end - at > 2 && bytes[at + 2] === 0xbf ? UTF_8 : undefined
}

/** Turns the bytes of one request into text, by what the request and the options say of its charset. */
export class TextRules {
  /** What an earlier `_charset_` field has said, unless that was UTF-8. */
  formCharset: string | undefined
  readonly #fallback: string | undefined

  constructor(fallback: string | undefined) {
    if (fallback !== undefined && !standardName(fallback)) {
      throw new TypeError(`fallbackCharset ${quote(fallback)} is not a charset that this runtime knows`)
    }
    this.#fallback = fallback
  }

  /** Whether text is read as WHATWG reads it, with what is not UTF-8 replaced. */
  get replaces(): boolean {
    return this.#fallback !== undefined && standardName(this.#fallback) === UTF_8
  }

  /** Browsers fill a field named `_charset_` with the charset of the whole form. */
  noteField(name: string, text: string): void {
    if (name === '_charset_')
      this.formCharset = text === '' || standardName(text) === UTF_8 ? undefined : text
  }

  /** As `decode`, but a byte order mark is dropped and outranks every label. */
  decodeWithBom(bytes: Uint8Array, start: number, end: number, declared?: string, field?: string): string {
    const marked = charsetOfBom(bytes, start, end)
    if (marked === undefined) return this.decode(bytes, start, end, declared, field)
    return this.decode(bytes, start + (marked === UTF_8 ? 3 : 2), end, marked, field)
  }

  decode(bytes: Uint8Array, start: number, end: number, declared?: string, field?: string): string {
    const label = declared || this.formCharset
    const charset = label === undefined ? UTF_8 : standardName(label)
    const short = charset === UTF_8 ? shortAscii(bytes, start, end) : undefined
    return short ?? this.#decodeAs(charset, bytes.subarray(start, end), label ?? 'UTF-8', field)
  }

  #decodeAs(charset: string | undefined, bytes: Uint8Array, label: string, field?: string): string {
    const text = charset && tryDecode(bytes, charset)
    if (text !== undefined) return text
    if (this.#fallback !== undefined) {
      if (charset && charset !== UTF_8) return tryDecode(bytes, charset, false) as string
      return tryDecode(bytes) ?? (tryDecode(bytes, this.#fallback, false) as string)
    }
    const subject = field === undefined ? 'The body has text that' : `Field ${quote(field)}`
    const problem = charset ? `is not valid ${label}` : `is in the unknown charset ${quote(label)}`
    throw new BodyError('bad_encoding', `${subject} ${problem}; send UTF-8, or declare its charset`, {
      field,
    })
  }
}
