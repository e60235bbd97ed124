import type { Leaf } from './value.ts'

const MINUS = 0x2d
const POINT = 0x2e
const ZERO = 0x30
const NINE = 0x39
/** A decimal of no more digits than this is told apart from all others by its number. */
const EXACT_DIGITS = 15
const LONGEST_NUMBER = 25

/** `true`, `false`, `null` and plain decimals that print back the same; any other text stays text. */
export function coerce(text: string): Leaf {
  const { length } = text
  const first = length > 0 ? text.charCodeAt(0) : 0
  if (first > NINE) {
    if (length > 'false'.length) return text
    return text === 'true' ? true : text === 'false' ? false : text === 'null' ? null : text
  }
  if (first < MINUS || length > LONGEST_NUMBER) return text

  let digits = 0
  let scale = 0
  for (let at = first === MINUS ? 1 : 0; at < length; at++) {
    const char = text.charCodeAt(at)
    if (char === POINT && scale === 0) scale = 1
    else if (char < ZERO || char > NINE) return text
    else {
      digits = digits * 10 + (char - ZERO)
      scale *= 10
    }
  }
  // The usual number needs no printing: it is short, and has no zero at its start or after its last decimal.
  if (first > ZERO && length <= EXACT_DIGITS && (scale === 0 || text.charCodeAt(length - 1) > ZERO)) {
    return scale === 0 ? digits : digits / scale
  }
  const number = Number(text)
  return Math.abs(number) <= Number.MAX_SAFE_INTEGER && `${number}` === text ? number : text
}
