/**
 * A media type, its extensions and the patterns that prove it. The first row that matches wins.
 * Extensions after "|" belong to other formats that start alike; those of a family's members are in families.ts.
 * A pattern has one character a byte, from the start of the file; `?` is any byte and `…` is any run of bytes.
 */
export type Signature = readonly [type: string, extensions: string, ...patterns: string[]]

export const OPEN_DOCUMENT = 'application/vnd.oasis.opendocument.'

const skip = (count: number): string => '?'.repeat(count)

/** ISO base media files name their format in the first box. */
const brands = (...names: string[]): string[] => names.map((name) => `\0\0??ftyp${name}`)

/** An Ogg stream opens with a page that holds only its codec's header. */
const codecs = (...names: string[]): string[] => names.map((name) => `OggS${skip(24)}${name}`)

/** Matroska and WebM name their format in an element whose size takes one to eight bytes. */
const docType = (name: string): string[] =>
  Array.from({ length: 8 }, (_, more) => `\x1aE\xdf\xa3…B\x82?${skip(more)}${name}`)

/** EPUB and OpenDocument store their type, uncompressed, as the first entry of the zip. */
const labelledZip = (type: string, extensions = ''): Signature => [
  type,
  extensions,
  `PK\x03\x04${skip(26)}mimetype${type}PK`,
]

