import { BodyError, quote } from '../../errors.ts'
import { isTextType, type MediaType, parseMediaType } from '../media-type.ts'
import { byteStringOf } from '../text/ascii.ts'
import type { TextRules } from '../text/charsets.ts'
import { parseDisposition } from './disposition.ts'

/** What a part's headers say. */
export interface PartHead {
  name: string | undefined
  nameBytes: number
  rawFilename: string | undefined
  declaredType: string | undefined
  transferEncoding: string | undefined
  /** Of the headers and the blank line after them. */
  byteLength: number
}

// Parsers that disagree on which of two to believe can be played off against each other.
const SINGLE_HEADERS = ['content-disposition', 'content-type', 'content-transfer-encoding']

const MEANT_AS_TEXT =
  /^(?:plain|string)\/|^application\/(?:text|plain|string|form-data|x-www-form-urlencoded)$/

/** Headers by lower-case name; their values have one character a byte. */
export function parseHeaderBlock(block: Uint8Array): Map<string, string> {
  const headers = new Map<string, string>()
  // A line that starts with white space continues the one before (RFC 5322 §2.2.3).
  const unfolded = byteStringOf(block).replace(/\r?\n(?=[ \t])/g, '')
  for (const line of unfolded.split('\n')) {
    if (/^\r*$/.test(line)) continue
    const match = /^[ \t]*([!-9;-~]+)[ \t]*:[ \t]*(.*[^ \t\r])?/s.exec(line)
    if (!match) {
      const advice = 'a blank line must follow the headers'
      throw new BodyError('malformed_body', `A part has ${quote(line.trim())} among its headers; ${advice}`)
    }
    const name = match[1].toLowerCase()
    const value = match[2] ?? ''
    const earlier = headers.get(name)
    if (earlier === undefined) headers.set(name, value)
    else if (!SINGLE_HEADERS.includes(name)) headers.set(name, `${earlier}, ${value}`)
    else if (name === 'content-disposition' || earlier !== value) {
      throw new BodyError('malformed_body', `A part has two ${name} headers`)
    }
  }
  return headers
}

export function parsePartHead(block: Uint8Array, text: TextRules): PartHead {
  const headers = parseHeaderBlock(block)
  const { name, rawFilename } = parseDisposition(headers.get('content-disposition') ?? '', text)
  return {
    name,
    nameBytes: name ? utf8Length(name) : 0,
    rawFilename,
    declaredType: headers.get('content-type') || undefined,
    transferEncoding: headers.get('content-transfer-encoding'),
    byteLength: block.length,
  }
}

export function isFilePart({ rawFilename, declaredType }: PartHead): boolean {
  if (rawFilename !== undefined) return true
  const type = declaredType === undefined ? undefined : parseMediaType(declaredType)
  return type !== undefined && !isTextType(type.essence) && !isMislabelledText(type)
}

/** Retrofit makes Android apps give every text field a type, and they often copy one that cannot be meant. */
function isMislabelledText({ essence, parameters }: MediaType): boolean {
  if (essence.startsWith('multipart/')) return !parameters.has('boundary')
  // Files get wildcards too, but OkHttp adds a charset only to a string.
  return essence.endsWith('/*') ? parameters.has('charset') : MEANT_AS_TEXT.test(essence)
}

function utf8Length(text: string): number {
  return /[^\0-\x7f]/.test(text) ? new TextEncoder().encode(text).length : text.length
}
