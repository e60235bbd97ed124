import { ByteBuffer, NO_BYTES, viewOf } from '../bytes.ts'
import { KIB, type Limits } from '../limits.ts'
import { FormTally } from './form-tally.ts'
import { EQUALS, hexPairAt, SPACE } from './text/ascii.ts'
import { type TextRules, tryDecode } from './text/charsets.ts'
import { recentName } from './text/literal.ts'

const AMPERSAND = 0x26
const PERCENT = 0x25
const PLUS = 0x2b
const SLICE_BYTES = 64 * KIB

const IS_SPECIAL = new Uint8Array(256)
for (const byte of [AMPERSAND, PERCENT, PLUS, EQUALS]) IS_SPECIAL[byte] = 1

/** Unescaping is synchronous, so all requests can share room for it. */
const scratch = new Uint8Array(4 * KIB)
const scratchView = viewOf(scratch)

interface Fields {
  add(name: string, value: string): void
}

/** Reads `application/x-www-form-urlencoded` as it arrives, so that a limit stops it early. */
export class UrlencodedReader {
  /** The start of a name or value that the last chunk cut short. */
  readonly #held = new ByteBuffer()
  /** Set while its value is read. */
  #name: string | undefined
  #bytes = NO_BYTES
  #view = scratchView
  /** `#bytes` as a string, if they are all ASCII. A slice of it is the quickest way to a value. */
  #ascii: string | undefined
  readonly #tally: FormTally
  readonly #text: TextRules
  readonly #charset: string | undefined
  readonly #isUtf8: boolean
  readonly #fields: Fields

  constructor(limits: Limits, text: TextRules, charset: string | undefined, fields: Fields) {
    this.#tally = new FormTally(limits)
    this.#text = text
    this.#charset = charset
    this.#isUtf8 = !charset || /^utf-?8$/i.test(charset)
    this.#fields = fields
  }

  write(chunk: Uint8Array): void {
    if (chunk.length <= SLICE_BYTES) this.#scan(chunk)
    else
      for (let at = 0; at < chunk.length; at += SLICE_BYTES) this.#scan(chunk.subarray(at, at + SLICE_BYTES))
  }

  end(): void {
    if (this.#name !== undefined || this.#held.length > 0) this.#endPiece(0, 0, true, AMPERSAND)
  }

  #scan(bytes: Uint8Array): void {
    const ascii = tryDecode(bytes)
    this.#ascii = ascii?.length === bytes.length ? ascii : undefined
    this.#bytes = bytes
    this.#view = viewOf(bytes)
    let start = 0
    let isEscaped = false
    for (let at = 0; at < bytes.length; at++) {
      const byte = bytes[at]
      if (IS_SPECIAL[byte] === 0) continue
      if (byte === AMPERSAND || (byte === EQUALS && this.#name === undefined)) {
        this.#endPiece(start, at, isEscaped, byte)
        start = at + 1
        isEscaped = false
      } else isEscaped = true
    }
    this.#held.append(bytes.subarray(start))
    // An escape is three bytes for one.
    if (this.#held.length > 3 * this.#tally.fieldRoom) throw this.#tally.fieldTooLong(this.#name)
  }

  /** Ends a name or a value, at the `mark` after it. */
  #endPiece(start: number, end: number, isEscaped: boolean, mark: number): void {
    const name = this.#name
    const text = this.#decode(start, end, isEscaped)
    this.#name = mark === EQUALS ? text : undefined
    if (mark === EQUALS) return
    this.#tally.countField()
    if (name !== undefined) {
      // To WHATWG's parser, `_charset_` is a field like any other.
      if (name === '_charset_' && !this.#text.replaces) this.#text.noteField(name, text)
      this.#fields.add(name, text)
    } else if (text !== '') this.#fields.add(text, '')
  }

  #decode(start: number, end: number, isEscaped: boolean): string {
    let bytes = this.#bytes
    if (this.#held.length > 0) {
      this.#held.append(bytes.subarray(start, end))
      end = unescapeInto(this.#held.bytes, this.#held.bytes, 0, this.#held.length)
      bytes = this.#held.take()
      start = 0
    } else if (isEscaped) {
      const output = end - start <= scratch.length ? scratch : new Uint8Array(end - start)
      end = unescapeInto(output, bytes, start, end)
      bytes = output
      start = 0
    }
    const name = this.#name
    if (end - start > this.#tally.fieldRoom) throw this.#tally.fieldTooLong(name)
    this.#tally.countText(end - start)

    let text: string | undefined
    if (this.#isUtf8 && this.#text.formCharset === undefined) {
      if (bytes === this.#bytes) {
        text = name === undefined ? recentName(bytes, this.#view, start, end) : this.#ascii?.slice(start, end)
      } else if (bytes === scratch && name === undefined) text = recentName(scratch, scratchView, start, end)
    }
    return text ?? this.#text.decode(bytes, start, end, this.#charset, name)
  }
}

/** Gives the length of the output, which never overtakes the input. */
function unescapeInto(output: Uint8Array, input: Uint8Array, start: number, end: number): number {
  let length = 0
  for (let at = start; at < end; at++) {
    const byte = input[at]
    const escaped = byte === PERCENT && at + 2 < end ? hexPairAt(input, at + 1) : -1
    output[length++] = escaped >= 0 ? escaped : byte === PLUS ? SPACE : byte
    if (escaped >= 0) at += 2
  }
  return length
}
