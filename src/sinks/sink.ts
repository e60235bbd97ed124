import type { Limits } from '../limits.ts'
import { USUAL_SLOTS } from '../slots.ts'
import type { FileInfo } from '../values/value.ts'

/** Where files go. */
export interface Sink {
  /** Called once the file is sniffed and accepted. A sink that wraps another passes `scope` on to it. */
  open(file: FileInfo, scope?: SinkScope): SinkWriter | Promise<SinkWriter>
  /**
   * Lets the next files be read while up to six are closing, and all of a request's be removed at once.
   * A number takes the place of six for files under 1 MiB.
   */
  readonly overlap?: boolean | number
}

/** The request that a file belongs to. It is one object for all the request's files, so it can key a WeakMap. */
export interface SinkScope {
  /** Once true, a sink should start nothing but cleanup. */
  readonly hasFailed: boolean
  readonly limits: Readonly<Limits>
}

/** Takes one file. A call comes only when the one before it has ended, except `abort` after an abort signal. */
export interface SinkWriter {
  /** A promise holds back the request. The chunk is the sink's to keep, but may share its buffer. */
  write(chunk: Uint8Array): void | Promise<void>
  close(): Stored | Promise<Stored>
  /** Leaves nothing behind. Also called after `write` or `close` has failed. */
  abort(): void | Promise<void>
  /** Names the file until `close` has ended, and in `leftovers` if `abort` fails. */
  readonly key?: string
}

export const CLOSE_WITH: unique symbol = Symbol('partwise.closeWith')

/** A writer that can store a stream of known length in one call, in place of `write` and `close`. */
export interface DirectWriter extends SinkWriter {
  [CLOSE_WITH]?(content: ReadableStream<Uint8Array>): Promise<Stored>
}

export interface Stored {
  key: string
  etag?: string
  versionId?: string
  read(): Promise<ReadableStream<Uint8Array>>
  remove(): Promise<void>
}

/** Chooses where a file is stored. Without one, the key is random. */
export type KeyChooser = (file: FileInfo) => string

const IS_IN_USE = Symbol('partwise.isInUse')

/** A sink whose `overlap` holds for a wrapper that spreads it too, provided that the wrapper does pass files on to it. */
export function overlappingSink(overlap: boolean | number, open: Sink['open']): Sink {
  let isInUse = false
  const sink: Sink = {
    overlap,
    open(file, scope) {
      isInUse = true
      return open(file, scope)
    },
  }
  return Object.assign(sink, { [IS_IN_USE]: () => isInUse })
}

/** How many small files may be closing at once, or 0. Asked once the sink has opened a file. */
export function overlapOf(sink: Sink & { [IS_IN_USE]?(): boolean }): number {
  if (sink[IS_IN_USE]?.() === false) return 0
  return sink.overlap === true ? USUAL_SLOTS : sink.overlap || 0
}
