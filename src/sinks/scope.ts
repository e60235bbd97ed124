import { quote } from '../errors.ts'
import { DEFAULT_LIMITS, type Limits, overLimit } from '../limits.ts'
import type { FileInfo } from '../values/value.ts'
import type { KeyChooser } from './sink.ts'

/** What the files of one request share, whichever sinks they go to. */
export class Scope {
  memoryLeft: number
  /** To be run once the request has succeeded. */
  readonly onSuccess: (() => Promise<void>)[] = []
  /** Cleanups that go on after the request has failed. They never reject. */
  readonly lingering: Promise<unknown>[] = []
  readonly #limits: Limits
  #keysByStore: Map<unknown, Set<string>> | undefined

  constructor(limits: Limits) {
    this.#limits = limits
    this.memoryLeft = limits.memoryBytes
  }

  useMemory(byteCount: number, field: string): void {
    if (byteCount > this.memoryLeft) {
      throw overLimit(`With ${quote(field)}, what is kept in memory`, 'memoryBytes', this.#limits, field)
    }
    this.memoryLeft -= byteCount
  }

  /** Two files with one key would be reported as stored while the second replaced the first. */
  claim(store: unknown, key: string): void {
    this.#keysByStore ??= new Map()
    const keys = this.#keysByStore.get(store) ?? new Set()
    if (keys.has(key)) throw new Error(`The key option gave ${quote(key)} for two files of one request`)
    this.#keysByStore.set(store, keys.add(key))
  }
}

/** A `FileInfo` that carries its request's scope out of sight, so that it passes through a wrapping sink. */
export class ScopedFile implements FileInfo {
  field: string
  filename: string
  rawFilename: string
  declaredType: string | undefined
  type: string
  readonly #scope: Scope

  constructor(file: FileInfo, scope: Scope) {
    this.field = file.field
    this.filename = file.filename
    this.rawFilename = file.rawFilename
    this.declaredType = file.declaredType
    this.type = file.type
    this.#scope = scope
  }

  static scopeOf(file: FileInfo): Scope | undefined {
    return #scope in file ? file.#scope : undefined
  }
}

/** A file that is opened outside a request has a scope to itself. */
export function scopeOf(file: FileInfo): Scope {
  return ScopedFile.scopeOf(file) ?? new Scope(DEFAULT_LIMITS)
}

/** The caller's key for a file in `store`, or a random one. */
export function chooseKey(choose: KeyChooser | undefined, file: FileInfo, store: unknown): string {
  if (!choose) return crypto.randomUUID()
  const key = choose(file)
  if (typeof key !== 'string' || key === '')
    throw new TypeError('The key option must return a string, not empty')
  scopeOf(file).claim(store, key.normalize())
  return key
}
