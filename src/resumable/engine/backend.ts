import type { Checksums } from './checksums.ts'
import type { FileStore } from './file-store.ts'
import type { Locks } from './locks.ts'
import type { StateStore, UploadState } from './state.ts'

/** Where uploads are stored, and what is kept of them in memory. */
export interface Backend {
  readonly states: StateStore
  readonly files: FileStore
  readonly locks: Locks
  readonly checksums: Checksums
}

/** In this order, as a file that it replaced is brought back from among its work files. */
export async function removeAllOf(state: UploadState, files: FileStore): Promise<void> {
  await files.removeFile(state)
  await files.removeWorkFiles(state)
}
