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

/** Lets a subclass add its private field to an object that exists already. */
class Marked {
  constructor(target: object) {
    // biome-ignore lint/correctness/noConstructorReturn: this is what makes `target` the subclass's `this`
    return target
  }
}

/**
 * Marks a file with its scope, for a wrapping sink that passes on only the file.
 * A WeakMap would do the same, but it makes a form of many small files a third slower.
 */
export class ScopeMark extends Marked {
  readonly #scope: Scope

  constructor(file: FileInfo, scope: Scope) {
    super(file)
    this.#scope = scope
  }

  /** A file that is opened outside a request has none. */
  static of(file: FileInfo): Scope | undefined {
    return #scope in file ? (file as ScopeMark).#scope : undefined
  }
}

export function scopeOf(file: FileInfo): Scope {
  return ScopeMark.of(file) ?? new Scope(DEFAULT_LIMITS)
}
