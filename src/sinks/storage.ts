// What a directory, an R2 bucket and an S3 bucket each promise. test/sinks/contract.ts holds all three to it.
//
// `Placement` on disk and `PlacedObject` in a bucket put a file at its key, for sinks and resumable stores alike:
// - The file appears whole or not at all.
// - Until it is settled, `remove` brings back the file that it replaced. After that the replacement is final.
// - `remove` and `read` never touch a file that has taken the key since.
// - Each step can be repeated.
//
// `Storage` reaches whatever is at a key, for a file of which only the JSON is left.

import { quote } from '../errors.ts'
import type { FileInfo } from '../values/value.ts'
import type { Stored } from './sink.ts'

/** Where a sink, or the `files` of a resumable store, has its `Storage`. A spread copies it. */
export const STORAGE: unique symbol = Symbol.for('partwise.storage')

/** A key that could lead out of the directory or the bucket has no file, and `remove` throws for it. */
export interface Storage {
  find(file: KeyedFile): Promise<Version | undefined>
  /** The range must start within the file. The version's `size` is that of the whole file. */
  read(file: KeyedFile, range?: ByteRange): Promise<Opened | undefined>
  /** Succeeds too if there is no file. Without a `versionId`, no version of it stays. */
  remove(file: KeyedFile): Promise<void>
}

/** All but the key is for S3, whose `headers` option may give what reading needs, such as a customer's key. */
export interface KeyedFile extends Partial<FileInfo> {
  key: string
  etag?: string
  versionId?: string
}

/** What is at a key now. */
export interface Version {
  /** NaN for an object that S3 sends compressed, as `fetch` expands it. */
  size: number
  /** With its quotes. */
  etag: string
  modified: Date
  /** Only a bucket keeps it. */
  contentType?: string
}

export interface Opened extends Version {
  body: ReadableStream<Uint8Array>
}

export interface ByteRange {
  offset: number
  length: number
}

/** A file that is known only by its saved JSON. */
export function storedAt(storage: Storage, file: KeyedFile): Stored {
  const { key, etag, versionId } = file
  const read = async () => (await storage.read(file))?.body ?? Promise.reject(goneError(key))
  return { key, etag, versionId, read, remove: () => storage.remove(file) }
}

export function goneError(key: string): Error {
  return new Error(`The file at ${quote(key)} has been removed or replaced`)
}
