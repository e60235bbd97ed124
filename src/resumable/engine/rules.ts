// What an upload is held to, however its file is cut into requests.

import { BodyError, overLimit, quote } from '../../errors.ts'
import { requireAccepted } from '../../sniff/accept.ts'
import { identify, OTHER_TYPE, type TypedFile } from '../../sniff/detect-type.ts'
import type { FileInfo } from '../../values/value.ts'
import type { Settings } from '../options.ts'
import { FILE_FIELD, readMetadata } from '../protocol/metadata.ts'
import { asRefusal, Refusal } from '../protocol/problems.ts'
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
    const { file } = readMetadata(upload.metadata, limits)
    const subject = `File ${quote(file.filename || FILE_FIELD)}`
    const limit = (['fileBytes', 'totalBytes'] as const).find((name) => limits[name] === max)
    if (limit && max !== granted) throw new Refusal(overLimit(subject, limit, limits, file))
    const details = { limit: 'fileBytes', max, field: FILE_FIELD, filename: file.filename } as const
    throw new Refusal(
      new BodyError('limit_exceeded', `${subject} is larger than the limit of ${max} bytes`, details),
    )
  }
}

export function judge(
  upload: Subject,
  head: Uint8Array,
  settings: Settings,
): { file: FileInfo; sent: UploadState['sent'] } {
  const file: FileInfo & TypedFile = readMetadata(upload.metadata, settings.limits).file
  identify(file, head)
  const sent = { type: file.type, otherType: file[OTHER_TYPE] }
  try {
    requireAccepted(file, settings.accept, upload.grant.accept)
  } catch (error) {
    throw asRefusal(error)
  }
  return { file, sent }
}

/** When an unfinished upload expires if nothing more comes. */
export function expiryOf(createdAt: number, { expiryMs }: Settings): number {
  return Math.min(Date.now() + expiryMs, createdAt + Math.max(expiryMs, LONGEST_LIFE_MS))
}