/** Tried only on content that is not text, so prose that starts with "BM" or "ID3" never gets here. */
export const BINARY_SIGNATURES: readonly Signature[] = [
  // These open with a free-form name or preamble, which could pass for any of the rest.
  ['application/x-tar', 'tar|ova', `${skip(257)}ustar\0`, `${skip(257)}ustar  \0`],
  ['application/dicom', 'dcm', `${skip(128)}DICM`],
  ['application/x-mobipocket-ebook', 'mobi|azw azw3', `${skip(60)}BOOKMOBI`],

  ['image/png', 'png|apng', '\x89PNG\r\n\x1a\n'],
  ['image/gif', 'gif', 'GIF87a', 'GIF89a'],
  ['image/webp', 'webp', 'RIFF????WEBP'],
  ['image/avif', 'avif|heif hif', ...brands('avi', 'm?f1…avif')],
  ['image/heic', 'heic heif|hif', ...brands('hei', 'hev', 'm?f1…hei', 'm?f1…hev')],
  ['image/heif', 'heic heif|hif avif', ...brands('m?f1')],
  ['image/jxl', 'jxl', '\xff\n', '\0\0\0\fJXL '],
  ['image/jls', 'jls', '\xff\xd8\xff\xf7'],
  ['image/jpeg', 'jpg jpeg jpe jfif|mpo', '\xff\xd8\xff'],
  ['image/jp2', 'jp2', '\0\0\0\fjP  …ftypjp2'],
  ['image/bmp', 'bmp|dib', `BM${skip(13)}\0\0\0`],
  ['image/vnd.adobe.photoshop', 'psd|psb', '8BPS\0'],
  ['image/x-canon-cr2', 'cr2', 'II*\0????CR'],
  ['image/x-canon-cr3', 'cr3', ...brands('crx')],
  ['image/x-fujifilm-raf', 'raf', 'FUJIFILMCCD'],
  ['image/x-olympus-orf', 'orf', 'IIRO'],
  ['image/x-panasonic-rw2', 'rw2', 'IIU\0'],
  ['image/tiff', 'tif tiff|pef srw nrw svs', 'II*\0', 'MM\0*', 'II+\0', 'MM\0+'],

  ['audio/mp4', '|mp4 m4r aac m4p f4a f4b 3gp mov', ...brands('M4A', 'M4B', 'F4A', 'F4B')],
  ['video/quicktime', 'mov qt|mp4 m4v', ...brands('qt'), '????moov', '????mdat', '\0\0\0\bwide'],
  ['video/3gpp2', '3g2|3gp mp4', ...brands('3g2')],
  ['video/3gpp', '3gp|3g2 mp4', ...brands('3g')],
  ['video/mp4', 'mp4 m4v|mov f4v m4r m4p f4p mqv qt 3gp 3g2', ...brands('')],
  ['video/webm', '|mkv', ...docType('webm')],
  ['video/x-matroska', 'mkv', '\x1aE\xdf\xa3…matroska'],
  ['video/ogg', '|ogg ogx ogm', 'OggS\0…\x80theora'],
  ['audio/ogg', 'oga opus|spx ogx', ...codecs('\x01vorbis', 'Opus', '\x7fFLAC', 'Speex')],
  ['application/ogg', 'ogx|ogm', 'OggS\0'],
  ['video/x-msvideo', 'avi', 'RIFF????AVI '],
  ['video/x-ms-asf', 'asf', '0&\xb2u\x8ef'],
  ['video/x-flv', 'flv', 'FLV\x01'],
  ['video/mpeg', 'mpg mpeg|vob', '\0\0\x01\xba', '\0\0\x01\xb3'],
  ['audio/wav', 'wav', 'RIFF????WAVE', 'RF64????WAVE', 'BW64????WAVE'],
  ['audio/aiff', 'aif aiff aifc', 'FORM????AIF'],
  ['audio/flac', '', 'fLaC'],
  ['audio/midi', 'mid midi', 'MThd\0'],
  ['audio/amr', 'amr', '#!AMR\n', '#!AMR-WB\n'],
  ['audio/aac', '', '\xff\xf1', '\xff\xf9'],
  // Without a tag, the first frame's sync bits, version and layer. FF FE would be UTF-16's byte order mark.
  ['audio/mpeg', '|mp2', 'ID3', ...[...'\xfb\xfa\xf3\xf2\xe3\xe2\xfd\xfc'].map((layer) => `\xff${layer}`)],

  ...['text', 'spreadsheet', 'presentation'].map((kind) => labelledZip(OPEN_DOCUMENT + kind)),
  labelledZip(`${OPEN_DOCUMENT}graphics`, 'odg'),
  labelledZip('application/epub+zip'),
  ['application/zip', 'zip', 'PK\x03\x04', 'PK\x05\x06', 'PK\x07\b'],
  ['application/x-cfb', '', '\xd0\xcf\x11\xe0'],
  ['application/gzip', 'gz|tgz svgz', '\x1f\x8b\b'],
  ['application/x-bzip2', 'bz2|tbz2', 'BZh'],
  ['application/x-xz', 'xz|txz', '\xfd7zXZ'],
  ['application/zstd', 'zst', '(\xb5/\xfd'],
  ['application/x-7z-compressed', '7z', '7z\xbc\xaf'],
  ['application/vnd.rar', 'rar|cbr', 'Rar!\x1a'],
  ['application/vnd.sqlite3', 'sqlite sqlite3|db gpkg mbtiles', 'SQLite format 3\0'],
  ['application/vnd.apache.parquet', 'parquet', 'PAR1'],
  ['application/postscript', 'ps eps|ai', '\xc5\xd0\xd3\xc6'],

  ['application/x-msdownload', 'exe|dll', 'MZ'],
  ['application/x-elf', 'elf|so', '\x7fELF'],
  // A universal binary counts its architectures where a Java class has its version, which is 45 or more.
  [
    'application/x-mach-binary',
    'dylib',
    '?\xfa\xed\xfe',
    '\xca\xfe\xba\xbe\0\0\0\x02',
    '\xca\xfe\xba\xbe\0\0\0\x03',
  ],
  ['application/java-vm', 'class', '\xca\xfe\xba\xbe'],
  ['application/wasm', 'wasm', '\0asm'],

  ['font/woff', 'woff', 'wOFF'],
  ['font/woff2', 'woff2', 'wOF2'],
  ['font/otf', 'otf|ttf', 'OTTO\0'],
  ['font/collection', 'ttc', 'ttcf\0'],

  // The faintest come last: a few zeros, or one byte that repeats.
  ['application/vnd.ms-fontobject', 'eot', `${skip(9)}\0?\0${skip(22)}LP`],
  ['font/ttf', 'ttf|otf', '\0\x01\0\0\0??', 'true\0'],
  ['image/x-icon', 'ico|cur tga', '\0\0\x01\0?\0', '\0\0\x02\0?\0'],
  ['video/mp2t', 'm2ts|ts mts', `G${skip(187)}G${skip(187)}G`, `????G${skip(191)}G${skip(191)}G`],
]

/** No prose starts like these, so they hold whether text or binary follows, and after white space. */
export const DOCUMENT_SIGNATURES: readonly Signature[] = [
  ['application/pdf', 'pdf|ai', '%PDF-'],
  ['application/postscript', '', '%!PS'],
  ['application/rtf', 'rtf|doc', '{\\rtf'],
  ['text/calendar', '', 'BEGIN:VCALENDAR'],
  ['text/vcard', '', 'BEGIN:VCARD'],
]
