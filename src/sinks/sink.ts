import type { FileInfo } from '../values/value.ts'

/** Where files go. */
export interface Sink {
  /** Called once the file is sniffed and accepted. */
  open(file: FileInfo): SinkWriter | Promise<SinkWriter>
}

/** Takes one file. A call comes only when the one before it has ended, except `abort` after an abort signal. */
export interface SinkWriter {
  /** A promise holds back the request. The chunk is the sink's to keep, but may share its buffer. */
  write(chunk: Uint8Array): void | Promise<void>
  close(): Stored | Promise<Stored>
  /** Leaves nothing behind. Also called after `write` or `close` has failed. */
  abort(): void | Promise<void>
  /** Names the file in `leftovers` if `abort` fails. */
  readonly key?: string
}

export interface Stored {
  key: string
  read(): Promise<ReadableStream<Uint8Array>>
  remove(): Promise<void>
}

/** Chooses where a file is stored. Without one, the key is random. */
export type KeyChooser = (file: FileInfo) => string
