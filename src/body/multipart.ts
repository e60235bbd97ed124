import { ByteBuffer } from '../bytes.ts'
import { BodyError } from '../errors.ts'
import { after, type MaybePromise } from '../promises.ts'
import type { Content } from '../values/fields.ts'
import { FormTally } from '../wire/form-tally.ts'
import { isJsonType, type MediaType, parseMediaType } from '../wire/media-type.ts'
import { isFilePart, type PartHead } from '../wire/multipart/part-head.ts'
import { Scanner } from '../wire/multipart/scanner.ts'
import { type TransferDecoder, transferDecoderFor } from '../wire/multipart/transfer-encoding.ts'
import { decodeJsonText } from '../wire/text/json-text.ts'
import { IncomingFile } from './incoming-file.ts'
import type { Reading } from './reading.ts'

type Stop = 'needs bytes' | 'end'

/** Routes the scanner's parts: text to a capped buffer, files to their sinks. */
export class MultipartForm {
  #name = ''
  #file: IncomingFile | undefined
  #fileInChunk: IncomingFile | undefined
  #decoder: TransferDecoder | undefined
  /** The text of a field that spans chunks. */
  readonly #text = new ByteBuffer()
  readonly #scanner: Scanner
  readonly #tally: FormTally
  readonly #reading: Reading

  constructor(reading: Reading, type: MediaType) {
    this.#reading = reading
    this.#scanner = new Scanner(type, reading.limits, reading.text)
    this.#tally = new FormTally(reading.limits)
  }

  read(): MaybePromise<Content> {
    return this.#reading.body.consume((chunk) => {
      this.#scanner.feed(chunk)
      this.#fileInChunk = this.#file
      const stop = this.#scan()
      return typeof stop === 'string' ? this.#endChunk(stop, chunk) : this.#scanAfterSink(stop, chunk)
    })
  }

  async #scanAfterSink(sinkCall: Promise<void>, chunk: Uint8Array | undefined): Promise<Content | undefined> {
    let stop: Stop | Promise<void> = sinkCall
    for (; typeof stop !== 'string'; stop = this.#scan()) await this.#reading.body.unlessAborted(stop)
    return this.#endChunk(stop, chunk)
  }

  #endChunk(stop: Stop, chunk: Uint8Array | undefined): Content | undefined {
    if (chunk) this.#reading.reportProgress(this.#fileInChunk?.info)
    return stop === 'end' ? this.#reading.form.finish() : undefined
  }

  /** Goes through the bytes that are here, until they run out or a sink must be waited for. */
  #scan(): Stop | Promise<void> {
    const scanner = this.#scanner
    for (;;) {
      const event = scanner.next()
      if (event === 'head') this.#beginPart(scanner.head)
      else if (event !== 'content') return event
      else {
        const { bytes, start, end, isLast } = scanner
        const work = this.#decoder ? this.#decode(this.#decoder) : this.#receive(bytes, start, end, isLast)
        if (work) return work
      }
    }
  }

  #beginPart(head: PartHead): void {
    // .NET writes a form without fields as one part with neither headers nor content.
    if (head.name === undefined && head.byteLength > '\r\n'.length) throw nameMissing()
    this.#name = head.name ?? ''
    this.#decoder = transferDecoderFor(head)
    if (isFilePart(head)) {
      this.#tally.countFile(head.name)
      this.#file = new IncomingFile(this.#reading.files, this.#name, head)
      this.#fileInChunk = this.#reading.latestFile = this.#file
    } else this.#tally.countField()
    this.#tally.countText(head.nameBytes)
  }

  #decode(decoder: TransferDecoder): MaybePromise<void> {
    const { bytes, start, end, isLast } = this.#scanner
    const decoded = decoder.decode(bytes.subarray(start, end), isLast)
    return after(this.#receive(decoded, 0, decoded.length, isLast && !decoder.failure), () => {
      if (decoder.failure) throw decoder.failure
    })
  }

  #receive(bytes: Uint8Array, start: number, end: number, isLast: boolean): MaybePromise<void> {
    const file = this.#file
    if (isLast) this.#file = undefined
    if (file) return file.receive(end - start === bytes.length ? bytes : bytes.subarray(start, end), isLast)

    if (this.#scanner.head.name === undefined) {
      if (end > start) throw nameMissing()
      return
    }
    const text = this.#text
    if (text.length + end - start > this.#tally.fieldRoom) throw this.#tally.fieldTooLong(this.#name)
    if (isLast && text.length === 0) return this.#addField(bytes, start, end)
    text.append(bytes.subarray(start, end))
    if (!isLast) return
    this.#addField(text.bytes, 0, text.length)
    text.length = 0
  }

  #addField(bytes: Uint8Array, start: number, end: number): void {
    const { form, text } = this.#reading
    const name = this.#name
    const { declaredType } = this.#scanner.head
    const type = declaredType === undefined ? undefined : parseMediaType(declaredType)
    const charset = type?.parameters.get('charset')
    this.#tally.countText(end - start)
    if (type && isJsonType(type.essence) && end > start) {
      form.addJson(name, decodeJsonText(bytes.subarray(start, end), text, charset, name))
    } else {
      const value = text.decodeWithBom(bytes, start, end, charset, name)
      text.noteField(name, value)
      form.add(name, value)
    }
  }
}

function nameMissing(): BodyError {
  return new BodyError('malformed_body', 'A part has no name in its Content-Disposition header')
}
