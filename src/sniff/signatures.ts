/**
 * A media type and the patterns that prove it. A pattern has one character a byte, from the start of the
 * file; `?` is any byte and `…` is any run of bytes. The first row that matches wins.
 */
export type Signature = readonly [type: string, ...patterns: string[]]

export const OPEN_DOCUMENT = 'application/vnd.oasis.opendocument.'

const skip = (count: number): string => '?'.repeat(count)

/** ISO base media files name their format in the first box. */
const brands = (...names: string[]): string[] => names.map((name) => `\0\0??ftyp${name}`)

/** An Ogg stream opens with a page that holds only its codec's header. */
const codecs = (...names: string[]): string[] => names.map((name) => `OggS${skip(24)}${name}`)

/** EPUB and OpenDocument store their type, uncompressed, as the first entry of the zip. */
const labelledZip = (type: string): Signature => [type, `PK\x03\x04${skip(26)}mimetype${type}PK`]

/** Tried only on content that is not text, so prose that starts with "BM" or "ID3" never gets here. */
export const BINARY_SIGNATURES: readonly Signature[] = [
  // These open with a free-form name or preamble, which could pass for any of the rest.
  ['application/x-tar', `${skip(257)}ustar\0`, `${skip(257)}ustar  \0`],
  ['application/dicom', `${skip(128)}DICM`],
  ['application/x-mobipocket-ebook', `${skip(60)}BOOKMOBI`],

  ['image/png', '\x89PNG\r\n\x1a\n'],
  ['image/gif', 'GIF87a', 'GIF89a'],
  ['image/webp', 'RIFF????WEBP'],
  ['image/avif', ...brands('avi', 'm?f1…avif')],
  ['image/heic', ...brands('hei', 'hev', 'm?f1…hei', 'm?f1…hev')],
  ['image/heif', ...brands('m?f1')],
  ['image/jxl', '\xff\n', '\0\0\0\fJXL '],
  ['image/jls', '\xff\xd8\xff\xf7'],
  ['image/jpeg', '\xff\xd8\xff'],
  ['image/jp2', '\0\0\0\fjP  …ftypjp2'],
  ['image/bmp', `BM${skip(13)}\0\0\0`],
  ['image/vnd.adobe.photoshop', '8BPS\0'],
  ['image/x-canon-cr2', 'II*\0????CR'],
  ['image/x-canon-cr3', ...brands('crx')],
  ['image/x-fujifilm-raf', 'FUJIFILMCCD'],
  ['image/x-olympus-orf', 'IIRO'],
  ['image/x-panasonic-rw2', 'IIU\0'],
  ['image/tiff', 'II*\0', 'MM\0*', 'II+\0', 'MM\0+'],

  ['audio/mp4', ...brands('M4A', 'M4B', 'F4A', 'F4B')],
  ['video/quicktime', ...brands('qt'), '????moov', '????mdat', '\0\0\0\bwide'],
  ['video/3gpp2', ...brands('3g2')],
  ['video/3gpp', ...brands('3g')],
  ['video/mp4', ...brands('')],
  ['video/webm', '\x1aE\xdf\xa3…B\x82?webm'],
  ['video/x-matroska', '\x1aE\xdf\xa3…matroska'],
  ['video/ogg', 'OggS\0…\x80theora'],
  ['audio/ogg', ...codecs('\x01vorbis', 'Opus', '\x7fFLAC', 'Speex')],
  ['application/ogg', 'OggS\0'],
  ['video/x-msvideo', 'RIFF????AVI '],
  ['video/x-ms-asf', '0&\xb2u\x8ef'],
  ['video/x-flv', 'FLV\x01'],
  ['video/mpeg', '\0\0\x01\xba', '\0\0\x01\xb3'],
  ['audio/wav', 'RIFF????WAVE', 'RF64????WAVE'],
  ['audio/aiff', 'FORM????AIF'],
  ['audio/flac', 'fLaC'],
  ['audio/midi', 'MThd\0'],
  ['audio/amr', '#!AMR\n'],
  ['audio/aac', '\xff\xf1', '\xff\xf9'],
  // Without a tag, the first frame's sync bits, version and layer. FF FE would be UTF-16's byte order mark.
  ['audio/mpeg', 'ID3', ...[...'\xfb\xfa\xf3\xf2\xe3\xe2\xfd\xfc'].map((layer) => `\xff${layer}`)],

  ...['text', 'spreadsheet', 'presentation', 'graphics'].map((kind) => labelledZip(OPEN_DOCUMENT + kind)),
  labelledZip('application/epub+zip'),
  ['application/zip', 'PK\x03\x04', 'PK\x05\x06', 'PK\x07\b'],
  ['application/x-cfb', '\xd0\xcf\x11\xe0'],
  ['application/gzip', '\x1f\x8b\b'],
  ['application/x-bzip2', 'BZh'],
  ['application/x-xz', '\xfd7zXZ'],
  ['application/zstd', '(\xb5/\xfd'],
  ['application/x-7z-compressed', '7z\xbc\xaf'],
  ['application/vnd.rar', 'Rar!\x1a'],
  ['application/vnd.sqlite3', 'SQLite format 3\0'],
  ['application/vnd.apache.parquet', 'PAR1'],
  ['application/postscript', '\xc5\xd0\xd3\xc6'],

  ['application/x-msdownload', 'MZ'],
  ['application/x-elf', '\x7fELF'],
  // A universal binary counts its architectures where a Java class has its version, which is 45 or more.
  ['application/x-mach-binary', '?\xfa\xed\xfe', '\xca\xfe\xba\xbe\0\0\0\x02', '\xca\xfe\xba\xbe\0\0\0\x03'],
  ['application/java-vm', '\xca\xfe\xba\xbe'],
  ['application/wasm', '\0asm'],

  ['font/woff', 'wOFF'],
  ['font/woff2', 'wOF2'],
  ['font/otf', 'OTTO\0'],
  ['font/collection', 'ttcf\0'],

  // The faintest come last: a few zeros, or one byte that repeats.
  ['application/vnd.ms-fontobject', `${skip(9)}\0?\0${skip(22)}LP`],
  ['font/ttf', '\0\x01\0\0\0??', 'true\0'],
  ['image/x-icon', '\0\0\x01\0?\0', '\0\0\x02\0?\0'],
  ['video/mp2t', `G${skip(187)}G${skip(187)}G`, `????G${skip(191)}G${skip(191)}G`],
]

/** No prose starts like these, so they hold whether text or binary follows, and after white space. */
export const DOCUMENT_SIGNATURES: readonly Signature[] = [
  ['application/pdf', '%PDF-'],
  ['application/postscript', '%!PS'],
  ['application/rtf', '{\\rtf'],
  ['text/calendar', 'BEGIN:VCALENDAR'],
  ['text/vcard', 'BEGIN:VCARD'],
]
