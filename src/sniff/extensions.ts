// The formats that `sniff` and narrowing can give, by extension.
import { FAMILIES } from './families.ts'
import { BINARY_SIGNATURES, DOCUMENT_SIGNATURES, type Signature } from './signatures.ts'

const FORMATS: readonly Signature[] = [
  ...BINARY_SIGNATURES,
  ...DOCUMENT_SIGNATURES,
  // These have no pattern of their own.
  ['image/svg+xml', 'svg'],
  ['image/apng', '|apng png'],
  ['audio/webm', '|webm'],
  ['audio/3gpp', '|3gp'],
  ['audio/3gpp2', '|3g2'],
  ['text/html', 'html htm|xhtml shtml php vue svelte'],
  ['application/xhtml+xml', 'xhtml|html htm shtml'],
  ['text/plain', 'txt|key'],
  ...Object.values(FAMILIES).flatMap((members) =>
    Object.entries(members).map(([extension, type]): Signature => [type, extension]),
  ),
]

/** What browsers declare for an extension, on one system or another, besides the type that it stands for. */
const ALSO_DECLARED: Record<string, string> = {
  'application/postscript': 'ai',
  'application/illustrator': 'ai',
  'application/msword': 'rtf',
  'application/vnd.ms-excel': 'csv',
  'application/vnd.amazon.ebook': 'azw',
  'application/vnd.amazon.mobi8-ebook': 'azw3',
  'application/vnd.comicbook-rar': 'cbr',
  'application/x-cbr': 'cbr',
  'application/x-compressed': 'tgz 7z rar',
  'application/x-compressed-tar': 'tgz',
  'application/x-bzip-compressed-tar': 'tbz2',
  'application/x-xz-compressed-tar': 'txz',
  'application/x-msdownload': 'msi',
  'application/x-sharedlib': 'so',
  'application/x-virtualbox-ova': 'ova',
  'application/ovf': 'ova',
  'application/geopackage+sqlite3': 'gpkg',
  'application/ogg': 'ogg',
  'application/mp4': 'm4p',
  'audio/mp2': 'mp2',
  'audio/x-m4r': 'm4r',
  'audio/x-speex+ogg': 'spx',
  'video/ogg': 'ogg ogm',
  'video/x-f4v': 'f4v',
  'video/x-ms-vob': 'vob',
  'image/heif': 'hif',
  'image/svg+xml': 'svgz',
  'image/x-eps': 'eps',
  'image/x-nikon-nrw': 'nrw',
  'image/x-pentax-pef': 'pef',
  'image/x-tga': 'tga',
  'image/x-win-bitmap': 'cur',
}

interface Extension {
  /** The types that it stands for. None if the table does not know the format. */
  types: string[]
  /** The types that its files may also start like, as an Illustrator file does like a PDF. */
  lookalikes: string[]
}

/** The last lookup, since files tend to come in runs. An index of the table would slow a new isolate's first upload. */
let last = { ending: '.', types: [] as string[], lookalikes: [] as string[] }

/** What the table says of the extension that `filename` ends in. */
export function lookUpExtension(filename: string): Extension {
  if (filename.endsWith(last.ending)) return last
  const extension = extensionOf(filename)
  const rows = extension ? FORMATS.filter((row) => row[1].includes(extension)) : []
  const listedIn = (side: number): string[] =>
    rows.filter((row) => row[1].split('|')[side]?.split(' ').includes(extension)).map(([type]) => type)
  last = { ending: `.${extension}`, types: listedIn(0), lookalikes: listedIn(1) }
  return last
}

export function extensionOf(filename: string): string {
  const dot = filename.lastIndexOf('.')
  return dot < 0 ? '' : filename.slice(dot + 1).toLowerCase()
}

/** The types that a browser may declare for a file of this name. */
export function typesDeclaredFor(filename: string): string[] {
  const extension = extensionOf(filename)
  const others = Object.keys(ALSO_DECLARED).filter((type) =>
    ALSO_DECLARED[type].split(' ').includes(extension),
  )
  return [...lookUpExtension(filename).types, ...others]
}

/** The extension that stands for `type`, if the table has one. */
export function usualExtension(type: string): string | undefined {
  const own = FORMATS.find(([listed, extensions]) => listed === type && /^\w/.test(extensions))
  return own?.[1].split(/[ |]/)[0]
}

/** Every type that bytes can prove, alone or narrowed. */
export function knownTypes(): string[] {
  return FORMATS.map(([type]) => type)
}
