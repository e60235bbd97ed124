import { ByteBuffer, concat, NO_BYTES, viewOf } from '../bytes.ts'
import { KIB, type Limits } from '../limits.ts'
import { EQUALS, hexPairAt, SPACE } from './ascii.ts'
import { type TextRules, tryDecode } from './charsets.ts'
import { FormTally } from './form-tally.ts'
import { recentName } from './literal.ts'

const AMPERSAND = 0x26
const PERCENT = 0x25
const PLUS = 0x2b
const IS_SPECIAL = new Uint8Array(256).map((_, byte) => +[AMPERSAND, PERCENT, PLUS, EQUALS].includes(byte))
const SLICE_BYTES = 64 * KIB

/** Reads `application/x-www-form-urlencoded` as it arrives, so that a limit stops it early. */
export class UrlencodedReader {
  /** Every name and value, unescaped, one after the other. */
  readonly #unescaped = new ByteBuffer()
  /** Where each of them ends: a name, its value, the next name ... */
  readonly #ends: number[] = []
  #start = 0
  #isInValue = false
  #allBits = 0
  #cutEscape = NO_BYTES
  readonly #tally: FormTally

  constructor(limits: Limits) {
    this.#tally = new FormTally(limits)
  }

  write(chunk: Uint8Array): void {
    for (let at = 0; at < chunk.length; at += SLICE_BYTES) {
      const slice = chunk.length > SLICE_BYTES ? chunk.subarray(at, at + SLICE_BYTES) : chunk
      this.#unescape(this.#cutEscape.length > 0 ? concat([this.#cutEscape, slice]) : slice, false)
    }
  }

  end(text: TextRules, charset: string | undefined, form: { add(name: string, value: string): void }): void {
    this.#unescape(this.#cutEscape, true)
    if (this.#isInValue || this.#unescaped.length > this.#start) this.#endField(this.#unescaped.length)
    const bytes = this.#unescaped.take()
    const view = viewOf(bytes)
    const ends = this.#ends
    // One call of the decoder for the whole form, when positions in bytes are positions in text.
    const isUtf8 = !charset || /^utf-?8$/i.test(charset)
    const whole = isUtf8 && this.#allBits < 0x80 ? tryDecode(bytes) : undefined
    // To WHATWG's urlencoded parser, `_charset_` is a field like any other.
    const heedsCharsetField = !text.replaces
    for (let index = 0, start = 0; index < ends.length; start = ends[index + 1], index += 2) {
      const middle = ends[index]
      const end = ends[index + 1]
      const isPlain = isUtf8 && text.formCharset === undefined
      const name =
        (isPlain && recentName(bytes, view, start, middle)) || text.decode(bytes, start, middle, charset)
      const value =
        isPlain && whole ? whole.slice(middle, end) : text.decode(bytes, middle, end, charset, name)
      if (heedsCharsetField) text.noteField(name, value)
      form.add(name, value)
    }
  }

  #unescape(input: Uint8Array, isLast: boolean): void {
    this.#unescaped.reserve(input.length)
    const output = this.#unescaped.bytes
    let length = this.#unescaped.length
    let allBits = this.#allBits
    let at = 0
    for (; at < input.length; at++) {
      let byte = input[at]
      if (IS_SPECIAL[byte] === 1) {
        if (byte === PERCENT) {
          if (!isLast && at + 2 >= input.length) break
          const escaped = hexPairAt(input, at + 1)
          if (escaped >= 0) {
            byte = escaped
            at += 2
          }
        } else if (byte === AMPERSAND) {
          this.#endField(length)
          continue
        } else if (byte === EQUALS && !this.#isInValue) {
          this.#endName(length)
          continue
        } else if (byte === PLUS) byte = SPACE
      }
      allBits |= byte
      output[length++] = byte
    }
    this.#cutEscape = at < input.length ? input.subarray(at) : NO_BYTES
    this.#unescaped.length = length
    this.#allBits = allBits
    this.#checkRoom(length)
  }

  #endName(end: number): void {
    this.#endText(end)
    this.#isInValue = true
  }

  #endField(end: number): void {
    if (!this.#isInValue && end > this.#start) this.#endName(end)
    if (this.#isInValue) this.#endText(end)
    this.#isInValue = false
    this.#tally.countField()
  }

  #endText(end: number): void {
    this.#checkRoom(end)
    this.#tally.countText(end - this.#start)
    this.#ends.push(end)
    this.#start = end
  }

  #checkRoom(end: number): void {
    if (end - this.#start <= this.#tally.fieldRoom) return
    const name = this.#unescaped.bytes.subarray(this.#ends.at(-2) ?? 0, this.#start)
    throw this.#tally.fieldTooLong(this.#isInValue ? tryDecode(name, undefined, false) : undefined)
  }
}
