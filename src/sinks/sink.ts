import type { FileInfo } from '../values/value.ts'
import type { Scope } from './scope.ts'

/** Where files go. */
export interface Sink {
  /** Called once the file is sniffed and accepted. A sink that wraps another passes `scope` on to it. */
  open(file: FileInfo, scope?: Scope): SinkWriter | Promise<SinkWriter>
  /**
   * Lets the next files be read while up to six are closing, and all of a request's be removed at once.
   * A number takes the place of six for files under 1 MiB.
   */
  readonly overlap?: boolean | number
}

/** Takes one file. A call comes only when the one before it has ended, except `abort` after an abort signal. */
export interface SinkWriter {
  /** A promise holds back the request. The chunk is the sink's to keep, but may share its buffer. */
  write(chunk: Uint8Array): void | Promise<void>
  close(): Stored | Promise<Stored>
  /** Leaves nothing behind. Also called after `write` or `close` has failed. */
  abort(): void | Promise<void>
  /** Names the file until `close` has ended, and in `leftovers` if `abort` fails. */
  readonly key?: string
}

export interface Stored {
  key: string
  etag?: string
  versionId?: string
  read(): Promise<ReadableStream<Uint8Array>>
  remove(): Promise<void>
}

/** Chooses where a file is stored. Without one, the key is random. */
export type KeyChooser = (file: FileInfo) => string
