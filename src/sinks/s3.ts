import type { FileInfo } from '../values/value.ts'
import { type RemoteOptions, remoteSink } from './remote/remote-sink.ts'
import type { Credentials, S3Connection } from './remote/s3-client.ts'
import { S3PlacedObject } from './remote/s3-placed-object.ts'
import { s3ObjectStore } from './remote/s3-store.ts'
import type { Sink } from './sink.ts'

export { type PartBudget, partBudget } from './remote/part-budget.ts'
export type { Credentials }

export interface S3Options extends S3Connection, Credentials, RemoteOptions {
  /** More headers for a file's object, such as its ACL, tags or server-side encryption. */
  headers?(file: FileInfo): Record<string, string>
}

/** With `credentials` in place of fixed keys. */
export interface S3OptionsWithCredentials extends Omit<S3Options, keyof Credentials> {
  credentials(): Credentials | Promise<Credentials>
}

/** Streams files to a bucket over the S3 API, which is also how Deno, Bun and Node reach R2. */
export function s3Sink(options: S3Options | S3OptionsWithCredentials): Sink {
  return remoteSink(s3ObjectStore(options), options, S3PlacedObject)
}
