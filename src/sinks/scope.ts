import { DEFAULT_LIMITS, type Limits } from '../limits.ts'
import type { FileInfo } from '../values/value.ts'

/** What the sinks of one request share. Each gets it as the second argument of `open`. */
export class Scope {
  memoryLeft: number
  /** Once set, a sink should start nothing but cleanup. */
  hasFailed = false
  /** To be run once the request has succeeded. */
  readonly onSuccess: (() => Promise<void>)[] = []
  /** Cleanups that go on after the request has failed. They never reject. */
  readonly lingering: Promise<unknown>[] = []
  readonly limits: Limits
  #shared: Map<unknown, unknown> | undefined

  constructor(limits: Limits) {
    this.limits = limits
    this.memoryLeft = limits.memoryBytes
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

  /** A file that is opened outside a request has none. */
  static scopeOf(file: FileInfo): Scope | undefined {
    return #scope in file ? file.#scope : undefined
  }
}

export function scopeOf(file: FileInfo): Scope {
  return ScopedFile.scopeOf(file) ?? new Scope(DEFAULT_LIMITS)
}
