import { ByteBuffer, NO_BYTES, viewOf } from '../../bytes.ts'
import { BodyError, overLimit, quote } from '../../errors.ts'
import type { Limits } from '../../limits.ts'
import type { MediaType } from '../media-type.ts'
import { CR, DASH, LF } from '../text/ascii.ts'
import type { TextRules } from '../text/charsets.ts'
import { BoundarySearch } from './boundary-search.ts'
import { DelimiterLine, TAIL_BYTES } from './delimiter-line.ts'
import { type PartHead, parsePartHead } from './part-head.ts'
import { readUsualHead } from './usual-head.ts'

/** A part is one 'head' and then 'content' until `isLast`. */
export type ScanEvent = 'head' | 'content' | 'needs bytes' | 'end'

type State = 'preamble' | 'headers' | 'content' | 'possible delimiter' | 'epilogue'

const NO_VIEW = viewOf(NO_BYTES)
const UTF8_BOM = [0xef, 0xbb, 0xbf]
const LONGEST_BLANK_LINE = '\r\n\r\n'.length

/** The multipart scanner: synchronous, with no I/O. Call `next`, and `feed` when it needs bytes. */
export class Scanner {
  /** The event's bytes, a header block or content, lie in `bytes` from `start` to `end`. */
  bytes = NO_BYTES
  start = 0
  end = 0
  isLast = false
  head!: PartHead

  #state: State = 'preamble'
  #chunk = NO_BYTES
  #view: DataView = NO_VIEW
  #at = 0
  #length = 0
  #bodyEnded = false
  /** Bytes of earlier chunks that are not yet understood: headers, or what may be a delimiter. */
  readonly #held = new ByteBuffer()
  /** Of the preamble, and later of the epilogue. */
  #skippedBytes = 0
  #lineBytes = 0
  #search!: BoundarySearch
  readonly #line: DelimiterLine
  readonly #boundary: string
  readonly #limits: Limits
  readonly #text: TextRules

  constructor(type: MediaType, limits: Limits, text: TextRules) {
    const boundary = type.parameters.get('boundary')
    if (!boundary) {
      const advice = 'when you send FormData, let the client set Content-Type'
      throw new BodyError('malformed_body', `The multipart Content-Type has no boundary; ${advice}`)
    }
    this.#boundary = boundary
    this.#limits = limits
    this.#text = text
    this.#line = new DelimiterLine(boundary, limits)
    this.#line.beginAfterLineBreak()
  }

  /** Gives the next chunk, or `undefined` at the end of the body. */
  feed(chunk: Uint8Array | undefined): void {
    this.#bodyEnded = chunk === undefined
    this.#chunk = chunk ?? NO_BYTES
    this.#view = chunk ? viewOf(chunk) : NO_VIEW
    this.#at = 0
    this.#length = this.#chunk.length
  }

  next(): ScanEvent {
    for (;;) {
      if (this.#at === this.#length) return this.#bodyEnded ? this.#readEndOfBody() : 'needs bytes'
      if (this.#chunk.length === 0) {
        throw new BodyError('sink_failed', 'A chunk was transferred while its buffer was still being read')
      }
      const event = this.#readInState()
      if (event !== undefined) return event
    }
  }

  #readInState(): ScanEvent | undefined {
    switch (this.#state) {
      case 'content':
        return this.#readContent()
      case 'headers':
        return this.#readHeaders()
      case 'possible delimiter':
        return this.#readPossibleDelimiter()
      case 'preamble':
        return this.#readPreamble()
      case 'epilogue':
        return this.#readEpilogue()
    }
  }

