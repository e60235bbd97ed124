import type { MaybePromise } from '../../promises.ts'
import type { Written } from '../../sinks/remote/object-store.ts'
import type { KeyChooser, Sink, Stored } from '../../sinks/sink.ts'
import type { KeyedFile, STORAGE, Storage } from '../../sinks/storage.ts'
import type { FileInfo } from '../../values/value.ts'
import type { OpenUpload, UploadState } from './state.ts'

/** Keeps the bytes of uploads, and places them as sinks/storage.ts describes. Every method can be repeated after a failure or a stop. */
export interface FileStore {
  /** The largest file that it can hold. */
  readonly maxBytes: number
  readonly [STORAGE]: Storage
  /** The store's `key` option. */
  readonly key?: (file: FileInfo, context: unknown) => string
  /** Stores files that come in one request, in the same place and in the same way. */
  sink(key?: KeyChooser): Sink
  /** Whatever is at a key. */
  stored(file: KeyedFile): Stored
  /** Checks the key of an accepted file, and gives whatever else must stay fixed. Stores nothing. */
  placeAt(key: string): Partial<UploadState>
  open(upload: OpenUpload, span: Span): Promise<ChunkWriter>
  /**
   * Makes the whole file appear at its key, and gives `sealed`. If it was sealed before and another file has
   * taken the key, it moves in again where the store still has its bytes, and otherwise the upload is lost.
   */
  seal(state: UploadState, save?: OpenUpload['save']): Promise<Written>
  /** Whether what is at the key is this upload's file. */
  isInPlace(state: UploadState): Promise<boolean>
  /** Never gives another upload's bytes. */
  read(state: UploadState): Promise<ReadableStream<Uint8Array>>
  /** Removes what is at the key, if that is this upload's, and brings back what it replaced. */
  removeFile(state: UploadState): Promise<void>
  /** Removes all else, which makes a replacement final. That includes what a stopped server did not get to record. */
  removeWorkFiles(state: UploadState): Promise<void>
}

/** The bytes that one request will write. */
export interface Span {
  start: number
  /** At most. Infinity if that is unknown, or if the file may end with them. */
  byteCount: number
  /** Aborts when another request takes over. */
  signal: AbortSignal
}

export interface ChunkWriter {
  /** How many bytes it takes before `flush` must be called. */
  readonly room: number
  write(bytes: Uint8Array): MaybePromise<void>
  /**
   * Starts to store what was written, and gives `progress` to the upload once that is safe. It waits only for
   * room to go on. With `hasAllBytes` in `progress`, these are the file's last bytes.
   */
  flush(progress: Partial<UploadState>): Promise<void>
  /** Waits for all that was started, and throws if any of it failed. Always called. */
  close(): Promise<void>
}
