// What an upload is held to, however its file is cut into requests.

import { BodyError, overLimit, quote } from '../../errors.ts'
import { requireAccepted } from '../../sniff/accept.ts'
import { identify } from '../../sniff/detect-type.ts'
import type { FileInfo } from '../../values/value.ts'
import type { Settings } from '../options.ts'
import { FILE_FIELD, readMetadata } from '../protocol/metadata.ts'
import { Refusal } from '../protocol/problems.ts'
import type { UploadState } from './state.ts'

/** R2 drops an unfinished multipart upload after seven days. */
const LONGEST_LIFE_MS = 6 * 24 * 60 * 60 * 1000

type Subject = Pick<UploadState, 'grant' | 'metadata'>

export function maxFileBytes({ limits }: Settings, storeMaxBytes: number): number {
  return Math.min(limits.fileBytes, limits.totalBytes, storeMaxBytes)
}

/** Gives the check of a file's size, which is called for each chunk. */
export function sizeCheck(
  upload: Subject,
  settings: Settings,
  storeMaxBytes: number,
): (size: number) => void {
  const { limits } = settings
  const granted = upload.grant.maxBytes
  const max = Math.min(granted ?? Infinity, maxFileBytes(settings, storeMaxBytes))
  return (size) => {
    if (size <= max) return
    const subject = `File ${quote(readMetadata(upload.metadata, limits).file.filename || FILE_FIELD)}`
    const limit = (['fileBytes', 'totalBytes'] as const).find((name) => limits[name] === max)
    if (limit && max !== granted) throw new Refusal(overLimit(subject, limit, limits, FILE_FIELD))
    const message = `${subject} is larger than the limit of ${max} bytes`
    throw new Refusal(new BodyError('limit_exceeded', message, { limit: 'fileBytes', field: FILE_FIELD }))
  }
}

export function judge(upload: Subject, head: Uint8Array, settings: Settings): FileInfo {
  const { file } = readMetadata(upload.metadata, settings.limits)
  identify(file, head)
  try {
    requireAccepted(file, settings.accept, upload.grant.accept)
  } catch (error) {
    throw error instanceof BodyError ? new Refusal(error) : error
  }
  return file
}

/** When an unfinished upload expires if nothing more comes. */
export function expiryOf(createdAt: number, { expiryMs }: Settings): number {
  return Math.min(Date.now() + expiryMs, createdAt + Math.max(expiryMs, LONGEST_LIFE_MS))
}
