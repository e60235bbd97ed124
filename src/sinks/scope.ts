import { DEFAULT_LIMITS, type Limits } from '../limits.ts'
import type { FileInfo } from '../values/value.ts'
import type { SinkScope } from './sink.ts'

/** How long a failed request waits for a sink's call that it need not wait for. */
export const GRACE_MS = 500

/** What the package's own sinks share within one request. A user's sink knows it only as a `SinkScope`. */
export class Scope implements SinkScope {
  memoryLeft: number
  /** The most that the body can hold, by its Content-Length. Only a hint, for the size of buffers. */
  bodyBytes = Infinity
  /** Whether the caller may still refuse the request once it is read, as `bind` does. */
  isHeld = false
  /** Once set, a sink should start nothing but cleanup. */
  hasFailed = false
  /** To be run once the request has succeeded. */
  readonly onSuccess: (() => Promise<void>)[] = []
  /** To be run as soon as the request has failed. */
  readonly onFailure = new Set<() => void>()
  /** Cleanups that go on after the request has failed. They never reject. */
  readonly lingering: Promise<unknown>[] = []
  readonly limits: Limits
  /** The caller's, after whose abort no call of a sink is waited for. */
  readonly signal: AbortSignal | undefined
  #shared: Map<unknown, unknown> | undefined

  constructor(limits: Limits, signal?: AbortSignal) {
    this.signal = signal
    this.limits = limits
    this.memoryLeft = limits.memoryBytes
  }

  async commit(): Promise<void> {
    for (const settle of this.onSuccess.splice(0)) await settle()
  }

  fail(): void {
    this.hasFailed = true
    for (const stop of this.onFailure) stop()
  }

  /** The request's one instance of `Kind`, made when a sink first needs it. */
  shared<T>(Kind: new () => T): T {
    this.#shared ??= new Map()
    if (!this.#shared.has(Kind)) this.#shared.set(Kind, new Kind())
    return this.#shared.get(Kind) as T
  }
}

/**
 * A file of a request. It knows its scope, for the sake of a wrapping sink that passes on only the file.
 * A WeakMap would do the same, but it makes a form of many small files a third slower.
 */
export class ScopedFile implements FileInfo {
  field: string
  filename: string
  rawFilename: string
  declaredType: string | undefined
  type: string
  readonly #scope: Scope

  constructor(scope: Scope, field: string, filename: string, rawFilename: string, declaredType?: string) {
    this.#scope = scope
    this.field = field
    this.filename = filename
    this.rawFilename = rawFilename
    this.declaredType = declaredType
    this.type = ''
  }

  static copyOf(file: FileInfo, scope: Scope): ScopedFile {
    return Object.assign(new ScopedFile(scope, '', '', ''), file)
  }

  /** A file that is opened outside a request has none. */
  static scopeOf(file: FileInfo, passedOn?: SinkScope): Scope | undefined {
    return (passedOn as Scope | undefined) ?? (#scope in file ? file.#scope : undefined)
  }
}

/** The whole scope behind the arguments of `open`. */
export function scopeOf(file: FileInfo, passedOn?: SinkScope): Scope {
  return ScopedFile.scopeOf(file, passedOn) ?? new Scope(DEFAULT_LIMITS)
}
