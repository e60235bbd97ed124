import { BodyError, quote } from '../../errors.ts'
import { bytesOf, trimEnd } from '../text/ascii.ts'
import type { TextRules } from '../text/charsets.ts'
import { decodeEncodedWords, decodeExtendedParameter, decodeHeaderText } from './header-text.ts'

const PARAMETER_NAME = /[; \t]*([^;= \t]*)[ \t]*(=[ \t]*)?/y
const END_OF_VALUE = /[ \t]*(;|$)/y
const WELL_FORMED_REST = /[ \t]*($|;[ \t]*($|[\w*-]+=("|[^";]*(;|$))))/y
const STRAY_LAST_QUOTE = /[ \t]*"$/y
const PARAMETER_WITHOUT_SEMICOLON = /[ \t,]*(file)?name\*?=/iy

/** The name and filename in a Content-Disposition, which has one character a byte. */
export function parseDisposition(header: string, text: TextRules): { name?: string; rawFilename?: string } {
  const parameters = parseParameters(header)
  const read = (parameter: string, decode: (raw: string) => string): string | undefined => {
    const raw = parameters.get(parameter)
    // Browsers escape these three, and not the percent sign itself (HTML §4.10.22.8).
    const plain = (): string | undefined =>
      raw && decodeEncodedWords(decode(raw)).replace(/%(22|0D|0A)/g, decodeURIComponent)
    return decodeExtendedParameter(parameters, parameter, raw === undefined) ?? plain()
  }
  return {
    // An ASCII name is decoded too, for a copy: a slice would keep all the part's headers in memory.
    name: read('name', (raw) =>
      text.decode(bytesOf(raw), 0, raw.length, /[^ -~]/.test(raw) ? undefined : 'utf-8'),
    ),
    rawFilename: read('filename', (raw) => decodeHeaderText(raw, text.formCharset)),
  }
}

function parseParameters(header: string): Map<string, string> {
  const parameters = new Map<string, string>()
  for (let at = 0; at < header.length; ) {
    const [whole, name, equals] = matchAt(PARAMETER_NAME, header, at) as RegExpExecArray
    at += whole.length
    if (!equals) continue
    const isQuoted = header[at] === '"'
    const end = isQuoted ? closingQuote(header, at) : endOfBareValue(header, at)
    const value = isQuoted ? header.slice(at + 1, end).replaceAll('\\"', '"') : header.slice(at, end)
    if (parameters.has(name.toLowerCase())) throw malformed(header, `gives ${quote(name)} twice`)
    parameters.set(name.toLowerCase(), isQuoted ? value : trimEnd(value))
    at = end + 1
  }
  return parameters
}

/**
 * Senders disagree: Go and old curl escape a quote with a backslash, browsers send a backslash as it is
 * (also as the last character), and old ones send the quote as it is. What follows a quote tells them apart.
 */
function closingQuote(header: string, opening: number): number {
  const first = header.indexOf('"', opening + 1)
  // Android apps write `; filename="a.csv"` into Retrofit's part name, which then gets its own closing quote.
  if (header[first - 1] !== '\\' && first >= 0 && matchAt(STRAY_LAST_QUOTE, header, first + 1)) return first
  for (let at = first; at >= 0; at = header.indexOf('"', at + 1)) {
    const mayBeEscaped = header[at - 1] === '\\'
    if (matchAt(mayBeEscaped ? WELL_FORMED_REST : END_OF_VALUE, header, at + 1)) return at
    if (!mayBeEscaped && matchAt(PARAMETER_WITHOUT_SEMICOLON, header, at + 1)) {
      throw malformed(header, 'lacks a semicolon')
    }
  }
  throw malformed(header, 'has a quote that is not closed')
}

function endOfBareValue(header: string, start: number): number {
  const semicolon = header.indexOf(';', start)
  return semicolon < 0 ? header.length : semicolon
}

function matchAt(sticky: RegExp, text: string, at: number): RegExpExecArray | null {
  sticky.lastIndex = at
  return sticky.exec(text)
}

function malformed(header: string, problem: string): BodyError {
  return new BodyError('malformed_body', `Content-Disposition ${quote(header)} ${problem}`)
}
