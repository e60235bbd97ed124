import { ignore } from '../../promises.ts'
import type { Written } from '../../sinks/remote/object-store.ts'
import type { FileInfo } from '../../values/value.ts'
import type { Grant } from '../options.ts'

/**
 * All that is known of an upload, as JSON. It never claims a byte that the store does not have, so a server
 * may stop at any moment. Its stages are `head`, `file`, `hasAllBytes`, `sealed` and `finished`, in that order.
 */
export interface UploadState {
  version: 1
  id: string
  createdAt: number
  expiresAt: number
  grant: Grant
  /** Upload-Metadata, as sent. */
  metadata?: string
  /** Missing while it is deferred. */
  length?: number
  offset: number
  /** Whether the file gets a `sha256`. */
  checksum?: 'sha256'
  sha256?: string
  /** The first bytes in Base64, until the store has them. It gets none before the file is judged. */
  head?: string
  /** Set once the file is accepted. */
  file?: FileInfo & { key: string }
  /** The store has every byte, in the form that `seal` needs. */
  hasAllBytes?: true
  /** The file is at its key. */
  sealed?: Written
  finished?: Finished
  isBeingRemoved?: true

  /** Tells this upload's file from another's under the same key. */
  mark?: string
  // The rest is for object stores only.
  partBytes?: number
  multipartId?: string
  /** The ETags of the parts. */
  parts?: string[]
  /** The bytes after the last part are in objects of their own. These are the offsets at which they end. */
  pieces?: number[]
}

/** The app has taken the file. */
export interface Finished {
  at: number
  answer: { status: number; headers: [string, string][]; text: string }
}

export interface StateStore {
  load(id: string): Promise<UploadState | undefined>
  /** All or nothing. */
  save(state: UploadState): Promise<void>
  forget(id: string): Promise<void>
}

/** An upload while one request holds its lock. */
export class OpenUpload {
  state: UploadState
  /** The latest state that is surely stored. */
  saved: UploadState
  #saving: Promise<void> = Promise.resolve()
  readonly #states: StateStore

  constructor(state: UploadState, states: StateStore) {
    this.state = this.saved = state
    this.#states = states
  }

  /** Makes a change that the next `save` stores. */
  change(changes: Partial<UploadState>): void {
    this.state = { ...this.state, ...changes }
  }

  /** One write at a time, which takes along all the changes made while it waited. */
  save(changes?: Partial<UploadState>): Promise<void> {
    if (changes) this.change(changes)
    this.#saving = this.#saving.catch(ignore).then(async () => {
      const { state } = this
      if (state === this.saved) return
      await this.#states.save(state)
      this.saved = state
    })
    return this.#saving
  }
}
