// Drafts as `bind` gets them. This runs with the form's request, and sends commands to where the engine is.

import type { Draft, Drafts, SentFile } from '../../body/drafts.ts'
import { StoredUpload, sentOf } from '../../body/upload.ts'
import { fingerprintOf } from '../../http/signing.ts'
import type { Sink } from '../../sinks/sink.ts'
import { STORAGE } from '../../sinks/storage.ts'
import { Slots } from '../../slots.ts'
import { OTHER_TYPE, type TypedFile } from '../../sniff/detect-type.ts'
import { sha256Of } from '../engine/checksums.ts'
import type { FileStore } from '../engine/file-store.ts'
import { unusedKey } from '../engine/keys.ts'
import type { LedgerEntry } from '../engine/state.ts'
import { checkedOwner, type Settings } from '../options.ts'
import { type Base, idInReference } from '../protocol/address.ts'
import type { Host } from '../stores/store.ts'
import type { DraftRecord } from './commands.ts'
import type { LedgerChange } from './ledger.ts'

interface Held extends Draft {
  readonly record: DraftRecord
  readonly owner: string | undefined
  /** Set while this request has it taken. */
  taker?: string
  isRemoved?: boolean
}

export class StoreDrafts implements Drafts {
  readonly defaults: Drafts['defaults']
  readonly #base: Base
  readonly #files: FileStore
  readonly #host: Host
  readonly #settings: Settings

  constructor(files: FileStore, host: Host, base: Base, settings: Settings) {
    this.defaults = { checksum: settings.checksum, transform: settings.transform }
    this.#base = base
    this.#files = files
    this.#host = host
    this.#settings = settings
  }

  get sink(): Sink {
    const files = this.#files
    return files.sink(files.key && ((file) => unusedKey(files, file, undefined).key))
  }

  stored: Drafts['stored'] = (file) => this.#files.stored(file)

  isReference(text: string): boolean {
    return this.#idIn(text) !== undefined
  }

  async find(reference: string, owner: string | undefined, checksum?: 'sha256'): Promise<Draft | undefined> {
    const id = this.#idIn(reference)
    const record = id && (await this.#host.ask(id, { action: 'find', owner: checkedOwner(owner) }))
    // The app, or a bucket's lifecycle rule, may have removed the file.
    if (!id || !record || !(await this.#files[STORAGE].find(record.file))) return undefined
    const draft = this.#draftOf(id, record, checkedOwner(owner))
    if (checksum) draft.file.sha256 ??= (await sha256Of(draft.file.stream())).hex
    return draft
  }

  async keep(
    given: Parameters<Drafts['keep']>[0],
    owner: string | undefined,
  ): Promise<(Draft | undefined)[]> {
    const drafts = given.map((offer) =>
      this.#draftOf(this.#host.newId(), recordOf(offer), owner ?? undefined),
    )
    const hasRoom = await this.#enter(drafts, this.#settings.draftLimits)
    const isKept = await eachOf(drafts, async ({ id, owner, record }, index) => {
      if (hasRoom[index] && (await this.#tried(this.#host.ask(id, { action: 'keep', owner, record }))))
        return true
      await this.#tried(given[index].file.remove())
      return false
    })
    await this.#strike(drafts.filter((_, index) => hasRoom[index] && !isKept[index]))
    return drafts.map((draft, index) => (isKept[index] ? draft : undefined))
  }

  async take(given: Draft[]): Promise<Draft[]> {
    // In one order, so that of two forms with the same drafts one gets them all.
    const drafts = (given as Held[]).toSorted((one, other) => (one.id < other.id ? -1 : 1))
    const repeated = drafts.filter(({ id }, index) => id === drafts[index - 1]?.id)
    if (repeated.length > 0) return repeated
    for (const draft of drafts) {
      const taker = crypto.randomUUID()
      draft.taker = taker
      const isTaken = await this.#host.ask(draft.id, { action: 'take', taker }).catch(async (error) => {
        await this.#untake(drafts)
        throw error
      })
      if (isTaken) continue
      draft.taker = undefined
      await this.#untake(drafts)
      return [draft]
    }
    await this.#strike(drafts)
    return []
  }

  async giveBack(given: Draft[]): Promise<Draft[]> {
    const drafts = given as Held[]
    const returning = drafts.filter(({ taker, isRemoved }) => taker && !isRemoved)
    const outcomes = await this.#untake(returning)
    // The upload expired while it was taken, so nothing else would ever remove its file.
    const expired = returning.filter((_, index) => outcomes[index] === false)
    await eachOf(expired, ({ record }) => this.#tried(this.#storedOf(record).remove()))
    return drafts.filter(
      (draft) => draft.isRemoved || (returning.includes(draft) && !outcomes[returning.indexOf(draft)]),
    )
  }

  /** Frees the room of drafts that are no more. An entry that stays lapses when its draft would have expired. */
  async strike(ids: string[]): Promise<void> {
    if (ids.length > 0) await this.#tried(this.#account({ remove: ids }))
  }

  #idIn(reference: string): string | undefined {
    const id = idInReference(reference, this.#base)
    return id && this.#host.isId(id) ? id : undefined
  }

  #strike(drafts: Held[]): Promise<void> {
    return this.strike(drafts.filter(({ record }) => record.isKept).map(({ id }) => id))
  }

  /** Tells which of the drafts that were kept from a form have room in the ledger. */
  async #enter(drafts: Held[], limits: LedgerChange['limits']): Promise<boolean[]> {
    const kept = drafts.filter(({ record }) => record.isKept)
    if (kept.length === 0) return []
    const expiresAt = Date.now() + this.#settings.expiryMs
    const entryOf = async ({ id, owner, record }: Held): Promise<LedgerEntry> => [
      id,
      checkedOwner(owner) === undefined ? '' : (await fingerprintOf(owner as string)).slice(0, 12),
      record.size,
      expiresAt,
    ]
    return (
      (await this.#tried(Promise.all(kept.map(entryOf)).then((add) => this.#account({ add, limits })))) ?? []
    )
  }

  #account(change: LedgerChange): Promise<boolean[]> {
    return this.#host.ask(this.#host.ledgerId(), { action: 'account', ...change })
  }

  /** False for a draft whose upload is gone, and undefined where that is not known. */
  async #untake(drafts: Held[]): Promise<(boolean | undefined)[]> {
    // They get a new expiry. No limit applies, as they have had room before.
    await this.#enter(
      drafts.filter(({ taker }) => taker),
      undefined,
    )
    return eachOf(drafts, async (draft) => {
      const { id, taker } = draft
      draft.taker = undefined
      return taker === undefined || this.#tried(this.#host.ask(id, { action: 'giveBack', taker }))
    })
  }

