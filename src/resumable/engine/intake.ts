// Receives the bytes of one POST or PATCH.

import { base64Of, bytesOfBase64 } from '../../base64.ts'
import { concat, NO_BYTES } from '../../bytes.ts'
import { Problem } from '../../http/problem.ts'
import { ignore } from '../../promises.ts'
import { SNIFF_BYTES } from '../../sniff/sniff.ts'
import { ChunkReader } from '../../wire/stream/chunk-reader.ts'
import type { Settings } from '../options.ts'
import type { Chunk } from '../protocol/command.ts'
import { badRequest } from '../protocol/problems.ts'
import { Appender } from './appender.ts'
import { type Backend, removeAllOf } from './backend.ts'
import type { Checksums } from './checksums.ts'
import type { FileStore } from './file-store.ts'
import { chosenKey, unusedKey } from './keys.ts'
import { expiryOf, judge, sizeCheck } from './rules.ts'
import type { OpenUpload, UploadState } from './state.ts'

/** Takes the bytes of one request into the store, and keeps those that came if the request breaks off. */
export class Intake {
  /** Where the store's bytes end. */
  readonly #start: number
  /** The first bytes, until there are enough to judge the file. */
  #head: Uint8Array | undefined
  #appender: Appender | undefined
  /** Where this request's bytes end at the latest. */
  #end = Infinity
  #interruption: string | undefined
  readonly #checkSize: (size: number) => void
  readonly #upload: OpenUpload
  readonly #files: FileStore
  readonly #checksums: Checksums
  readonly #settings: Settings
  readonly #signal: AbortSignal

  constructor(upload: OpenUpload, { files, checksums }: Backend, settings: Settings, signal: AbortSignal) {
    const { offset, head } = upload.state
    this.#start = head === undefined ? offset : 0
    this.#head = head === undefined ? undefined : bytesOfBase64(head)
    this.#checkSize = sizeCheck(upload.state, settings, files.maxBytes)
    this.#upload = upload
    this.#files = files
    this.#checksums = checksums
    this.#settings = settings
    this.#signal = signal
  }

  async take(chunk: Chunk, body: ReadableStream<Uint8Array> | null): Promise<void> {
    this.#checkHeaders(chunk)
    try {
      if (body && chunk.contentLength !== 0) await this.#read(body)
      await this.#storeRest()
    } catch (error) {
      await this.#appender?.close().catch(ignore)
      throw error
    }
    await this.#appender?.close()
    await this.#upload.save()
    if (this.#upload.state.hasAllBytes) return
    if (this.#appender?.checksum) this.#checksums.giveBack(this.#upload.state, this.#appender.checksum)
    if (this.#end < Infinity && this.#offset < this.#end) this.#interruption ??= 'The body ended early'
    if (this.#interruption === undefined) return
    // Clients give up at 400 and 408, but after 409 they ask for the offset and go on.
    throw new Problem(409, 'interrupted', `${this.#interruption}; go on from Upload-Offset`)
  }

  /** Refuses what the headers alone rule out. */
  #checkHeaders({ length, contentLength }: Chunk): void {
    const known = this.#upload.state.length
    if (length !== undefined && known !== undefined && length !== known) {
      throw badRequest(`Upload-Length is ${known}, and cannot be changed`)
    }
    if (length !== undefined && length < this.#offset) {
      throw badRequest(`Upload-Length is less than the ${this.#offset} bytes that are already here`)
    }
    if (known === undefined && length !== undefined) this.#checkSize(length)
    this.#checkEnd(this.#offset + (contentLength ?? 0), known ?? length)
    if (contentLength !== undefined) this.#end = this.#offset + contentLength
    if (known === undefined && length !== undefined) this.#upload.change({ length })
  }

  #checkEnd(end: number, length: number | undefined): void {
    if (length === undefined) this.#checkSize(end)
    else if (end > length) {
      throw new Problem(413, 'past_length', `The request goes past the Upload-Length of ${length} bytes`)
    }
  }

  async #read(body: ReadableStream<Uint8Array>): Promise<void> {
    const reader = new ChunkReader(body, { ...this.#settings.limits, totalBytes: Infinity })
    const stop = (): void => reader.fail(new Error('A newer request took over'))
    const noteInterruption = (error: Error): undefined => {
      if (error instanceof TypeError) throw error
      this.#interruption = error.message
    }
    const next = (): Promise<Uint8Array | undefined> => reader.read().catch(noteInterruption)
    const { length } = this.#upload.state
    this.#signal.addEventListener('abort', stop)
    if (this.#signal.aborted) stop()
    try {
      for (let bytes = await next(); bytes; bytes = await next()) {
        const end = this.#offset + bytes.length
        this.#checkEnd(end, length)
        if (end > this.#end) throw badRequest('The body is longer than its Content-Length')
        // A body that goes on after the file's end must not finish the file.
        const isLast = end === length
        if (isLast) this.#checkEnd(end + ((await next())?.length ?? 0), length)
        await this.#accept(bytes)
        if (isLast) return
      }
    } finally {
      this.#signal.removeEventListener('abort', stop)
      reader.close()
    }
  }

  async #accept(bytes: Uint8Array): Promise<void> {
    if (!this.#head) return this.#write(bytes)
    this.#head = concat([this.#head, bytes])
    if (this.#offset >= SNIFF_BYTES) await this.#admit(this.#head)
  }

  async #admit(head: Uint8Array): Promise<void> {
    const upload = this.#upload
    const { file, sent } = judge(upload.state, head.subarray(0, SNIFF_BYTES), this.#settings)
    // An earlier request got this far but was not acknowledged, and its bytes may have been others.
    if (upload.state.file) await removeAllOf(upload.state, this.#files)
    const { draft, grant } = upload.state
    const mayBeDropped = draft || this.#settings.transform
    const { key, isChanged } = (mayBeDropped ? unusedKey : chosenKey)(this.#files, file, grant.context)
    const isAside = isChanged && !draft
    // The key is recorded before anything is written to it, so that nothing can be left behind.
    await upload.save({ ...this.#files.placeAt(key), file: { ...file, key }, sent, isAside })
    this.#head = undefined
    await this.#write(head)
  }

  async #write(bytes: Uint8Array): Promise<void> {
    this.#appender ??= await this.#open()
    await this.#appender.write(bytes)
  }

  async #open(): Promise<Appender> {
    const { state } = this.#upload
    const start = this.#offset
    const mayEnd = this.#end === state.length || start === state.length
    const span = { start, byteCount: mayEnd ? Infinity : this.#end - start, signal: this.#signal }
    const checksum = this.#checksums.take(state, start)
    return new Appender(await this.#files.open(this.#upload, span), start, checksum, () => this.#progress())
  }

  async #storeRest(): Promise<void> {
    const upload = this.#upload
    if (upload.state.hasAllBytes) return
    if (this.#offset === upload.state.length) {
      await (this.#head ? this.#admit(this.#head) : this.#write(NO_BYTES))
      await this.#appender?.end()
    } else if (this.#appender) await this.#appender.flush()
    else upload.change(this.#progress())
  }

  /** Counts the bytes that are not stored yet too. */
  get #offset(): number {
    return this.#appender?.offset ?? this.#head?.length ?? this.#start
  }

  #progress(): Partial<UploadState> {
    return {
      offset: this.#offset,
      head: this.#head && base64Of(this.#head),
      expiresAt: expiryOf(this.#upload.state.createdAt, this.#settings),
    }
  }
}
