import { overLimit } from '../../errors.ts'
import type { Limits } from '../../limits.ts'
import { CR, DASH, LF, SPACE, TAB } from '../text/ascii.ts'

/** What follows a boundary that has no padding, at most. These bytes never pass a limit. */
export const TAIL_BYTES = '--\r\n'.length

type Expecting = 'boundary' | 'any tail' | 'second dash' | 'padding' | 'line feed' | 'closing line end'
export type Verdict = 'undecided' | 'opens part' | 'closes body' | 'content'

/**
 * Judges, a byte at a time and across chunks, whether a line is a delimiter (RFC 2046 §5.1.1):
 * the boundary, two more dashes if it is the last, optional padding, and a line break.
 */
export class DelimiterLine {
  verdict: Verdict = 'content'
  /** The body's line break, which its first delimiter decides; empty until then. */
  lineBreak: '' | '\n' | '\r\n' = ''
  /** The line break and the dashed boundary. */
  delimiter: string
  #expecting: Expecting = 'boundary'
  #matched = 0
  #previousByte = 0
  readonly #limits: Limits

  constructor(boundary: string, limits: Limits) {
    this.delimiter = `\n--${boundary}`
    this.#limits = limits
  }

  /** Starts on a line of which `matched` bytes are known to agree with `delimiter`. */
  begin(matched: number): void {
    this.verdict = 'undecided'
    this.#matched = matched
    this.#expecting = matched < this.delimiter.length ? 'boundary' : 'any tail'
  }

  /** Starts on a line whose line break is behind us. */
  beginAfterLineBreak(): void {
    this.begin(this.lineBreak.length || 1)
  }

  /** Reads until there is a verdict, or up to `end`. A byte that makes the line content is left unread. */
  read(chunk: Uint8Array, from: number, end = chunk.length): number {
    let at = from
    while (at < end && at < chunk.length && this.verdict === 'undecided') {
      if (this.#accepts(chunk[at])) this.#previousByte = chunk[at++]
      else this.verdict = 'content'
    }
    return at
  }

  /** Where the line ends if, after a whole `delimiter` at `start`, it does so at once and in CRLF; else -1. */
  usualEnd(chunk: Uint8Array, start: number): number {
    const at = start + this.delimiter.length
    return at + 1 < chunk.length && chunk[at] === CR && chunk[at + 1] === LF && chunk[start] === CR
      ? at + 2
      : -1
  }

  /** Many clients send no line break after the last delimiter. */
  get closesAtEndOfBody(): boolean {
    return this.verdict === 'undecided' && this.#expecting === 'closing line end'
  }

  #accepts(byte: number): boolean {
    switch (this.#expecting) {
      case 'boundary':
        if (byte !== this.delimiter.charCodeAt(this.#matched)) return false
        if (++this.#matched === this.delimiter.length) this.#expecting = 'any tail'
        return true
      case 'any tail':
        this.#expecting = byte === DASH ? 'second dash' : 'padding'
        return byte === DASH || this.#acceptsInPadding(byte)
      case 'second dash':
        this.#expecting = 'closing line end'
        return byte === DASH
      case 'padding':
        return this.#acceptsInPadding(byte)
      case 'line feed':
        return byte === LF && this.#opensPart('\r\n')
      case 'closing line end':
        return this.#acceptsAfterClose(byte)
    }
  }

  #acceptsInPadding(byte: number): boolean {
    if (byte === LF) return this.#opensPart('\n')
    if (byte !== CR) return (byte === SPACE || byte === TAB) && this.#countPadding()
    this.#expecting = 'line feed'
    return this.lineBreak !== '\n'
  }

  // An editor adds a bare LF to the end of a CRLF body. That closes it only if nothing else follows.
  #acceptsAfterClose(byte: number): boolean {
    if (byte === LF && (this.#previousByte === CR || this.lineBreak !== '\r\n')) {
      this.verdict = 'closes body'
      return true
    }
    return (byte === SPACE || byte === TAB || byte === CR || byte === LF) && this.#countPadding()
  }

  #opensPart(lineBreak: '\n' | '\r\n'): boolean {
    if (this.lineBreak === '') {
      this.lineBreak = lineBreak
      this.delimiter = lineBreak + this.delimiter.slice(1)
    }
    if (this.lineBreak !== lineBreak) return false
    this.verdict = 'opens part'
    return true
  }

  #countPadding(): true {
    if (++this.#matched - this.delimiter.length - TAIL_BYTES <= this.#limits.headerBytes) return true
    throw overLimit('The padding after a boundary', 'headerBytes', this.#limits)
  }
}
