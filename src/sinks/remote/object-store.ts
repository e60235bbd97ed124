// What R2 and S3 have in common. Each method is one call of the store, with no retries.

import type { ByteRange, Version } from '../storage.ts'

export interface ObjectStore {
  /** Equal for two that reach the same bucket. */
  readonly id: unknown
  /** How many calls with few bytes one request may have under way. Default six. */
  readonly callsAtOnce?: number
  /** False for a key that no object can have, such as one that leads to another or to the bucket itself. */
  takes(key: string): boolean
  object(key: string, attributes?: Attributes): RemoteObject
  /** Every key that starts with `prefix`. */
  list(prefix: string): Promise<string[]>
  /** Unknown until a put has shown it. */
  keepsVersions(): boolean | undefined
  /** Deletes up to 1,000 objects, and gives those that it surely has. */
  deleteMany(targets: Target[]): Promise<Target[]>
  isTransient(error: unknown): boolean
}

/** What is stored with an object. */
export interface ObjectOptions {
  metadata?: Record<string, string>
  cacheControl?: string
  contentDisposition?: string
  storageClass?: string
}

export interface Attributes extends ObjectOptions {
  contentType?: string
  /** For S3 only. */
  headers?: Record<string, string>
}

export interface RemoteObject {
  put(bytes: Uint8Array): Promise<Written>
  /** Gives nothing, and stores nothing, if the key is in use or the store takes no such condition. */
  putIfAbsent(bytes: Uint8Array): Promise<Written | undefined>
  /**
   * Copies the object that is at the key, unless there is none or it has this one's mark. That takes up to
   * three calls. A bucket that keeps versions needs no copy.
   */
  backUp(): Promise<Backup | undefined>
  startMultipart(): Promise<Multipart>
  /** Makes no call. */
  resumeMultipart(uploadId: string): Multipart
  /** "hidden" is S3's 403, which it gives for a missing key to credentials that may not list the bucket. */
  head(): Promise<Found | 'missing' | 'hidden'>
  get(range?: ByteRange): Promise<(Found & { body: ReadableStream<Uint8Array> }) | undefined>
  /** Throws if there is no object. */
  read(): Promise<ReadableStream<Uint8Array>>
  /** Succeeds too if the object is already gone. */
  delete(versionId?: string): Promise<unknown>
  /** Deletes every version that it may. That takes more calls in a bucket that keeps them. */
  erase(): Promise<unknown>
}

export interface Multipart {
  readonly uploadId: string
  putPart(partNumber: number, bytes: Uint8Array): Promise<SentPart>
  complete(parts: SentPart[]): Promise<Written>
  /** Succeeds too if the upload is already gone. */
  abort(): Promise<unknown>
}

/**
 * A copy of an object, as the one part of a multipart upload to the same key. Completing that brings the object
 * back. Until then no listing shows it, and after a crash the bucket's own expiry removes it.
 */
export interface Backup {
  uploadId: string
  etag: string
}

/** The most that one part can hold. */
export const MOST_BACKUP_BYTES = 5e9

/** Gives up the multipart upload if its part cannot be copied. */
export async function backUpTo(multipart: Multipart, copying: Promise<{ etag: string }>): Promise<Backup> {
  try {
    return { uploadId: multipart.uploadId, etag: (await copying).etag }
  } catch (error) {
    await multipart.abort()
    throw error
  }
}

export interface SentPart {
  partNumber: number
  etag: string
}

export interface Written {
  etag?: string
  /** Only in a bucket that keeps versions, where a delete without it would leave the bytes. */
  versionId?: string
}

export interface Found extends Written {
  /** The object's `upload` metadata. */
  mark: string | undefined
  version: Version
}

export interface Target {
  key: string
  versionId?: string
}
