import type { MaybePromise } from '../../promises.ts'
import type { Written } from '../../sinks/remote/object-store.ts'
import type { FileInfo } from '../../values/value.ts'
import type { OpenUpload, UploadState } from './state.ts'

/** Keeps the bytes of uploads. Every method can be repeated after a failure or a stop. */
export interface FileStore {
  /** The largest file that it can hold. */
  readonly maxBytes: number
  /** Chooses the key of an accepted file, and whatever else must stay fixed. Stores nothing. */
  place(file: FileInfo, state: UploadState): Partial<UploadState> & { key: string }
  open(upload: OpenUpload, span: Span): Promise<ChunkWriter>
  /** Makes the whole file appear at its key. */
  seal(state: UploadState): Promise<Written>
  /** Whether what is at the key is this upload's file. */
  isInPlace(state: UploadState): Promise<boolean>
  read(state: UploadState): Promise<ReadableStream<Uint8Array>>
  /** Removes what is at the key, if that is this upload's. */
  removeFile(state: UploadState): Promise<void>
  /** Removes all else, including what a stopped server did not get to record. */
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
