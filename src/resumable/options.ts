import type { Body } from '../body/reading.ts'
import type { Transform } from '../body/transform.ts'
import { checkedAmount, GIB, type Limits, resolveLimits } from '../limits.ts'
import type { MaybePromise } from '../promises.ts'
import { parseRule } from '../sniff/rule.ts'

const DAY_MS = 24 * 60 * 60 * 1000

const DRAFT_LIMITS: DraftLimits = { files: 1000, bytes: 10 * GIB, ownerFiles: 100, ownerBytes: GIB }

/** They are listed in one record, and a Durable Object's may have 2 MB. */
const MOST_KEPT_FILES = 10_000

/** How much failed submissions may keep as drafts at one time. */
export interface DraftLimits {
  /** In all. Default 1,000, and at most 10,000. */
  files: number
  /** In all. Default 10 GiB. */
  bytes: number
  /** For one owner. Default 100. */
  ownerFiles: number
  /** For one owner. Default 1 GiB. */
  ownerBytes: number
}

/** What `authorize` allows one upload. */
export interface Grant<Context = unknown> {
  /** On top of `limits.fileBytes`. */
  maxBytes?: number
  /** On top of the handler's `accept`: the file must pass both. */
  accept?: string[]
  /** Stored with the upload as JSON, and given to the later hooks. A user's id, for example. */
  context?: Context
  /** With `drafts`, the only one who can use the draft. `bind` must be given the same. */
  owner?: string
}

export interface UploadInfo<Context = unknown> {
  /** The last segment of the upload's URL. Whoever knows it can continue or end the upload. */
  id: string
  context: Context
}

export interface FinishedUpload<Context = unknown> extends UploadInfo<Context> {
  /** The file's key in the store. */
  key: string
  /** In milliseconds since 1970. */
  finishedAt: number
}

export interface UploadOptions<Context = unknown> {
  /** As for `parseBody`. Judged once the first 512 bytes are there. */
  accept?: string[]
  /** `fileBytes` caps the file, `headerBytes` the metadata, and `idleMs` a pause within a request. */
  limits?: Partial<Limits>
  checksum?: 'sha256'
  /** As for `parseBody`, once the file is whole. The original is not kept. */
  transform?: Transform
  /** How long an upload is kept after its last bytes. Default 24 hours. */
  expiryMs?: number
  /** Makes each finished upload a draft, which expires unless a form takes it. Pass the handler to `bind`. */
  drafts?: boolean | Partial<DraftLimits>
  /**
   * Asked when an upload is created: a falsy result refuses with 403, and a Response is sent. With `drafts` it is
   * asked about later requests too, but only for their `owner`.
   */
  authorize?(request: Request): MaybePromise<Grant<Context> | boolean | Response | null | undefined>
  /**
   * Takes the stored file. Its result, a Response or JSON, answers GET on the upload's URL. Throwing a BodyError
   * or a Response refuses the upload and removes it. After any other error it is called again.
   */
  onComplete?(body: Body, upload: UploadInfo<Context>): unknown
  /** Whether what `onComplete` saves exists. Once it does not, a finished upload's URL answers 404. */
  hasRecord?(upload: UploadInfo<Context>): MaybePromise<boolean>
  /** Called on DELETE for a finished upload, whose file is the app's to keep or to remove. */
  onTerminate?(upload: FinishedUpload<Context>): unknown
  /** Gets each failure whose cause the client is not told. Default `console.error`. */
  onError?(error: unknown): void
}

/** The options, checked and with their defaults. */
export interface Settings extends UploadOptions {
  limits: Limits
  expiryMs: number
  draftLimits: DraftLimits
  onError(error: unknown): void
}

export function settingsOf(options: UploadOptions): Settings {
  if ((options.checksum ?? 'sha256') !== 'sha256') throw new TypeError("checksum must be 'sha256'")
  const expiryMs = checkedAmount('expiryMs', options.expiryMs ?? DAY_MS)
  if (expiryMs === 0 || expiryMs > 3650 * DAY_MS)
    throw new TypeError('expiryMs must be above 0, and at most ten years')
  checkRules(options.accept)
  return {
    ...options,
    limits: resolveLimits(options.limits),
    expiryMs,
    draftLimits: draftLimitsOf(options.drafts),
    onError: options.onError ?? ((error) => console.error(error)),
  }
}

function draftLimitsOf(drafts: UploadOptions['drafts']): DraftLimits {
  const limits = { ...DRAFT_LIMITS }
  for (const [name, value] of Object.entries(drafts ?? {})) {
    if (!Object.hasOwn(limits, name))
      throw new TypeError(`There is no drafts.${name}; the limits are ${Object.keys(limits).join(', ')}`)
    // JSON, in which they reach a Durable Object, has no Infinity.
    if (value !== undefined)
      limits[name as keyof DraftLimits] = Math.min(checkedAmount(`drafts.${name}`, value), Number.MAX_VALUE)
  }
  if (limits.files > MOST_KEPT_FILES) throw new TypeError(`drafts.files can be ${MOST_KEPT_FILES} at most`)
  return limits
}

export function checkedOwner(owner: unknown): string | undefined {
  if (owner === undefined || owner === null) return undefined
  if (typeof owner === 'string') return owner
  throw new TypeError(`owner must be a string, but is of type ${typeof owner}`)
}

/** A wrong rule would otherwise show only once a file's bytes have come. */
export function checkRules(accept: string[] = []): void {
  if (!Array.isArray(accept)) throw new TypeError('accept must be a list, such as ["image/*", ".pdf"]')
  for (const rule of accept) parseRule(rule)
}
