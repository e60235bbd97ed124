import type { FileInfo, Upload } from '../../index.ts'
import type { Submission, Terms } from '../options.ts'
import { fileIdOf } from './layout.ts'

const RECORD_VERSION = 1

type Path = (string | number)[]

interface StoredFile extends FileInfo, Pick<Upload, 'key' | 'size' | 'sha256'> {}

/** An upload whose files are all in the bucket, and which has no record yet. */
export interface StoredUpload {
  id: string
  startedAt: number
  /** Holds the members of `files` themselves. */
  value: unknown
  files: StoredFile[]
}

export interface FileRecord extends StoredFile {
  id: string
  /** Where the file stands in `value`. */
  path: Path | undefined
}

/** A submission as stored. A change to its meaning needs a new version, and a reader for this one. */
export interface SubmissionRecord extends Pick<Submission, 'subject' | 'metadata' | 'public'> {
  version: typeof RECORD_VERSION
  id: string
  createdAt: string
  /** Holds null in each file's place, so that no JSON a client sends can pass for a file. */
  value: unknown
  files: FileRecord[]
  // These are kept as the object's metadata, and not in its JSON. Records of 0.1.0 have none of them.
  /** Where the service was reached, for the links that `get` gives without a request. */
  origin?: string
  /** When the upload ended, so that a repeat gets the same `deleteUrl`. */
  finishedAt?: number
  /** The folder of markers that are deleted with it. */
  markers?: string
}

export function recordOf(upload: StoredUpload, terms: Terms): SubmissionRecord {
  const paths = new Map<unknown, Path | undefined>(upload.files.map((file) => [file, undefined]))

  function withoutFiles(node: unknown, path: Path): unknown {
    if (paths.has(node)) {
      paths.set(node, path)
      return null
    }
    if (typeof node !== 'object' || node === null) return node
    if (Array.isArray(node)) return node.map((item, index) => withoutFiles(item, [...path, index]))
    return Object.fromEntries(
      Object.entries(node).map(([key, item]) => [key, withoutFiles(item, [...path, key])]),
    )
  }

  const value = upload.files.length === 0 ? upload.value : withoutFiles(upload.value, [])
  const files = upload.files.map((file) => {
    const { key, field, filename, rawFilename, declaredType, type, size, sha256 } = file
    const path = paths.get(file)
    return { id: fileIdOf(key), key, path, field, filename, rawFilename, declaredType, type, size, sha256 }
  })
  return {
    version: RECORD_VERSION,
    id: upload.id,
    createdAt: new Date(upload.startedAt).toISOString(),
    subject: terms.sub,
    metadata: terms.metadata,
    public: terms.public || undefined,
    value,
    files,
  }
}

/** Undefined for a record that is damaged, or of a version that we do not know. */
export function parseRecord(json: string): SubmissionRecord | undefined {
  try {
    const record: SubmissionRecord = JSON.parse(json)
    const isWhole =
      record.version === RECORD_VERSION &&
      typeof record.createdAt === 'string' &&
      record.value !== undefined &&
      record.files.every(
        ({ id, key, path = [], filename, type }) =>
          id === fileIdOf(key) &&
          typeof filename === 'string' &&
          typeof type === 'string' &&
          (path.length === 0 || at(record.value, path) === null),
      )
    return isWhole ? record : undefined
  } catch {
    return undefined
  }
}

/** The record's value with `standIns[n]` in the place of its nth file. */
export function valueWithFiles(record: SubmissionRecord, standIns: unknown[]): unknown {
  if (record.files.length === 0) return record.value
  const value = structuredClone(record.value)
  record.files.forEach(({ path }, index) => {
    if (path === undefined) return
    Reflect.set(at(value, path.slice(0, -1)) as object, path[path.length - 1], standIns[index])
  })
  return value
}

function at(value: unknown, path: Path): unknown {
  return path.reduce((parent, step) => Reflect.get(parent as object, step), value)
}
