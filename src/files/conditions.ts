// Conditional and range requests for a download.

import { Problem } from '../http/problem.ts'
import type { ByteRange, Version } from '../sinks/storage.ts'

const CONDITIONS = ['range', 'if-match', 'if-none-match', 'if-modified-since', 'if-unmodified-since']

/** Whether the answer may be anything but the whole file. */
export function hasConditions(headers: Headers): boolean {
  return CONDITIONS.some((name) => headers.has(name))
}

/** Applies RFC 9110 section 13.2.2: true means 304, and a failed precondition throws 412. */
export function isCached(headers: Headers, { etag, modified }: Version): boolean {
  const modifiedAt = Date.parse(modified.toUTCString())
  const dateOf = (name: string): number => Date.parse(headers.get(name) ?? '')

  const ifMatch = headers.get('if-match')
  if (ifMatch === null ? modifiedAt > dateOf('if-unmodified-since') : !lists(ifMatch, etag)) {
    throw new Problem(412, 'precondition_failed', 'The file is not the version that the request asks for')
  }
  const ifNoneMatch = headers.get('if-none-match')
  if (ifNoneMatch === null) return modifiedAt <= dateOf('if-modified-since')
  return lists(ifNoneMatch.replaceAll('W/', ''), etag)
}

/**
 * The one range that the request asks for. Several ranges, another unit or bad syntax get the whole file,
 * as RFC 9110 section 14.2 allows. R2 can read the header itself, but knows neither If-Range nor 416.
 */
export function requestedRange(headers: Headers, { size, etag, modified }: Version): ByteRange | undefined {
  const ifRange = headers.get('if-range')
  if (ifRange !== null && ifRange !== etag && ifRange !== modified.toUTCString()) return

  const [, first, last] = /^bytes=\s*(\d*)-(\d*)$/i.exec(headers.get('range') ?? '') ?? []
  if (!first && !last) return
  if (first && last && Number(last) < Number(first)) return
  // The tail of an empty file exists, but no Content-Range can describe it.
  if (!first && size === 0 && Number(last) > 0) return

  const offset = first ? Number(first) : Math.max(0, size - Number(last))
  const end = first && last ? Math.min(size, Number(last) + 1) : size
  if (offset < end) return { offset, length: end - offset }
  throw new Problem(416, 'bad_range', `The range lies outside the file, which has ${size} bytes`, {
    headers: { 'content-range': `bytes */${size}` },
  })
}

function lists(header: string, etag: string): boolean {
  return header.split(',').some((item) => ['*', etag].includes(item.trim()))
}
