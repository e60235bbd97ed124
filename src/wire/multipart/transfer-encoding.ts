import { concat, NO_BYTES } from '../../bytes.ts'
import { BodyError, quote } from '../../errors.ts'
import { CR, DASH, EQUALS, hexPairAt, LF, SPACE } from '../text/ascii.ts'
import type { PartHead } from './part-head.ts'

/** Undoes a part's Content-Transfer-Encoding as its content arrives. */
export interface TransferDecoder {
  decode(chunk: Uint8Array, isLast: boolean): Uint8Array
  /** To be thrown once the bytes before the fault are used, so that no chunking changes which error wins. */
  failure?: BodyError
}

/** Undefined when the content needs no decoding. */
export function transferDecoderFor({ transferEncoding, name }: PartHead): TransferDecoder | undefined {
  if (transferEncoding === undefined) return undefined
  const encoding = transferEncoding.toLowerCase().replaceAll('"', '')
  if (encoding === 'base64') return new Base64Decoder(name)
  if (encoding === 'quoted-printable') return new QuotedPrintableDecoder()
  // Some clients put a charset here, meaning that the bytes are as they are.
  if (/^([78]-?bit|binary|identity|utf-?8|)$/.test(encoding)) return undefined
  const message = `Part ${quote(name ?? '')} has the unknown Content-Transfer-Encoding ${quote(encoding)}`
  throw new BodyError('bad_encoding', message, { field: name })
}

/** The value of a digit in either alphabet of RFC 4648, or -1. */
function sextetOf(byte: number): number {
  if (byte >= 0x41 && byte <= 0x5a) return byte - 0x41 // A to Z
  if (byte >= 0x61 && byte <= 0x7a) return byte - 0x61 + 26 // a to z
  if (byte >= 0x30 && byte <= 0x39) return byte - 0x30 + 52 // 0 to 9
  return byte === 0x2b || byte === DASH ? 62 : byte === 0x2f || byte === 0x5f ? 63 : -1 // + or -, and / or _
}

class Base64Decoder implements TransferDecoder {
  failure: BodyError | undefined
  #bits = 0
  #bitCount = 0
  readonly #field: string | undefined

  constructor(field: string | undefined) {
    this.#field = field
  }

  decode(chunk: Uint8Array, isLast: boolean): Uint8Array {
    const decoded = new Uint8Array(chunk.length)
    let length = 0
    let isValid = true
    for (let at = 0; at < chunk.length && isValid; at++) {
      const byte = chunk[at]
      const sextet = sextetOf(byte)
      if (sextet >= 0) {
        this.#bits = (this.#bits << 6) | sextet
        this.#bitCount += 6
        if (this.#bitCount < 8) continue
        this.#bitCount -= 8
        decoded[length++] = this.#bits >> this.#bitCount
      } else isValid = byte === EQUALS ? this.#endGroup() : byte <= SPACE
    }
    if (!isValid || (isLast && !this.#endGroup())) {
      const field = this.#field
      this.failure = new BodyError('bad_encoding', `Part ${quote(field ?? '')} is not valid base64`, {
        field,
      })
    }
    return decoded.subarray(0, length)
  }

  /** False if the group has a single character, which is too little for a byte. */
  #endGroup(): boolean {
    const isWhole = this.#bitCount !== 6
    this.#bitCount = 0
    return isWhole
  }
}

/** An equals sign that starts no escape stays as it is, as RFC 2045 §6.7 suggests. */
class QuotedPrintableDecoder implements TransferDecoder {
  #cutEscape = NO_BYTES

  decode(chunk: Uint8Array, isLast: boolean): Uint8Array {
    const input = concat([this.#cutEscape, chunk])
    let length = 0
    let at = 0
    // Decoding in place is safe, as the output never overtakes the input.
    while (at < input.length) {
      if (input[at] !== EQUALS) input[length++] = input[at++]
      else if (!isLast && at + 2 >= input.length) break
      else if (input[at + 1] === LF || at + 1 === input.length) at += 2
      else if (input[at + 1] === CR && input[at + 2] === LF) at += 3
      else {
        const byte = hexPairAt(input, at + 1)
        input[length++] = byte < 0 ? EQUALS : byte
        at += byte < 0 ? 1 : 3
      }
    }
    this.#cutEscape = input.subarray(at)
    return input.subarray(0, length)
  }
}
