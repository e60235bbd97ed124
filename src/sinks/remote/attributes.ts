// What is stored with a file's object, by sinks and resumable stores alike.

import { isPromise } from '../../promises.ts'
import type { FileInfo } from '../../values/value.ts'
import { contentTypeOf } from '../content-type.ts'
import type { Attributes, ObjectOptions } from './object-store.ts'

const LONGEST_FILENAME = 1024

const PIECE_HEADERS = /^x-amz-(server-side-encryption|request-payer|expected-bucket-owner)/i

interface AttributeOptions {
  object?(file: FileInfo): ObjectOptions
  headers?(file: FileInfo): Record<string, string>
}

export function attributesOf(
  file: FileInfo,
  options: AttributeOptions,
): Attributes & { metadata: Record<string, string> } {
  const given = options.object?.(file)
  if (isPromise(given)) throw new TypeError('The object option must not return a promise')
  const metadata: Record<string, string> = file.filename ? { filename: encodeFilename(file.filename) } : {}
  for (const [name, value] of Object.entries(given?.metadata ?? {})) {
    if (name.toLowerCase() === 'upload') throw new TypeError('The metadata name "upload" is reserved')
    if (value !== undefined) metadata[name] = `${value}`
  }
  return { ...given, metadata, contentType: contentTypeOf(file), headers: options.headers?.(file) }
}

/** Of a file's headers, those that its pieces need too. An ACL or a retention period would do harm. */
export function pieceHeaders(headers: Attributes['headers'] = {}): Record<string, string> {
  const given = headers instanceof Headers ? [...headers] : Object.entries(headers)
  return Object.fromEntries(given.filter(([name]) => PIECE_HEADERS.test(name)))
}

/** ASCII, and short enough for every store. A name that is too long loses its start, which keeps the extension. */
function encodeFilename(filename: string): string {
  let encoded = ''
  for (const char of [...filename].reverse()) {
    const longer = encodeURIComponent(char) + encoded
    if (longer.length > LONGEST_FILENAME) break
    encoded = longer
  }
  return encoded
}