  #readPreamble(): undefined {
    const line = this.#line
    const from = this.#at
    if (line.verdict === 'undecided') {
      this.#at = line.read(this.#chunk, from)
      this.#lineBytes += this.#at - from
      if (this.#leaveDelimiter()) this.#search = new BoundarySearch(line.delimiter)
      return
    }
    const byte = this.#chunk[this.#at++]
    this.#skippedBytes += this.#lineBytes
    this.#lineBytes = 0
    if (byte === LF || byte === UTF8_BOM[this.#skippedBytes]) line.beginAfterLineBreak()
    // The last CRLF belongs to the delimiter.
    if (++this.#skippedBytes - 2 > this.#limits.headerBytes) {
      throw overLimit(`The text before the boundary ${quote(this.#boundary)}`, 'headerBytes', this.#limits)
    }
  }

  #readHeaders(): ScanEvent | undefined {
    const chunk = this.#chunk
    const from = this.#at
    const usual = this.#held.length === 0 ? readUsualHead(chunk, this.#view, from) : undefined
    const end = usual ? from + usual.byteLength : this.#findBlankLine()
    this.#at = end < 0 ? chunk.length : end
    if (this.#held.length + this.#at - from - LONGEST_BLANK_LINE > this.#limits.headerBytes) {
      throw overLimit("A part's header", 'headerBytes', this.#limits)
    }
    if (end >= 0 && this.#held.length === 0) this.#expose(chunk, from, end)
    else {
      this.#held.append(chunk.subarray(from, this.#at))
      if (end < 0) return
      this.#exposeHeld()
    }
    this.head = usual ?? parsePartHead(this.bytes.subarray(this.start, this.end), this.#text)
    // RFC 2046 lets a part without content share its blank line with the next delimiter.
    if (end < chunk.length && chunk[end] !== DASH) this.#state = 'content'
    else {
      this.#line.beginAfterLineBreak()
      this.#state = 'possible delimiter'
    }
    return 'head'
  }

  /** The position after the first blank line, or -1. */
  #findBlankLine(): number {
    const chunk = this.#chunk
    let lineBytes = this.#lineBytes
    for (let at = this.#at; at < chunk.length; at++) {
      if (chunk[at] === LF) {
        this.#lineBytes = 0
        if (lineBytes === 0) return at + 1
        lineBytes = 0
      } else if (chunk[at] !== CR) lineBytes++
    }
    this.#lineBytes = lineBytes
    return -1
  }

  #readContent(): ScanEvent | undefined {
    const chunk = this.#chunk
    const line = this.#line
    const from = this.#at
    for (let at = from; ; ) {
      const whole = this.#search.find(chunk, this.#view, at)
      const lineEnd = whole >= 0 ? line.usualEnd(chunk, whole) : -1
      if (lineEnd >= 0) {
        this.#at = lineEnd
        this.#state = 'headers'
        return this.#content(chunk, from, whole, true)
      }
      const start = whole >= 0 ? whole : this.#search.findCutShort(chunk, at)
      if (start < 0) {
        this.#at = chunk.length
        return this.#content(chunk, from, chunk.length, false)
      }
      const matched = whole >= 0 ? line.delimiter.length : 0
      line.begin(matched)
      // A few bytes decide all but a padded line. That can pass a limit, so the content before it goes first.
      at = line.read(chunk, start + matched, start + line.delimiter.length + TAIL_BYTES)
      if (line.verdict === 'content') continue
      this.#at = at
      if (this.#leaveDelimiter()) return this.#content(chunk, from, start, true)
      this.#held.append(chunk.subarray(start, at))
      this.#state = 'possible delimiter'
      return start > from ? this.#content(chunk, from, start, false) : undefined
    }
  }

  #readPossibleDelimiter(): ScanEvent | undefined {
    const from = this.#at
    this.#at = this.#line.read(this.#chunk, from)
    if (this.#leaveDelimiter()) return this.#content(NO_BYTES, 0, 0, true)
    if (this.#line.verdict === 'content' && this.#held.length === 0) {
      this.#at = from
      this.#state = 'content'
      return
    }
    this.#held.append(this.#chunk.subarray(from, this.#at))
    if (this.#line.verdict === 'undecided') return
    this.#state = 'content'
    const held = this.#held.take()
    return this.#content(held, 0, held.length, false)
  }

  // A short epilogue is read to its end, which lets the connection be used again and a gzip checksum be checked.
  #readEpilogue(): ScanEvent | undefined {
    this.#skippedBytes += this.#length - this.#at
    this.#at = this.#length
    return this.#skippedBytes > this.#limits.headerBytes ? 'end' : undefined
  }

  #readEndOfBody(): ScanEvent {
    const state = this.#state
    if (state === 'epilogue') return 'end'
    if (this.#line.closesAtEndOfBody) {
      this.#state = 'epilogue'
      return state === 'preamble' ? 'end' : this.#content(NO_BYTES, 0, 0, true)
    }
    const missing = state === 'preamble' ? 'first' : 'closing'
    throw new BodyError(
      'truncated_body',
      `The body ended before its ${missing} boundary ${quote(this.#boundary)}`,
    )
  }

  /** Moves on if the line has proved to be a delimiter. */
  #leaveDelimiter(): boolean {
    const { verdict } = this.#line
    if (verdict !== 'opens part' && verdict !== 'closes body') return false
    this.#state = verdict === 'opens part' ? 'headers' : 'epilogue'
    this.#held.length = this.#skippedBytes = this.#lineBytes = 0
    return true
  }

  #content(bytes: Uint8Array, start: number, end: number, isLast: boolean): ScanEvent {
    this.#expose(bytes, start, end)
    this.isLast = isLast
    return 'content'
  }

  #exposeHeld(): void {
    const held = this.#held.take()
    this.#expose(held, 0, held.length)
  }

  #expose(bytes: Uint8Array, start: number, end: number): void {
    this.bytes = bytes
    this.start = start
    this.end = end
  }
}
