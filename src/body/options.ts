import type { Limits } from '../limits.ts'
import type { Sink } from '../sinks/sink.ts'
import type { Fields } from '../values/fields.ts'
import type { ValueOptions } from '../values/form.ts'
import type { FileInfo } from '../values/value.ts'
import type { Transform } from './transform.ts'

/** Picks a file's sink, knowing the fields that came before it. `null` skips the file. */
export type SinkChooser = (file: FileInfo, before: Fields) => Sink | null | Promise<Sink | null>

/** What one field may hold, on top of `accept` and `limits`. */
export interface FileRule {
  accept?: string[]
  maxBytes?: number
  maxCount?: number
}

export interface Progress {
  /** Bytes as sent, before inflating. */
  received: number
  /** What Content-Length says. */
  total?: number
  /** The last file that the latest chunk added to. */
  file?: FileInfo
}

export interface QueryOptions extends ValueOptions {
  limits?: Partial<Limits>
  /** For unlabelled text that is not UTF-8. "utf-8" replaces what is invalid, as WHATWG does. */
  fallbackCharset?: string
}

export interface Options extends QueryOptions {
  /** Default: memory. */
  sink?: Sink | SinkChooser
  /** "image/*", "application/pdf" or ".glb"; "!image/svg+xml" denies. Judged on the sniffed `type`. */
  accept?: string[]
  /** Rules by field. When given, no other field may hold a file. */
  files?: Record<string, FileRule>
  /** Undo the percent-encoding that React Native and aiohttp give filenames. `rawFilename` keeps it. */
  decodeFilenames?: boolean
  /** Merge the query string. The body wins. */
  query?: boolean
  checksum?: 'sha256'
  /** Changes each accepted file on its way to the sink. */
  transform?: Transform
  /** Readers for more media types, such as "application/yaml". */
  parsers?: Record<string, (bytes: Uint8Array) => unknown>
  onProgress?(progress: Progress): void
  signal?: AbortSignal
  /** Called at the start with a promise that lasts until any cleanup is done. Workers need none. */
  waitUntil?(cleanup: Promise<unknown>): void
}

export interface FileOptions extends Options {
  /** Default: the filename in the request's Content-Disposition. */
  filename?: string
}

/** An option of `formHandler`'s: it is shown the bytes of each file that is not skipped, and must not keep them. */
export const SEES_FILE_BYTES: unique symbol = Symbol()

export interface InternalOptions extends Options {
  [SEES_FILE_BYTES]?(chunk: Uint8Array): void
}
