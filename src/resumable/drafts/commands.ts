// What forms do to a draft, where its state and its lock are. Each command can be repeated after a lost answer.

import type { Written } from '../../sinks/remote/object-store.ts'
import type { FileInfo } from '../../values/value.ts'
import type { Backend } from '../engine/backend.ts'
import type { Lifecycle } from '../engine/lifecycle.ts'
import {
  draftAnswer,
  fileOf,
  hasExpired,
  OpenUpload,
  type Sent,
  storedOf,
  type UploadState,
} from '../engine/state.ts'
import type { Settings } from '../options.ts'
import { Ledger, type LedgerChange } from './ledger.ts'

/** A draft's file, as JSON. */
export interface DraftRecord {
  file: FileInfo & { key: string }
  size: number
  sha256?: string
  written: Written
  sent: Sent
  isRaw?: boolean
  isKept?: boolean
}

export type DraftCommand =
  | { action: 'find' | 'drop'; owner: string | undefined }
  | { action: 'keep'; owner: string | undefined; record: DraftRecord }
  /** `taker` is random, and tells a taker's own repeat from a racer. */
  | { action: 'take' | 'giveBack'; taker: string }
  | ({ action: 'account' } & LedgerChange)

export interface DraftResults {
  find: DraftRecord | null
  drop: boolean
  keep: boolean
  take: boolean
  giveBack: boolean
  account: boolean[]
}

export class DraftCommands {
  readonly #ledger: Ledger
  readonly #backend: Backend
  readonly #lifecycle: Lifecycle
  readonly #settings: Settings

  constructor(backend: Backend, lifecycle: Lifecycle, settings: Settings) {
    this.#ledger = new Ledger(backend)
    this.#backend = backend
    this.#lifecycle = lifecycle
    this.#settings = settings
  }

  async run(id: string, command: DraftCommand): Promise<DraftResults[keyof DraftResults]> {
    const { states, locks } = this.#backend
    if (command.action === 'account') return this.#ledger.change(id, command)
    // With no lock, so that naming an upload cannot interrupt it.
    if (command.action === 'find') {
      const state = await states.load(id)
      return state && isOnOffer(state) && state.grant.owner === command.owner ? recordOf(state) : null
    }
    return locks.run(id, async () => {
      const state = await states.load(id)
      if (state) return this.#change(new OpenUpload(state, states), command)
      if (command.action === 'keep') await states.save(this.#stateOf(id, command.record, command.owner))
      return command.action === 'keep'
    })
  }

  async #change(upload: OpenUpload, command: DraftCommand): Promise<boolean> {
    const { state } = upload
    const setTaker = (takenBy: string | undefined): Promise<void> =>
      upload.save({
        draft: { ...state.draft, takenBy },
        expiresAt: Date.now() + this.#settings.expiryMs,
        isBeingRemoved: undefined,
      })
    const isOwnTake = 'taker' in command && state.draft?.takenBy === command.taker
    if (command.action === 'take' && !isOwnTake) {
      if (!isOnOffer(state)) return false
      await setTaker(command.taker)
    } else if (command.action === 'giveBack' && isOwnTake) await setTaker(undefined)
    else if (command.action === 'drop') {
      if (!isOnOffer(state) || state.grant.owner !== command.owner) return false
      await this.#lifecycle.remove(upload)
    }
    return true
  }

  #stateOf(id: string, record: DraftRecord, owner: string | undefined): UploadState {
    const { file, size, sha256, written, sent, isRaw } = record
    const now = Date.now()
    const state: UploadState = {
      version: 1,
      id,
      createdAt: now,
      expiresAt: now + this.#settings.expiryMs,
      grant: { owner },
      length: size,
      offset: size,
      sha256,
      file,
      sent,
      hasAllBytes: true,
      sealed: written,
      isTransformed: isRaw ? undefined : true,
      draft: { isKept: true },
    }
    return { ...state, finished: { at: now, answer: draftAnswer(state) } }
  }
}

function isOnOffer(state: UploadState): boolean {
  return Boolean(state.draft && state.finished && !state.draft.takenBy && !hasExpired(state))
}

function recordOf(state: UploadState): DraftRecord {
  const stored = storedOf(state)
  const { offset, sha256, sealed } = stored
  return {
    file: fileOf(stored),
    size: offset,
    sha256,
    written: { etag: sealed?.etag, versionId: sealed?.versionId },
    sent: { size: state.offset, ...(state.sent as Omit<Sent, 'size'>) },
    isRaw: !state.isTransformed,
    isKept: state.draft?.isKept,
  }
}
