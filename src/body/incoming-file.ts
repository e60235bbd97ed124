import { ByteBuffer } from '../bytes.ts'
import { BodyError, type Leftover, quote } from '../errors.ts'
import { overLimit } from '../limits.ts'
import { after, isPromise, type MaybePromise } from '../promises.ts'
import { memorySink } from '../sinks/memory.ts'
import { ScopedFile } from '../sinks/scope.ts'
import type { Sink, SinkWriter, Stored } from '../sinks/sink.ts'
import { detectType } from '../sniff/detect-type.ts'
import { SNIFF_BYTES } from '../sniff/sniff.ts'
import type { FileInfo, Upload } from '../values/value.ts'
import { cleanFilename } from '../wire/multipart/filename.ts'
import { type Checksum, startSha256 } from './checksum.ts'
import type { Reading } from './reading.ts'
import { removeAll, StoredUpload } from './upload.ts'

const MEMORY = memorySink()

/** What a client says of a file before its bytes. */
export interface FileClaim {
  rawFilename: string | undefined
  declaredType: string | undefined
  isWholeBody?: boolean
}

/**
 * Takes one file from its first bytes to its sink: sniff, judge, open, write, close.
 * With a sink that never waits, no step makes a promise.
 */
export class IncomingFile {
  /** Set once the file is sniffed. */
  info: FileInfo | undefined
  #firstBytes: ByteBuffer | undefined
  /** Missing while the file is being skipped, and once it is closed or aborted. */
  #writer: SinkWriter | undefined
  #checksum: Checksum | undefined
  #size = 0
  #maxBytes = 0
  #isAbandoned = false
  /** A file that a sink finished after the request had failed. */
  #orphan: Upload | undefined
  readonly #reading: Reading
  readonly #field: string
  readonly #claim: FileClaim

  constructor(reading: Reading, field: string, claim: FileClaim) {
    this.#reading = reading
    this.#field = field
    this.#claim = claim
  }

  receive(chunk: Uint8Array, isLast: boolean): MaybePromise<void> {
    if (this.info) return this.#inSink(this.#store, chunk, isLast)
    const head = this.#gatherHead(chunk, isLast)
    if (!head) return
    const { rawFilename = '', declaredType, isWholeBody } = this.#claim
    // A file input in which nothing was chosen.
    if (head.length === 0 && rawFilename === '' && !isWholeBody) return this.#leaveOut()
    const filename = cleanFilename(rawFilename)
    const type = detectType(head, filename, declaredType)
    const { scope, gate, options } = this.#reading
    this.info = new ScopedFile({ field: this.#field, filename, rawFilename, declaredType, type }, scope)
    const maxBytes = gate.admit(this.info)
    if (maxBytes === undefined) return this.#leaveOut()
    this.#maxBytes = maxBytes
    if (options.checksum) this.#checksum = startSha256()
    return this.#inSink(this.#open, head, isLast)
  }

  /** Lets no further call of the sink begin, but for `undo`. */
  abandon(): void {
    this.#isAbandoned = true
  }

  /** Takes back what the sink has of this file, and tells what remains. */
  async undo(): Promise<Leftover[]> {
    const writer = this.#writer
    this.#writer = undefined
    if (this.#orphan) return removeAll([this.#orphan])
    try {
      await writer?.abort()
      return []
    } catch (cause) {
      return [{ field: this.#field, filename: this.info?.filename ?? '', key: writer?.key, cause }]
    }
  }

  #leaveOut(): void {
    this.#reading.form.holdPlace(this.#field)
  }

  #gatherHead(chunk: Uint8Array, isLast: boolean): Uint8Array | undefined {
    if (!this.#firstBytes && (isLast || chunk.length >= SNIFF_BYTES)) return chunk
    this.#firstBytes ??= new ByteBuffer()
    this.#firstBytes.append(chunk)
    return isLast || this.#firstBytes.length >= SNIFF_BYTES ? this.#firstBytes.take() : undefined
  }

  /** Runs a step, and reports whatever a sink throws in it as `sink_failed`. */
  #inSink(
    step: (chunk: Uint8Array, isLast: boolean) => MaybePromise<void>,
    chunk: Uint8Array,
    isLast: boolean,
  ): MaybePromise<void> {
    try {
      const work = step.call(this, chunk, isLast)
      return isPromise(work) ? Promise.resolve(work).catch((cause) => this.#fail(cause)) : undefined
    } catch (cause) {
      this.#fail(cause)
    }
  }

  #fail(cause: unknown): never {
    if (cause instanceof BodyError) throw cause
    const field = this.#field
    throw new BodyError('sink_failed', `File ${quote(field)} could not be stored`, { field, cause })
  }

  #open(head: Uint8Array, isLast: boolean): MaybePromise<void> {
    const { sink = MEMORY } = this.#reading.options
    const file = this.info as FileInfo
    const opening =
      typeof sink === 'function' ? this.#openChosen(sink(file, this.#reading.fieldsSoFar())) : sink.open(file)
    if (isPromise(opening)) return this.#startLater(opening, head, isLast)
    return this.#start(opening, head, isLast)
  }

  #openChosen(choice: MaybePromise<Sink | null>): MaybePromise<SinkWriter | null> {
    return after(choice, (sink) =>
      sink === null || this.#isAbandoned ? null : sink.open(this.info as FileInfo),
    )
  }

  async #startLater(opening: Promise<SinkWriter | null>, head: Uint8Array, isLast: boolean): Promise<void> {
    return this.#start(await opening, head, isLast)
  }