  #draftOf(id: string, record: DraftRecord, owner: string | undefined): Held {
    const { otherType, ...sent } = record.sent
    const { key, ...info } = record.file
    const file = new StoredUpload(info, record.size, false, undefined)
    if (record.sha256) file.sha256 = record.sha256
    const draft: Held = {
      id,
      file,
      sent: { ...info, ...sent, ...(otherType && { [OTHER_TYPE]: otherType }) },
      isRaw: record.isRaw === true,
      record,
      owner,
    }
    const read = (): Promise<ReadableStream<Uint8Array>> => this.#storedOf(record).read()
    StoredUpload.setStored(file, { key, ...record.written, read, remove: () => this.#remove(draft) })
    return draft
  }

  async #remove(draft: Held): Promise<void> {
    const { id, owner, record, taker } = draft
    draft.isRemoved = true
    if (taker) await this.#storedOf(record).remove()
    else if (await this.#host.ask(id, { action: 'drop', owner })) await this.#strike([draft])
  }

  #storedOf({ file, written }: DraftRecord): ReturnType<FileStore['stored']> {
    return this.#files.stored({ ...file, ...written })
  }

  #tried<T>(work: Promise<T>): Promise<T | undefined> {
    return work.catch((error) => void this.#settings.onError(error))
  }
}

function recordOf({ file: upload, sent, isRaw }: Parameters<Drafts['keep']>[0][number]): DraftRecord {
  const { field, filename, rawFilename, declaredType, type, key, size, sha256, etag, versionId } = upload
  const judged: Pick<SentFile & TypedFile, 'type' | 'size' | typeof OTHER_TYPE> = sent ?? sentOf(upload)
  return {
    file: { field, filename, rawFilename, declaredType, type, key },
    size,
    sha256,
    written: { etag, versionId },
    sent: { type: judged.type, otherType: judged[OTHER_TYPE], size: judged.size },
    isRaw,
    isKept: true,
  }
}

/** A few at a time. */
function eachOf<T, U>(items: T[], job: (item: T, index: number) => Promise<U>): Promise<U[]> {
  const slots = new Slots()
  return Promise.all(items.map((item, index) => slots.run(() => job(item, index))))
}
