// The extensions of the formats that `sniff` proves. Those of a family's members are in families.ts.
import { FAMILIES } from './families.ts'
import { OPEN_DOCUMENT } from './signatures.ts'

/** Extensions that stand for the type itself, then after "|" those of other formats that start alike. */
const EXTENSIONS: Record<string, string> = {
  'image/png': 'png|apng',
  'image/gif': 'gif',
  'image/webp': 'webp',
  'image/avif': 'avif',
  'image/heic': 'heic heif|hif',
  'image/heif': 'heic heif|hif',
  'image/jxl': 'jxl',
  'image/jls': 'jls',
  'image/jpeg': 'jpg jpeg jpe jfif|mpo',
  'image/jp2': 'jp2',
  'image/bmp': 'bmp|dib',
  'image/vnd.adobe.photoshop': 'psd|psb',
  'image/x-canon-cr2': 'cr2',
  'image/x-canon-cr3': 'cr3',
  'image/x-fujifilm-raf': 'raf',
  'image/x-olympus-orf': 'orf',
  'image/x-panasonic-rw2': 'rw2',
  'image/tiff': 'tif tiff|pef srw nrw svs',
  'image/x-icon': 'ico|cur tga',
  'image/svg+xml': 'svg',
  'audio/mp4': '|mp4 m4r aac',
  'audio/ogg': 'oga opus|spx',
  'audio/wav': 'wav',
  'audio/aiff': 'aif aiff aifc',
  'audio/midi': 'mid midi',
  'audio/amr': 'amr',
  'audio/mpeg': '|mp2',
  'audio/webm': '|webm',
  'video/quicktime': 'mov qt',
  'video/3gpp2': '3g2',
  'video/3gpp': '3gp',
  'video/mp4': 'mp4 m4v|mov f4v m4r',
  'video/x-matroska': 'mkv',
  'video/ogg': '|ogg',
  'video/x-msvideo': 'avi',
  'video/x-ms-asf': 'asf',
  'video/x-flv': 'flv',
  'video/mpeg': 'mpg mpeg|vob',
  'video/mp2t': 'm2ts|ts mts',
  'application/ogg': 'ogx',
  'application/pdf': 'pdf|ai',
  'application/postscript': 'ps eps|ai',
  'application/rtf': 'rtf|doc',
  [`${OPEN_DOCUMENT}graphics`]: 'odg',
  'application/x-mobipocket-ebook': 'mobi|azw azw3',
  'application/dicom': 'dcm',
  'application/zip': 'zip',
  'application/x-tar': 'tar|ova',
  'application/gzip': 'gz|tgz svgz',
  'application/x-bzip2': 'bz2|tbz2',
  'application/x-xz': 'xz|txz',
  'application/zstd': 'zst',
  'application/x-7z-compressed': '7z',
  'application/vnd.rar': 'rar|cbr',
  'application/vnd.sqlite3': 'sqlite sqlite3|db gpkg mbtiles',
  'application/vnd.apache.parquet': 'parquet',
  'application/x-msdownload': 'exe|dll',
  'application/x-elf': 'elf|so',
  'application/x-mach-binary': 'dylib',
  'application/java-vm': 'class',
  'application/wasm': 'wasm',
  'font/woff': 'woff',
  'font/woff2': 'woff2',
  'font/otf': 'otf',
  'font/ttf': 'ttf|otf',
  'font/collection': 'ttc',
  'application/vnd.ms-fontobject': 'eot',
  'text/html': 'html htm',
  'application/xhtml+xml': 'xhtml|html htm',
  'text/plain': 'txt|key',
}

export interface Extension {
  /** The types that it stands for. None if the table does not know the format. */
  types: string[]
  /** The types that its files may also start like, as an Illustrator file does like a PDF. */
  lookalikes: string[]
}

const UNLISTED: Extension = { types: [], lookalikes: [] }
let byExtension: Map<string, Extension> | undefined

/** `extension` is in lower case, without its dot. */
export function lookUpExtension(extension: string): Extension {
  byExtension ??= indexExtensions()
  return byExtension.get(extension) ?? UNLISTED
}

export function extensionOf(filename: string): string {
  const dot = filename.lastIndexOf('.')
  return dot < 0 ? '' : filename.slice(dot + 1).toLowerCase()
}

/** The extension that stands for `type`, if the table has one. */
export function usualExtension(type: string): string | undefined {
  const own = EXTENSIONS[type]?.split(/[ |]/)[0]
  const members = Object.values(FAMILIES).flatMap(Object.entries)
  return own || members.find(([, member]) => member === type)?.[0]
}

/** Every type that bytes can prove, alone or narrowed. */
export function knownTypes(): string[] {
  return [...Object.keys(EXTENSIONS), ...Object.entries(FAMILIES).flatMap(withMembers)]
}

function withMembers([family, members]: [string, Record<string, string>]): string[] {
  return [family, ...Object.values(members)]
}

function indexExtensions(): Map<string, Extension> {
  const index = new Map<string, Extension>()
  const add = (extension: string, list: keyof Extension, type: string): void => {
    const entry = index.get(extension) ?? { types: [], lookalikes: [] }
    entry[list].push(type)
    if (extension) index.set(extension, entry)
  }
  for (const [type, row] of Object.entries(EXTENSIONS)) {
    const [own, others = ''] = row.split('|')
    for (const extension of own.split(' ')) add(extension, 'types', type)
    for (const extension of others.split(' ')) add(extension, 'lookalikes', type)
  }
  for (const members of Object.values(FAMILIES)) {
    for (const [extension, type] of Object.entries(members)) add(extension, 'types', type)
  }
  return index
}
