/** What is known of a file once its first bytes have arrived. */
export interface FileInfo {
  /** The field's name as sent. */
  field: string
  /** The last path segment of `rawFilename`, fit to be shown. It may be empty. */
  filename: string
  rawFilename: string
  /** The Content-Type that the client claimed. */
  declaredType?: string
  /** What the first 512 bytes prove. */
  type: string
}

/** A stored file. `JSON.stringify` gives its metadata only. */
export interface Upload extends FileInfo {
  size: number
  /** Where the sink has put it. */
  key: string
  /** In hex, with `checksum: 'sha256'`. */
  sha256?: string
  /** As R2 or S3 gives it. */
  etag?: string
  /** In an S3 bucket that keeps versions. */
  versionId?: string
  stream(): ReadableStream<Uint8Array>
  bytes(): Promise<Uint8Array<ArrayBuffer>>
  text(): Promise<string>
  /** A real `File`, in memory, with `filename` and `type`. */
  file(): Promise<File>
  remove(): Promise<void>
}

export type Leaf = string | number | boolean | null | Upload
export type Value = Leaf | Value[] | Group
export type Group = { [key: string]: Value }

/** A form as sent: in order, and uncoerced. */
export type Entry = [name: string, value: string | Upload]

/** Tells uploads from data, which a client can give any shape but no symbol. */
export const UPLOAD: unique symbol = Symbol.for('partwise.upload')

export function isUpload(value: unknown): value is Upload {
  return typeof value === 'object' && value !== null && UPLOAD in value
}

/** A plain object, and so neither a list nor an upload. */
export function isGroup(value: unknown): value is Group {
  if (typeof value !== 'object' || value === null) return false
  const prototype = Object.getPrototypeOf(value)
  return prototype === Object.prototype || prototype === null
}

export function hasChildren(value: unknown): value is Value[] | Group {
  return Array.isArray(value) || isGroup(value)
}

/** What a group or a list itself holds under `key`: nothing inherited, and not `length`. */
export function childOf(parent: Value | undefined, key: string): Value | undefined {
  const canHold = isGroup(parent) || (Array.isArray(parent) && key !== 'length')
  return canHold && Object.hasOwn(parent, key) ? (parent as Group)[key] : undefined
}
