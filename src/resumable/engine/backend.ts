import { Checksums } from './checksums.ts'
import type { FileStore } from './file-store.ts'
import { Locks } from './locks.ts'
import type { StateStore } from './state.ts'

/** Where uploads are stored, and what is kept of them in memory. Every engine on one store shares it. */
export class Backend {
  readonly locks = new Locks()
  readonly checksums = new Checksums()
  readonly states: StateStore
  readonly files: FileStore

  constructor(states: StateStore, files: FileStore) {
    this.states = states
    this.files = files
  }
}
