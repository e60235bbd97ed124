// What the settings and an upload's terms allow of each file.
import { BodyError, type FileInfo, requireAccepted } from '../../index.ts'
import type { Terms } from '../options.ts'
import type { Settings } from '../settings.ts'

const DEFAULT_FILE_BYTES = 5 * 1024 ** 3
const MAX_SHOWN_NAME = 80

export type NamedFile = Pick<FileInfo, 'field' | 'filename'>

/** Judges an upload's nth file, counting from 1. A rule that takes its declared type on trust sets `file.type`. */
export function requireAllowed(file: FileInfo, position: number, terms: Terms, settings: Settings): void {
  requireRoomFor(position, terms)
  requireAccepted(file, settings.accept, terms.accept)
}

export function requireRoomFor(position: number, { maxFiles = Infinity }: Terms): void {
  if (position <= maxFiles) return
  const message = `The upload has more files than the limit of ${maxFiles}`
  throw new BodyError('limit_exceeded', message, { limit: 'files', max: maxFiles })
}

export function maxFileBytes({ maxBytes }: Terms, settings: Settings): number {
  return Math.min(maxBytes ?? Infinity, settings.maxFileBytes ?? DEFAULT_FILE_BYTES)
}

export function fileTooLarge(file: NamedFile, max: number): BodyError {
  const message = `File ${nameOf(file)} is larger than the limit of ${max} bytes`
  return new BodyError('limit_exceeded', message, {
    limit: 'fileBytes',
    max,
    field: file.field,
    filename: file.filename,
  })
}

/** `file` is the one that was arriving when the upload as a whole was seen to be too large. */
export function uploadTooLarge(file: NamedFile | undefined, max: number): BodyError {
  const subject = file ? `The upload with file ${nameOf(file)}` : 'The upload'
  const message = `${subject} is larger than the limit of ${max} bytes`
  return new BodyError('limit_exceeded', message, {
    limit: 'totalBytes',
    max,
    field: file?.field,
    filename: file?.filename,
  })
}

function nameOf({ field, filename }: NamedFile): string {
  const name = [...(filename || field)]
  return JSON.stringify(name.slice(0, MAX_SHOWN_NAME).join('') + (name.length > MAX_SHOWN_NAME ? '…' : ''))
}
