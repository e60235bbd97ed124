import { ByteBuffer, pullStream } from '../../bytes.ts'
import { overLimit, quote } from '../../errors.ts'
import type { Limits } from '../../limits.ts'
import { ignore, isPromise, type MaybePromise } from '../../promises.ts'
import type { FormTally } from '../form-tally.ts'
import { charsetOf } from '../media-type.ts'
import type { TextRules } from '../text/charsets.ts'
import { cleanFilename } from './filename.ts'
import { decodeHeaderText } from './header-text.ts'
import { isFilePart, parseHeaderBlock } from './part-head.ts'
import type { ScanEvent, Scanner } from './scanner.ts'
import { type TransferDecoder, transferDecoderFor } from './transfer-encoding.ts'

/** One part of a multipart body. Its content can be read once, and only until the next part is asked for. */
export interface Part extends AsyncIterable<Uint8Array> {
  name?: string
  /** The last path segment of `rawFilename`, fit to be shown. */
  filename?: string
  rawFilename?: string
  declaredType?: string
  /** By lower-case name. */
  headers: Record<string, string>
  body: ReadableStream<Uint8Array>
  bytes(): Promise<Uint8Array<ArrayBuffer>>
  text(): Promise<string>
}

/** What the parts of one body share. */
interface Context {
  scanner: Scanner
  /** The scanner's next event, for which bytes are read only if it needs them. */
  next(): MaybePromise<ScanEvent>
  limits: Limits
  text: TextRules
  tally: FormTally
}

export class StreamedPart implements Part {
  name: string | undefined
  filename: string | undefined
  rawFilename: string | undefined
  declaredType: string | undefined
  #headers: Record<string, string> | undefined
  #body: ReadableStream<Uint8Array> | undefined
  #size = 0
  #isTaken = false
  #isLeft = false
  #hasEnded = false
  #failure: unknown
  #waiting: Promise<unknown> | undefined
  readonly #headerBlock: Uint8Array
  readonly #isFile: boolean
  readonly #decoder: TransferDecoder | undefined
  readonly #context: Context

  /** The part whose head the scanner has just read. */
  constructor(context: Context) {
    const { head, bytes, start, end } = context.scanner
    this.name = head.name
    this.filename = head.rawFilename && cleanFilename(head.rawFilename)
    this.rawFilename = head.rawFilename
    this.declaredType = head.declaredType
    this.#headerBlock = bytes.subarray(start, end)
    this.#isFile = isFilePart(head)
    this.#decoder = transferDecoderFor(head)
    this.#context = context
    if (this.#isFile) context.tally.countFile(head.name)
    else context.tally.countField()
  }

  get headers(): Record<string, string> {
    this.#headers ??= Object.fromEntries(
      Array.from(parseHeaderBlock(this.#headerBlock), ([name, value]) => [name, decodeHeaderText(value)]),
    )
    return this.#headers
  }

  get body(): ReadableStream<Uint8Array> {
    if (!this.#body) {
      const chunks = this[Symbol.asyncIterator]()
      this.#body = pullStream(async () => (await chunks.next()).value)
    }
    return this.#body
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Uint8Array, undefined> {
    this.#take()
    while (!this.#hasEnded) {
      const chunk = await this.#nextChunk()
      if (chunk.length > 0) yield chunk
    }
  }

  /** The whole content: a field within `fieldBytes` and `textBytes`, a file within `memoryBytes`. */
  async bytes(): Promise<Uint8Array<ArrayBuffer>> {
    const { limits, tally } = this.#context
    const room = this.#isFile ? limits.memoryBytes : tally.fieldRoom
    const whole = new ByteBuffer()
    this.#take()
    while (!this.#hasEnded) {
      const next = this.#nextChunk()
      const chunk = isPromise(next) ? await next : next
      if (whole.length + chunk.length > room) {
        throw this.#isFile ? this.#overLimit('memoryBytes') : tally.fieldTooLong(this.name ?? '')
      }
      whole.append(chunk)
    }
    if (!this.#isFile) tally.countText(whole.length)
    const bytes = whole.length === whole.bytes.length ? whole.bytes : whole.bytes.slice(0, whole.length)
    return bytes as Uint8Array<ArrayBuffer>
  }

  async text(): Promise<string> {
    const { text } = this.#context
    const bytes = await this.bytes()
    const value = text.decodeWithBom(bytes, 0, bytes.length, charsetOf(this.declaredType), this.name)
    if (!this.#isFile) text.noteField(this.name ?? '', value)
    return value
  }

  /** Makes any further read of this part fail, so that it cannot pass for a short one. */
  leave(): void {
    this.#isLeft = true
  }

  /** Moves the scanner to the end of this part. A failure that the caller has caught is thrown again. */
  skipRest(): MaybePromise<void> {
    this.leave()
    if (!this.#hasEnded) return this.#skip()
  }

  async #skip(): Promise<void> {
    const { scanner, next } = this.#context
    await this.#waiting?.catch(ignore)
    if (this.#failure) throw this.#failure
    for (let isAtEnd = this.#hasEnded; !isAtEnd; isAtEnd = scanner.isLast) await next()
  }

  #take(): void {
    if (this.#isTaken) throw new TypeError(`Part ${quote(this.name ?? '')} has already been read`)
    this.#isTaken = true
  }

  #nextChunk(): MaybePromise<Uint8Array> {
    if (this.#failure) throw this.#failure
    if (this.#isLeft) {
      throw new TypeError(`Part ${quote(this.name ?? '')} was skipped; finish reading a part before the next`)
    }
    const fail = (error: unknown): never => {
      this.#failure = error
      throw error
    }
    try {
      const event = this.#context.next()
      if (!isPromise(event)) return this.#content()
      const chunk = event.then(() => this.#content()).catch(fail)
      this.#waiting = chunk
      return chunk
    } catch (error) {
      return fail(error)
    }
  }

  #content(): Uint8Array {
    const { bytes, start, end, isLast } = this.#context.scanner
    const chunk = this.#decoder?.decode(bytes.subarray(start, end), isLast) ?? bytes.subarray(start, end)
    const room = this.#isFile ? this.#context.limits.fileBytes - this.#size : Infinity
    this.#size += chunk.length
    // The bytes before a fault are still given, so that no chunking changes which error comes first.
    this.#failure = chunk.length > room ? this.#overLimit('fileBytes') : this.#decoder?.failure
    this.#hasEnded = isLast && !this.#failure
    return chunk.length > room ? chunk.subarray(0, room) : chunk
  }

  #overLimit(limit: keyof Limits): Error {
    return overLimit(`File ${quote(this.name ?? '')}`, limit, this.#context.limits, this.name)
  }
}
