import type { Body } from '../body/reading.ts'
import { checkedAmount, type Limits, resolveLimits } from '../limits.ts'
import type { MaybePromise } from '../promises.ts'
import { parseRule } from '../sniff/rule.ts'

const DAY_MS = 24 * 60 * 60 * 1000

/** What `authorize` allows one upload. */
export interface Grant<Context = unknown> {
  /** On top of `limits.fileBytes`. */
  maxBytes?: number
  /** On top of the handler's `accept`: the file must pass both. */
  accept?: string[]
  /** Stored with the upload as JSON, and given to the later hooks. A user's id, for example. */
  context?: Context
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
  /** How long an upload is kept after its last bytes. Default 24 hours. */
  expiryMs?: number
  /** Asked when an upload is created, and never again. A falsy result refuses with 403, and a Response is sent. */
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
    onError: options.onError ?? ((error) => console.error(error)),
  }
}

/** A wrong rule would otherwise show only once a file's bytes have come. */
export function checkRules(accept: string[] = []): void {
  if (!Array.isArray(accept)) throw new TypeError('accept must be a list, such as ["image/*", ".pdf"]')
  for (const rule of accept) parseRule(rule)
}
