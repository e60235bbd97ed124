export const TAB = 0x09
export const LF = 0x0a
export const CR = 0x0d
export const SPACE = 0x20
export const QUOTE = 0x22
export const DASH = 0x2d
export const EQUALS = 0x3d
export const BACKSLASH = 0x5c

/** The byte that the two hex digits at `at` stand for, or a negative number. */
export function hexPairAt(bytes: Uint8Array, at: number): number {
  return (hexValue(bytes[at]) << 4) | hexValue(bytes[at + 1])
}

function hexValue(byte: number): number {
  if (byte >= 0x30 && byte <= 0x39) return byte - 0x30
  const lowerCase = byte | 0x20
  return lowerCase >= 0x61 && lowerCase <= 0x66 ? lowerCase - 0x57 : -1
}

/** The bytes of a string that has one character a byte, as header values do. */
export function bytesOf(byteString: string): Uint8Array {
  const bytes = new Uint8Array(byteString.length)
  for (let at = 0; at < bytes.length; at++) bytes[at] = byteString.charCodeAt(at)
  return bytes
}

export function byteStringOf(bytes: Uint8Array): string {
  let text = ''
  // In slices, because the number of arguments in a call is limited.
  for (let at = 0; at < bytes.length; at += 4096) {
    text += Reflect.apply(String.fromCharCode, null, bytes.subarray(at, at + 4096))
  }
  return text
}

// String#trimEnd would take 0xa0 too, and a regular expression for this is quadratic.
export function trimEnd(byteString: string): string {
  let end = byteString.length
  while (end > 0 && '\t\n\r '.includes(byteString[end - 1])) end--
  return byteString.slice(0, end)
}

const SHORT_TEXT = 48
const codesByLength: number[][] = Array(SHORT_TEXT + 1)

/** A short run of ASCII as a string, several times quicker than a call of TextDecoder; else undefined. */
export function shortAscii(bytes: Uint8Array, start: number, end: number): string | undefined {
  const length = end - start
  if (length > SHORT_TEXT) return undefined
  codesByLength[length] ??= Array(length).fill(0)
  const codes = codesByLength[length]
  let allBits = 0
  for (let index = 0; index < length; index++) {
    const byte = bytes[start + index]
    codes[index] = byte
    allBits |= byte
  }
  return allBits < 0x80 ? String.fromCharCode.apply(null, codes) : undefined
}
