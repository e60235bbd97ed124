import type { Draft, Drafts } from '../../body/drafts.ts'
import type { Body } from '../../body/reading.ts'
import { discard, removeAll, wasRemoved } from '../../body/upload.ts'
import type { Leftover } from '../../errors.ts'
import { ignore } from '../../promises.ts'
import type { Upload } from '../../values/value.ts'
import type { FileIntake } from './file-intake.ts'
import type { KeptFile } from './kept-files.ts'
import type { NamedFiles, Sources } from './named-files.ts'

/** Decides what becomes of a submission's files: the app gets them, they wait as drafts, or they are removed. */
export class Custody {
  /** What this request has stored, and no draft or record has yet. */
  #stored: Upload[]
  /** The drafts that this request has taken, by the file that stands for each in the data. */
  readonly #taken = new Map<Upload, Draft>()
  readonly #kept = new Map<Upload, KeptFile | undefined>()
  readonly #body: Body
  readonly #intake: FileIntake
  readonly #named: NamedFiles | undefined
  readonly #sources: Sources

  constructor(body: Body, intake: FileIntake, named: NamedFiles | undefined, sources: Sources) {
    this.#stored = [...body.files]
    this.#body = body
    this.#intake = intake
    this.#named = named
    this.#sources = sources
    body.discard = () => discard([...new Set([...this.#stored, ...this.#taken.keys()])])
  }

  add(file: Upload): void {
    this.#stored.push(file)
  }

  /** What `values` has in the file's place, if it outlives the request. */
  keptAs(file: Upload): KeptFile | undefined {
    if (this.#kept.has(file)) return this.#kept.get(file)
    const named = this.#named?.files.get(file)
    if (named?.draft) return entryOf(named.draft)
    return named && { key: file.key, filename: file.filename, type: file.type, size: file.size }
  }

  /** Hands the app the files of its data, and removes the others. Gives those that a racer took first, if any. */
  async accept(files: Upload[]): Promise<Upload[]> {
    const inData = new Set(files)
    await discard(this.#stored.filter((file) => !inData.has(file) && !this.#intake.isBlob(file)))
    const drafts = this.#draftsOf(files)
    const gone = drafts.size > 0 ? await this.#drafts.take([...drafts.values()]) : []
    if (gone.length > 0) return filesOf(drafts, gone)
    for (const [file, draft] of drafts) this.#taken.set(file, draft)
    this.#body.files = [...new Set([...this.#stored.filter((file) => inData.has(file)), ...drafts.keys()])]
    return []
  }

  /** The record's files that are not among `files`. */
  dropped(files: Upload[]): Upload[] {
    return this.#sources.current.without(files)
  }

  /** Keeps the acceptable files as drafts, and removes what else was stored. Gives those that could not be kept. */
  async keep(acceptable: Upload[], refused: Upload[]): Promise<Upload[]> {
    const { drafts, owner, transform } = this.#sources
    for (const file of refused) if (!this.#isAtHome(file)) this.#kept.set(file, undefined)
    const lost = await this.#giveBack()
    const isNew = (file: Upload): boolean => !this.#named?.files.has(file) && !wasRemoved(file)
    const fresh = drafts ? acceptable.filter(isNew) : []
    const leaving = new Set(fresh)
    this.#stored = this.#stored.filter((file) => !leaving.has(file))
    const offers = fresh.map((file) => ({ file, sent: this.#intake.sentAs(file), isRaw: !transform }))
    const made = fresh.length > 0 ? await this.#drafts.keep(offers, owner) : []
    for (const [at, draft] of made.entries()) this.#kept.set(fresh[at], draft && entryOf(draft))
    await discard(this.#stored)
    return [...lost, ...fresh.filter((_, at) => !made[at])]
  }

  /** Leaves storage as the request found it, and tells what remains. */
  async undo(): Promise<Leftover[]> {
    await this.#giveBack()
    return removeAll(this.#stored)
  }

  /** Lets go of what an undo would have needed. The outcome stands, whether or not that works. */
  async settle(): Promise<void> {
    for (const [file, draft] of this.#taken) {
      if (file === draft.file) continue
      // From here on, the transformed copy is a file like one that was streamed.
      this.#taken.delete(file)
      this.#named?.files.delete(file)
      await draft.file.remove().catch(ignore)
    }
    await this.#intake.commit()
    // The file that such a key had cannot come back now, and the record must not be left with none.
    this.#stored = this.#stored.filter(({ key }) => !this.#sources.current.has(key))
  }

  get #drafts(): Drafts {
    return this.#sources.drafts as Drafts
  }

  async #giveBack(): Promise<Upload[]> {
    const taken = new Map(this.#taken)
    this.#taken.clear()
    const left = [...taken.values()].filter(({ file }) => !wasRemoved(file))
    const failed = left.length > 0 ? await this.#drafts.giveBack(left) : []
    for (const [file, draft] of taken) {
      if (failed.includes(draft) || !left.includes(draft)) this.#kept.set(file, undefined)
    }
    return filesOf(taken, failed)
  }

  #draftsOf(files: Upload[]): Map<Upload, Draft> {
    const named = files.map((file) => [file, this.#named?.files.get(file)?.draft] as const)
    return new Map(named.filter((entry): entry is [Upload, Draft] => entry[1] !== undefined))
  }

  /** Left out of the form, a file that the record has in this field would be dropped by the next save. */
  #isAtHome(file: Upload): boolean {
    const named = this.#named?.files.get(file)
    return named !== undefined && this.#sources.current.isInField(named.text, named.keys)
  }
}

function entryOf({ id, file: { filename, type, size } }: Draft): KeptFile {
  return { draft: id, filename, type, size }
}

function filesOf(drafts: Map<Upload, Draft>, some: Draft[]): Upload[] {
  return [...drafts].flatMap(([file, draft]) => (some.includes(draft) ? file : []))
}
