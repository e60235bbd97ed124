import type { Checksums } from './checksums.ts'
import type { FileStore } from './file-store.ts'
import type { Locks } from './locks.ts'
import type { StateStore } from './state.ts'

/** Where uploads are stored, and what is kept of them in memory. */
export interface Backend {
  readonly states: StateStore
  readonly files: FileStore
  readonly locks: Locks
  readonly checksums: Checksums
}
