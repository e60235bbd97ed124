// Controls, line separators, halves of surrogate pairs, and the marks that can show "exe.png" for "gnp.exe".
const UNSAFE = /[\p{Cc}\p{Cs}\p{Bidi_Control}\u2028\u2029]/gu

/** The last path segment of a client's filename, fit to be shown: NFC, and never `.` or `..`. */
export function cleanFilename(raw: string): string {
  const name = isPlainAscii(raw) ? raw : lastSegment(raw).replace(UNSAFE, '').normalize()
  return name === '.' || name === '..' ? '' : name
}

/** A name that is not validly encoded, such as "100%.txt", comes from a client that does not encode. */
export function percentDecoded(raw: string): string {
  try {
    return decodeURIComponent(raw)
  } catch {
    return raw
  }
}

function lastSegment(path: string): string {
  return path.slice(Math.max(path.lastIndexOf('/'), path.lastIndexOf('\\')) + 1)
}

function isPlainAscii(text: string): boolean {
  return !/[^ -.0-[\]-~]/.test(text)
}
