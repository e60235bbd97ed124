import { ByteBuffer } from '../bytes.ts'
import { overLimit, quote } from '../errors.ts'
import { after, isPromise, type MaybePromise } from '../promises.ts'
import { ScopedFile } from '../sinks/scope.ts'
import type { SinkWriter } from '../sinks/sink.ts'
import { identify } from '../sniff/detect-type.ts'
import { SNIFF_BYTES } from '../sniff/sniff.ts'
import type { FileInfo } from '../values/value.ts'
import { cleanFilename, percentDecoded } from '../wire/multipart/filename.ts'
import { spendOn } from '../wire/stream/spent-chunks.ts'
import { type Checksum, startHash } from './checksum.ts'
import type { Pipe } from './direct-pipe.ts'
import { SEES_FILE_BYTES } from './options.ts'
import { type OpenFile, type RequestFiles, sinkFailure } from './request-files.ts'

/** What a client says of a file before its bytes. */
interface FileClaim {
  rawFilename: string | undefined
  declaredType: string | undefined
  isWholeBody?: boolean
  /** A way to store the file without reading the rest of it. */
  pipe?(writer: SinkWriter, head: Uint8Array): Pipe | undefined
}

/**
 * Takes one file from its first bytes to its sink: sniff, judge, open, write, close.
 * With a sink that never waits, no step makes a promise.
 */
export class IncomingFile {
  /** Set once the file is sniffed. */
  info: FileInfo | undefined
  /** Whether the runtime has taken over, so that nothing more is to be read. */
  isPiped = false
  #firstBytes: ByteBuffer | undefined
  /** Missing while the file is being skipped. */
  #open: OpenFile | undefined
  #checksum: Checksum | undefined
  #size = 0
  #maxBytes = 0
  readonly #files: RequestFiles
  readonly #field: string
  readonly #claim: FileClaim

  constructor(files: RequestFiles, field: string, claim: FileClaim) {
    this.#files = files
    this.#field = field
    this.#claim = claim
  }

  get filename(): string {
    const { rawFilename = '' } = this.#claim
    return cleanFilename(
      this.#files.context.options.decodeFilenames ? percentDecoded(rawFilename) : rawFilename,
    )
  }

  receive(chunk: Uint8Array, isLast: boolean): MaybePromise<void> {
    if (this.info) return this.#inSink(this.#store, chunk, isLast)
    const head = this.#gatherHead(chunk, isLast)
    if (!head) return
    const { rawFilename = '', declaredType, isWholeBody } = this.#claim
    // A file input in which nothing was chosen.
    if (head.length === 0 && rawFilename === '' && !isWholeBody) return this.#leaveOut()
    const { gate, options } = this.#files.context
    this.info = new ScopedFile(this.#files.scope, this.#field, this.filename, rawFilename, declaredType)
    identify(this.info, head)
    const maxBytes = gate.admit(this.info)
    if (maxBytes === undefined) return this.#leaveOut()
    this.#maxBytes = maxBytes
    if (options.checksum) this.#checksum = startHash()
    return this.#inSink(this.#start, head, isLast)
  }

  #leaveOut(): void {
    this.#files.context.form.holdPlace(this.#field)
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
      if (!isPromise(work)) return
      return this.#files.track(work, this.info as FileInfo)
    } catch (cause) {
      throw sinkFailure(this.info as FileInfo, cause)
    }
  }

  #start(head: Uint8Array, isLast: boolean): MaybePromise<void> {
    const opening = this.#files.open(this.info as FileInfo)
    return isPromise(opening)
      ? opening.then(this.#storeFirst.bind(this, head, isLast))
      : this.#storeFirst(head, isLast, opening)
  }

  #storeFirst(head: Uint8Array, isLast: boolean, open: OpenFile | null): MaybePromise<void> {
    if (!open) return this.#leaveOut()
    this.#open = open
    const pipe = isLast ? undefined : this.#claim.pipe?.(open.writer, head)
    if (!pipe) return this.#store(head, isLast)
    if (pipe.size > this.#maxBytes) this.#stopAtCap()
    this.isPiped = true
    return this.#files.close(open, pipe.size, undefined, pipe.run)
  }

  #store(chunk: Uint8Array, isLast: boolean): MaybePromise<void> {
    const open = this.#open
    if (!open || this.#files.scope.hasFailed) return
    const room = Math.min(this.#maxBytes, this.#files.context.limits.fileBytes) - this.#size
    // The bytes up to the cap are still written, so that no chunking changes which error comes first.
    if (chunk.length > room) return after(this.#write(open, chunk.subarray(0, room)), () => this.#stopAtCap())
    const writing = this.#write(open, chunk)
    if (!isLast) return writing
    return isPromise(writing) ? writing.then(() => this.#close(open)) : this.#close(open)
  }

  #write({ writer }: OpenFile, chunk: Uint8Array): MaybePromise<void> {
    if (chunk.length === 0) return
    this.#size += chunk.length
    this.#files.context.options[SEES_FILE_BYTES]?.(chunk)
    spendOn(writer.write, chunk)
    if (!this.#checksum) return writer.write(chunk)
    return after(this.#checksum.update(chunk), () =>
      this.#files.scope.hasFailed ? undefined : writer.write(chunk),
    )
  }

  #close(open: OpenFile): MaybePromise<void> {
    if (!this.#checksum) return this.#files.close(open, this.#size, undefined)
    // The digest comes first, so that nothing can fail between a sink's `close` and its being noted.
    return after(this.#checksum.hex(), (sha256) => this.#files.close(open, this.#size, sha256))
  }

  #stopAtCap(): never {
    const { limits, gate } = this.#files.context
    if (this.#maxBytes > limits.fileBytes) {
      throw overLimit(`File ${quote(this.#field)}`, 'fileBytes', limits, this.info)
    }
    return gate.oversize(this.info as FileInfo, this.#maxBytes)
  }
}