  #start(writer: SinkWriter | null, head: Uint8Array, isLast: boolean): MaybePromise<void> {
    if (writer === undefined) throw new TypeError("The sink's open() returned no writer")
    if (writer === null) return this.#leaveOut()
    this.#writer = writer
    return this.#store(head, isLast)
  }

  #store(chunk: Uint8Array, isLast: boolean): MaybePromise<void> {
    if (!this.#writer || this.#isAbandoned) return
    const room = Math.min(this.#maxBytes, this.#reading.limits.fileBytes) - this.#size
    // The bytes up to the cap are still written, so that no chunking changes which error comes first.
    if (chunk.length > room) return after(this.#write(chunk.subarray(0, room)), () => this.#stopAtCap())
    const writing = this.#write(chunk)
    if (!isLast) return writing
    return isPromise(writing) ? writing.then(() => this.#close()) : this.#close()
  }

  #write(chunk: Uint8Array): MaybePromise<void> {
    if (chunk.length === 0) return
    this.#size += chunk.length
    if (!this.#checksum) return this.#writer?.write(chunk)
    return after(this.#checksum.update(chunk), () => this.#writer?.write(chunk))
  }

  #close(): MaybePromise<void> {
    if (!this.#writer || this.#isAbandoned) return
    const closing = this.#writer.close()
    if (!isPromise(closing) && !this.#checksum) return this.#keep(closing, undefined)
    return after(closing, (stored) => after(this.#checksum?.hex(), (sha256) => this.#keep(stored, sha256)))
  }

  #keep(stored: Stored, sha256: string | undefined): void {
    const reading = this.#reading
    const upload = new StoredUpload(
      this.info as FileInfo,
      this.#size,
      stored,
      reading.options.fallbackCharset,
    )
    if (sha256) upload.sha256 = sha256
    this.#writer = undefined
    if (this.#isAbandoned) this.#orphan = upload
    else {
      reading.files.push(upload)
      reading.form.add(this.#field, upload)
    }
  }

  #stopAtCap(): never {
    const { limits, gate } = this.#reading
    if (this.#maxBytes > limits.fileBytes) {
      throw overLimit(`File ${quote(this.#field)}`, 'fileBytes', limits, this.#field)
    }
    return gate.oversize(this.info as FileInfo, this.#maxBytes)
  }
}
