import type { Body, FileInfo, Upload } from 'partwise'
import { fileIdOf } from './layout.ts'

const RECORD_VERSION = 1

type Path = (string | number)[]

export interface FileRecord extends FileInfo, Pick<Upload, 'key' | 'size' | 'sha256'> {
  id: string
  /** Where the file stands in `value`. */
  path: Path | undefined
}

/** A submission as stored. A change to its meaning needs a new version, and a reader for this one. */
export interface SubmissionRecord {
  version: typeof RECORD_VERSION
  id: string
  createdAt: string
  /** Holds null in each file's place, so that no JSON a client sends can pass for a file. */
  value: unknown
  files: FileRecord[]
}

export function recordOf(id: string, startedAt: number, body: Body): SubmissionRecord {
  const paths = new Map<unknown, Path | undefined>(body.files.map((file) => [file, undefined]))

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

  const value = body.files.length === 0 ? body.value : withoutFiles(body.value, [])
  const files = body.files.map((file) => {
    const { key, field, filename, rawFilename, declaredType, type, size, sha256 } = file
    const path = paths.get(file)
    return { id: fileIdOf(key), key, path, field, filename, rawFilename, declaredType, type, size, sha256 }
  })
  return { version: RECORD_VERSION, id, createdAt: new Date(startedAt).toISOString(), value, files }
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
