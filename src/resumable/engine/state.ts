import { ignore } from '../../promises.ts'
import type { Written } from '../../sinks/remote/object-store.ts'
import type { FileInfo } from '../../values/value.ts'
import type { Grant, UploadInfo } from '../options.ts'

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
  /** What the first bytes proved, which a form's rules judge. */
  sent?: Omit<Sent, 'size'>
  /** The key is not the one that the app chose, as the file waits for a transform. */
  isAside?: boolean
  /** The store has every byte, in the form that `seal` needs. */
  hasAllBytes?: true
  /** The file is at its key. */
  sealed?: Written
  /** What a transform is making of the file. It is written like an upload of its own. */
  output?: UploadState
  /** The transform has run. If there is an `output`, that is whole and takes the file's place. */
  isTransformed?: true
  finished?: Finished
  /** Once finished, it is a draft, and its file is not the app's until a form has taken it. */
  draft?: {
    /** It came in a form that failed, and a sink has stored it. */
    isKept?: true
    takenBy?: string
  }
  isBeingRemoved?: true
  /** Only in the ledger of drafts, which is no upload. */
  kept?: LedgerEntry[]

  /** Tells this upload's file from another's under the same key. */
  mark?: string
  // The rest is for object stores only.
  partBytes?: number
  /** A copy of the object that the file replaced, kept as a multipart upload that is not completed. */
  earlier?: { uploadId: string; etag: string }
  multipartId?: string
  /** The ETags of the parts. */
  parts?: string[]
  /** The bytes after the last part are in objects of their own. These are the offsets at which they end. */
  pieces?: number[]
}

/** `owner` is a digest, or '' for nobody. */
export type LedgerEntry = [id: string, owner: string, size: number, expiresAt: number]

/** A file as it came, before any rule gave it another type and before a transform. */
export interface Sent {
  type: string
  otherType?: string
  size: number
}

/** `onComplete` has accepted the file. */
export interface Finished {
  at: number
  answer: Answer
}

export interface Answer {
  status: number
  headers: [string, string][]
  text: string
}

export function infoOf({ id, grant }: UploadState): UploadInfo {
  return { id, context: grant.context }
}

/** For an upload that has been accepted. */
export function fileOf({ file }: UploadState): FileInfo & { key: string } {
  return file as FileInfo & { key: string }
}

export function hasExpired({ isBeingRemoved, expiresAt }: UploadState): boolean {
  return isBeingRemoved || expiresAt <= Date.now()
}

/** The state that describes the file which the app gets. */
export function storedOf(state: UploadState): UploadState {
  return state.isTransformed && state.output ? state.output : state
}

/** The answer to GET on a draft's URL, unless `onComplete` gives one. */
export function draftAnswer(state: UploadState): Answer {
  const { file, offset: size } = storedOf(state)
  const text = JSON.stringify({ draft: state.id, filename: file?.filename, type: file?.type, size })
  return { status: 200, headers: [['content-type', 'application/json']], text }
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
  /** As the request found it. */
  readonly found: UploadState
  #saving: Promise<void> = Promise.resolve()
  readonly #states: Pick<StateStore, 'save'>

  constructor(state: UploadState, states: Pick<StateStore, 'save'>) {
    this.state = this.saved = this.found = state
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
