import { bytesOfBase64 } from '../../base64.ts'
import { BodyError, overLimit, quote } from '../../errors.ts'
import type { Limits } from '../../limits.ts'
import type { FileInfo } from '../../values/value.ts'
import { FormTally } from '../../wire/form-tally.ts'
import { cleanFilename } from '../../wire/multipart/filename.ts'
import { bytesOf } from '../../wire/text/ascii.ts'
import { decodeWindows1252, tryDecode } from '../../wire/text/charsets.ts'

export const FILE_FIELD = 'file'

const PAIR = /^(\S+)(?: +([A-Za-z\d+/]*={0,2}))?$/

// tus fixes no keys, and clients differ. Any but `filename` and `filetype` is an ordinary field as well.
const NAME_KEYS = ['filename', 'name']
const TYPE_KEYS = ['filetype', 'contenttype', 'mimetype', 'type']

export interface Metadata {
  /** What the client claims. Its `type` is empty until the file is sniffed. */
  file: FileInfo
  fields: [name: string, text: string][]
}

/** Reads Upload-Metadata: pairs of a key and a Base64 value, with commas between them. */
export function readMetadata(header: string | undefined, limits: Limits): Metadata {
  if (header && header.length > limits.headerBytes) throw overLimit('Upload-Metadata', 'headerBytes', limits)
  const tally = new FormTally(limits)
  tally.countFile(FILE_FIELD)
  const texts = new Map<string, string>()
  for (const pair of header?.split(',') ?? []) {
    const [, key, base64 = ''] = PAIR.exec(asText(pair).trim()) ?? []
    const bytes = key === undefined ? undefined : bytesOfBase64(base64)
    if (!bytes) throw malformed(`has ${quote(pair)}, which is not a key, a space and a Base64 value`)
    if (texts.has(key)) throw malformed(`has the key ${quote(key)} twice`)
    tally.countField()
    if (bytes.length > tally.fieldRoom) throw tally.fieldTooLong(key)
    tally.countText(bytes.length)
    // tus allows any bytes, and Base64 is the text that keeps them.
    texts.set(key, tryDecode(bytes) ?? (plainKey(key) === 'filename' ? decodeWindows1252(bytes) : base64))
  }
  const filename = claimIn(texts, NAME_KEYS, (text) => text !== '') ?? ''
  const declaredType = texts.get('filetype') || claimIn(texts, TYPE_KEYS, (text) => text.includes('/'))
  return {
    file: {
      field: FILE_FIELD,
      filename: cleanFilename(filename),
      rawFilename: filename,
      declaredType,
      type: '',
    },
    fields: [...texts].filter(([key]) => key !== 'filename' && key !== 'filetype'),
  }
}

/** The first of `keys` that has a likely value. Its exact spelling wins over others. */
function claimIn(
  texts: Map<string, string>,
  keys: string[],
  isLikely: (text: string) => boolean,
): string | undefined {
  const spellings = keys.flatMap((key) => [
    key,
    ...[...texts.keys()].filter((sent) => plainKey(sent) === key),
  ])
  return spellings.map((key) => texts.get(key)).find((text) => text !== undefined && isLikely(text))
}

/** `fileName`, `file_name` and `file-name` are all `filename`. */
function plainKey(key: string): string {
  return key.toLowerCase().replace(/[-_]/g, '')
}

/** Header values have one character a byte, except in workerd, which has read them as UTF-8. */
function asText(value: string): string {
  if (!/[\x80-\xff]/.test(value) || /[\u0100-\uffff]/.test(value)) return value
  return tryDecode(bytesOf(value)) ?? value
}

function malformed(fault: string): BodyError {
  return new BodyError('malformed_body', `Upload-Metadata ${fault}`)
}
