// What `bind` needs of `resumableHandler({ drafts: true })`, so that neither imports the other.

import type { Sink, Stored } from '../sinks/sink.ts'
import type { FileInfo, Upload } from '../values/value.ts'
import type { Options } from './options.ts'

export const DRAFTS: unique symbol = Symbol.for('partwise.drafts')

/** The result of `resumableHandler({ drafts: true })`. */
export interface DraftHandler {
  readonly [DRAFTS]?: Drafts
}

/** A file as the client sent it, before a transform. This is what rules judge. */
export type SentFile = FileInfo & { size: number }

/** A stored file that no form has taken yet. */
export interface Draft {
  readonly id: string
  /** Its `remove` removes the file once `take` has taken it. Until then it ends the draft, as DELETE does. */
  readonly file: Upload
  readonly sent: SentFile
  /** No transform has seen it. */
  readonly isRaw: boolean
}

export interface Drafts {
  /** Stores a form's own files in the handler's store, at a sink's cost. They are not drafts until `keep`. */
  readonly sink: Sink
  /** What the handler does to the files that come by tus, and so the defaults for a form's own. */
  readonly defaults: Pick<Options, 'checksum' | 'transform'>
  /** Reaches a file of the store that the app has saved. It makes no call. */
  stored(file: Pick<Upload, 'key' | 'etag' | 'versionId'>): Stored
  /** Whether `text` has the form of a draft's id or URL. It makes no call. */
  isReference(text: string): boolean
  /**
   * The draft with this id or URL. Nothing if it is unknown, unfinished, expired, taken or another owner's.
   * With `checksum`, its file has a `sha256`.
   */
  find(reference: string, owner: string | undefined, checksum?: 'sha256'): Promise<Draft | undefined>
  /**
   * Makes drafts of files that `sink` has stored, and gives them in the same order. A file for which there is no
   * room, or whose draft cannot be saved, is removed and has `undefined` in its place. It never rejects.
   */
  keep(
    files: { file: Upload; sent?: SentFile; isRaw?: boolean }[],
    owner: string | undefined,
  ): Promise<(Draft | undefined)[]>
  /** Takes all or none, and gives those that are gone. A draft can be taken once, also within one list. */
  take(drafts: Draft[]): Promise<Draft[]>
  /** Makes what `take` took drafts again, with the same ids, and gives those for which that failed. It never rejects. */
  giveBack(drafts: Draft[]): Promise<Draft[]>
}

export function draftsOf(handler: DraftHandler): Drafts {
  const drafts = handler?.[DRAFTS]
  if (drafts) return drafts
  throw new TypeError('drafts must be the result of resumableHandler({ drafts: true })')
}
