import { overLimit, quote } from '../errors.ts'
import { DEFAULT_LIMITS, type Limits } from '../limits.ts'
import type { FileInfo } from '../values/value.ts'

const scopeByFile = new WeakMap<FileInfo, Scope>()

/** What the sinks of one request share. Each gets it as the second argument of `open`. */
export class Scope {
  memoryLeft: number
  /** Once set, a sink should start nothing but cleanup. */
  hasFailed = false
  /** To be run once the request has succeeded. */
  readonly onSuccess: (() => Promise<void>)[] = []
  /** Cleanups that go on after the request has failed. They never reject. */
  readonly lingering: Promise<unknown>[] = []
  readonly #limits: Limits
  #shared: Map<unknown, unknown> | undefined

  constructor(limits: Limits) {
    this.#limits = limits
    this.memoryLeft = limits.memoryBytes
  }

  /** For a wrapping sink that passes on only the file. A file opened outside a request has no scope. */
  static of(file: FileInfo): Scope | undefined {
    return scopeByFile.get(file)
  }

  adopt(file: FileInfo): void {
    scopeByFile.set(file, this)
  }

  /** The request's one instance of `Kind`, made when a sink first needs it. */
  shared<T>(Kind: new () => T): T {
    this.#shared ??= new Map()
    if (!this.#shared.has(Kind)) this.#shared.set(Kind, new Kind())
    return this.#shared.get(Kind) as T
  }

  useMemory(byteCount: number, field: string): void {
    if (byteCount > this.memoryLeft) {
      throw overLimit(`With ${quote(field)}, what is kept in memory`, 'memoryBytes', this.#limits, field)
    }
    this.memoryLeft -= byteCount
  }
}

export function scopeOf(file: FileInfo): Scope {
  return Scope.of(file) ?? new Scope(DEFAULT_LIMITS)
}
