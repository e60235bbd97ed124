import { bytesOf } from '../text/ascii.ts'
import { decodeWindows1252, tryDecode } from '../text/charsets.ts'

const ENCODED_WORD = /=\?([\w.:-]+)(?:\*[\w-]*)?\?([bq])\?([^?]*)\?=/gi
const ADJACENT_WORDS = new RegExp(`${ENCODED_WORD.source}(?:[ \t]*${ENCODED_WORD.source})*`, 'gi')

/** Reads a byte string as UTF-8, else in `charset`, else as windows-1252, in which any bytes are valid. */
export function decodeHeaderText(byteString: string, charset?: string): string {
  if (!/[\x80-\xff]/.test(byteString)) return byteString
  const bytes = bytesOf(byteString)
  return tryDecode(bytes) ?? (charset && tryDecode(bytes, charset)) ?? decodeWindows1252(bytes)
}

/**
 * `filename*=utf-8''%C3%A9` (RFC 8187), also when split over `filename*0*`, `filename*1` ... (RFC 2231).
 * One that its own charset cannot read gives way to the plain parameter, unless it `isOnlyOne`.
 */
export function decodeExtendedParameter(
  parameters: Map<string, string>,
  name: string,
  isOnlyOne: boolean,
): string | undefined {
  const sections: string[] = []
  const whole = parameters.get(`${name}*`)
  if (whole !== undefined) sections.push(whole)
  while (whole === undefined) {
    const section = `${name}*${sections.length}`
    const text = parameters.get(`${section}*`) ?? parameters.get(section)?.replace(/['%]/g, escapeByte)
    if (text === undefined) break
    sections.push(text)
  }
  if (sections.length === 0) return undefined
  const [, charset, escaped] = /^(?:([^']*)'[^']*')?(.*)$/s.exec(sections.join('')) as string[]
  const byteString = unescapeBytes(escaped, /%([\da-f]{2})/gi)
  const text = tryDecode(bytesOf(byteString), charset || undefined)
  return text || (isOnlyOne ? decodeHeaderText(byteString) : undefined)
}

/** .NET sends non-ASCII names as RFC 2047 encoded words, though RFC 7578 forbids them. */
export function decodeEncodedWords(text: string): string {
  if (!text.includes('=?')) return text
  return text.replace(ADJACENT_WORDS, (words) => {
    // Some encoders split one character over two words, so words of one charset are decoded together.
    const runs: { charset: string; byteString: string }[] = []
    for (const [, charset, encoding, payload] of words.matchAll(ENCODED_WORD)) {
      const byteString = /b/i.test(encoding) ? tryAtob(payload) : decodeQ(payload)
      if (byteString === undefined) return words
      const last = runs.at(-1)
      if (last?.charset === charset) last.byteString += byteString
      else runs.push({ charset, byteString })
    }
    const texts = runs.map((run) => tryDecode(bytesOf(run.byteString), run.charset))
    return texts.includes(undefined) ? words : texts.join('')
  })
}

function decodeQ(payload: string): string | undefined {
  return /[^ -~]/.test(payload) ? undefined : unescapeBytes(payload.replaceAll('_', ' '), /=([\da-f]{2})/gi)
}

function tryAtob(base64: string): string | undefined {
  try {
    return atob(base64)
  } catch {
    return undefined
  }
}

function escapeByte(char: string): string {
  return `%${char.charCodeAt(0).toString(16)}`
}

function unescapeBytes(text: string, hexEscape: RegExp): string {
  return text.replace(hexEscape, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)))
}
