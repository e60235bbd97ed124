import { DEFAULT_LIMITS, type Limits } from '../limits.ts'
import type { FileInfo } from '../values/value.ts'

/** For a wrapping sink that passes on only the file. A file opened outside a request has no scope. */
export const scopeByFile = new WeakMap<FileInfo, Scope>()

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

export function scopeOf(file: FileInfo): Scope {
  return scopeByFile.get(file) ?? new Scope(DEFAULT_LIMITS)
}
