import { contentTypeOf } from '../sinks/content-type.ts'
import { percentEncode } from '../sinks/remote/s3-headers.ts'
import { downloadName } from '../sniff/download-name.ts'
import { UNKNOWN } from '../sniff/sniff.ts'
import { parseMediaType } from '../wire/media-type.ts'

/** What the headers are made from. It has been through an app's database, so none of it is trusted. */
export interface DescribedFile {
  /** Default: the type that R2 or S3 has stored. */
  type?: string
  filename?: string
  declaredType?: string | null
}

/** Browsers show these without running anything. Not SVG, HTML or XML; nor PDF, whose viewer a sandbox blocks. */
const INLINE_TYPE =
  /^(image\/(png|apng|jpeg|gif|webp|avif|bmp)|audio\/(mpeg|mp4|aac|ogg|webm|wav|flac)|video\/(mp4|webm|ogg)|text\/plain)$/

/** A page can load these whatever their disposition, and would then run them as its own. */
const LOADABLE_TYPE = /(java|ecma|j|live)script|^text\/css$|^application\/wasm$/

const SANDBOX_POLICY =
  "default-src 'none'; img-src 'self'; media-src 'self'; style-src 'unsafe-inline'; sandbox"

/** No file system takes a longer name, and clients cap the size of headers. */
const MAX_NAME_LENGTH = 255

export function isInlineType(type: string): boolean {
  return INLINE_TYPE.test(type)
}

/** The headers that describe a file and keep it from running on our origin. */
export function fileHeaders(saved: DescribedFile, download: boolean): Headers {
  const file = checked(saved)
  const inline = isInlineType(file.type) && !download
  const type = LOADABLE_TYPE.test(file.type) ? 'text/plain' : file.type
  const contentType = contentTypeOf({ ...file, type })
  // Chromium's player fetches the file again, which it cannot from an opaque origin. Scripts stay off.
  const isPlayed = inline && /^(audio|video)\//.test(type)
  // Cutting a name can give it another extension, and mending that can lengthen it.
  const name = shortened(downloadName({ ...file, filename: shortened(file.filename) }))
  return new Headers({
    // Browsers would show unlabelled plain text as windows-1252.
    'content-type': contentType === 'text/plain' ? 'text/plain; charset=utf-8' : contentType,
    'x-content-type-options': 'nosniff',
    'content-disposition': `${inline ? 'inline' : 'attachment'}${filenameParameters(name)}`,
    'content-security-policy': isPlayed ? `${SANDBOX_POLICY} allow-same-origin` : SANDBOX_POLICY,
  })
}

function checked({ type, filename, declaredType }: DescribedFile): Record<keyof DescribedFile, string> {
  const textOf = (value: unknown): string => (typeof value === 'string' ? value : '')
  return {
    type: parseMediaType(textOf(type))?.essence ?? UNKNOWN,
    filename: textOf(filename).replace(/[\p{Cc}\p{Cs}\p{Bidi_Control}/\\]/gu, '_'),
    declaredType: textOf(declaredType),
  }
}

/** RFC 6266: an ASCII name for old clients, and the real one where that differs. */
function filenameParameters(name: string): string {
  if (name === '') return ''
  const ascii = name.replace(/[^ -~]|["\\%]/gu, '_')
  if (ascii === name) return `; filename="${name}"`
  return `; filename="${ascii}"; filename*=UTF-8''${percentEncode(name)}`
}

function shortened(filename: string): string {
  const characters = [...filename]
  if (characters.length <= MAX_NAME_LENGTH) return filename
  const extension = /\.\w{1,16}$/.exec(filename)?.[0] ?? ''
  return characters.slice(0, MAX_NAME_LENGTH - extension.length).join('') + extension
}
