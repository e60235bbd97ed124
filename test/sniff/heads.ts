import * as fc from 'fast-check'
import { identify } from '../../src/sniff/detect-type.ts'

/** One character a byte. */
export const bytes = (text) => Uint8Array.from(text, (character: string) => character.charCodeAt(0))
export const utf8 = (text) => new TextEncoder().encode(text)

const zeros = (count) => '\0'.repeat(count)
const mp4 = (brand, compatible = '') => `\0\0\0\x20ftyp${brand}\0\0\0\0${compatible}`
const ogg = (codec) => `OggS\0\x02${zeros(20)}\x01\x1e${codec}`
const zip = (firstEntry) => `PK\x03\x04\x14${zeros(25)}${firstEntry}`
const ebml = (docType) => `\x1aE\xdf\xa3\x9fB\x86\x81\x01B\x82\x84${docType}`

/** The start of a file of each format, as its specification lays it out. */
export const HEADS = {
  'image/png': '\x89PNG\r\n\x1a\n\0\0\0\rIHDR',
  'image/jpeg': '\xff\xd8\xff\xe0\0\x10JFIF\0',
  'image/gif': 'GIF89a\x01\0\x01\0',
  'image/webp': 'RIFF\x24\0\0\0WEBPVP8 ',
  'image/avif': mp4('mif1', 'mif1avifmiaf'),
  'image/heic': mp4('heic', 'mif1heic'),
  'image/heif': mp4('mif1', 'mif1jpeg'),
  'image/jxl': '\0\0\0\fJXL \r\n\x87\n',
  'image/bmp': `BM\x3a${zeros(7)}\x36\0\0\0\x28\0\0\0`,
  'image/tiff': 'MM\0*\0\0\0\b',
  'image/x-canon-cr2': 'II*\0\x10\0\0\0CR\x02\0',
  'image/vnd.adobe.photoshop': '8BPS\0\x01',
  'image/x-icon': '\0\0\x01\0\x01\0\x10\x10',
  'image/svg+xml': '<svg xmlns="http://www.w3.org/2000/svg">',
  'audio/mpeg': 'ID3\x04\0\0\0\0\0\x23',
  'audio/aac': '\xff\xf1\x50\x80\x02\x1f\xfc',
  'audio/mp4': mp4('M4A '),
  'audio/ogg': ogg('OpusHead'),
  'audio/wav': 'RIFF\x24\0\0\0WAVEfmt ',
  'audio/aiff': 'FORM\0\0\0\x2eAIFFCOMM',
  'audio/flac': 'fLaC\0\0\0\x22',
  'audio/midi': 'MThd\0\0\0\x06',
  'video/mp4': mp4('isom', 'isomiso2avc1'),
  'video/quicktime': mp4('qt  '),
  'video/3gpp': mp4('3gp4'),
  'video/webm': ebml('webm'),
  'video/x-matroska': ebml('matroska'),
  'video/ogg': ogg('\x80theora'),
  'video/x-msvideo': 'RIFF\x24\0\0\0AVI LIST',
  'video/mp2t': `G@${zeros(186)}`.repeat(3),
  'application/ogg': ogg('fishead\0'),
  'application/pdf': '%PDF-1.7\n%\xe2\xe3\xcf\xd3\n',
  'application/postscript': '%!PS-Adobe-3.0\n',
  'application/rtf': '{\\rtf1\\ansi',
  'application/zip': zip('notes.txt'),
  'application/epub+zip': zip('mimetypeapplication/epub+zipPK\x03\x04'),
  'application/vnd.oasis.opendocument.text': zip('mimetypeapplication/vnd.oasis.opendocument.textPK\x03\x04'),
  'application/x-cfb': '\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1',
  'application/gzip': '\x1f\x8b\b\0',
  'application/x-bzip2': 'BZh91AY&SY\x19\x93',
  'application/x-xz': '\xfd7zXZ\0',
  'application/zstd': '(\xb5/\xfd\x04\0',
  'application/x-7z-compressed': "7z\xbc\xaf'\x1c",
  'application/vnd.rar': 'Rar!\x1a\x07\x01\0',
  'application/x-tar': `${'notes.txt'.padEnd(257, '\0')}ustar\0`,
  'application/x-msdownload': 'MZ\x90\0',
  'application/x-elf': '\x7fELF\x02\x01',
  'application/x-mach-binary': '\xca\xfe\xba\xbe\0\0\0\x02',
  'application/java-vm': '\xca\xfe\xba\xbe\0\0\0\x3d',
  'application/wasm': '\0asm\x01\0\0\0',
  'application/vnd.ms-fontobject': `${zeros(8)}\x01\0\x02\0${zeros(22)}LP`,
  'font/ttf': '\0\x01\0\0\0\x0e\0\x80',
  'font/otf': 'OTTO\0\x0b',
  'font/collection': 'ttcf\0\x01\0\0',
  'font/woff': 'wOFF\0\x01\0\0',
  'font/woff2': 'wOF2\0\x01\0\0',
  'text/html': '<!DOCTYPE html>\n<title>Hello</title>',
  'application/xml': '<?xml version="1.0"?>\n<feed>',
  'text/calendar': 'BEGIN:VCALENDAR\r\n',
  'text/vcard': 'BEGIN:VCARD\r\n',
  'text/plain': 'Dear Ada,\n',
  'application/octet-stream': '\x01\x02\x03\0\x05',
}

/** Any bytes, or a known head with any bytes after it. */
export const anyHead = fc
  .tuple(fc.constantFrom('', ...Object.values(HEADS)), fc.uint8Array({ maxLength: 600, size: 'max' }))
  .map(([start, rest]) => Uint8Array.from([...bytes(start), ...rest]))

export const SEEDED = { seed: 512, numRuns: 500 }

export function detectType(head: Uint8Array, filename: string, declaredType?: string) {
  const file = { filename, declaredType, type: '' }
  identify(file, head)
  return file.type
}
