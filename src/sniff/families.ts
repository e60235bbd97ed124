// Formats that start with the same bytes, and how a file's name or declared type chooses among them.

import { comparable } from './aliases.ts'
import { OPEN_DOCUMENT } from './signatures.ts'
import { UNKNOWN } from './sniff.ts'

const OFFICE = 'application/vnd.openxmlformats-officedocument.'

/**
 * For each type that the first bytes cannot tell from its relatives, those relatives by extension.
 * HTML, XHTML and SVG are nobody's relatives: only bytes can make a file one of them.
 */
export const FAMILIES: Record<string, Record<string, string>> = {
  'application/zip': {
    docx: `${OFFICE}wordprocessingml.document`,
    dotx: `${OFFICE}wordprocessingml.template`,
    xlsx: `${OFFICE}spreadsheetml.sheet`,
    xltx: `${OFFICE}spreadsheetml.template`,
    pptx: `${OFFICE}presentationml.presentation`,
    potx: `${OFFICE}presentationml.template`,
    ppsx: `${OFFICE}presentationml.slideshow`,
    docm: 'application/vnd.ms-word.document.macroenabled.12',
    dotm: 'application/vnd.ms-word.template.macroenabled.12',
    xlsm: 'application/vnd.ms-excel.sheet.macroenabled.12',
    xltm: 'application/vnd.ms-excel.template.macroenabled.12',
    xlsb: 'application/vnd.ms-excel.sheet.binary.macroenabled.12',
    pptm: 'application/vnd.ms-powerpoint.presentation.macroenabled.12',
    potm: 'application/vnd.ms-powerpoint.template.macroenabled.12',
    ppsm: 'application/vnd.ms-powerpoint.slideshow.macroenabled.12',
    // Some writers do not put the label first, or compress it.
    odt: `${OPEN_DOCUMENT}text`,
    ods: `${OPEN_DOCUMENT}spreadsheet`,
    odp: `${OPEN_DOCUMENT}presentation`,
    epub: 'application/epub+zip',
    pages: 'application/vnd.apple.pages',
    numbers: 'application/vnd.apple.numbers',
    key: 'application/vnd.apple.keynote',
    jar: 'application/java-archive',
    apk: 'application/vnd.android.package-archive',
  },
  'application/x-cfb': {
    doc: 'application/msword',
    xls: 'application/vnd.ms-excel',
    ppt: 'application/vnd.ms-powerpoint',
    msg: 'application/vnd.ms-outlook',
    msi: 'application/x-msi',
  },
  'image/tiff': { dng: 'image/x-adobe-dng', nef: 'image/x-nikon-nef', arw: 'image/x-sony-arw' },
  'video/mp4': { m4a: 'audio/mp4', m4b: 'audio/mp4' },
  // Some Android voice recorders give their .m4a files a 3GPP brand.
  'video/3gpp': { m4a: 'audio/mp4', '3ga': 'audio/3gpp' },
  'video/quicktime': { m4a: 'audio/mp4' },
  'video/webm': { weba: 'audio/webm' },
  // WebM is a subset of Matroska, and a recording with a codec outside it is labelled as the latter.
  'video/x-matroska': { mka: 'audio/x-matroska', webm: 'video/webm', weba: 'audio/webm' },
  'video/x-ms-asf': { wmv: 'video/x-ms-wmv', wma: 'audio/x-ms-wma' },
  'application/ogg': { ogg: 'audio/ogg', ogv: 'video/ogg' },
  // An ID3 tag can precede any of these, and its cover art pushes the audio out of sight.
  'audio/mpeg': { mp3: 'audio/mpeg', aac: 'audio/aac', flac: 'audio/flac' },
  'application/xml': { gpx: 'application/gpx+xml', kml: 'application/vnd.google-earth.kml+xml' },
  'text/plain': {
    csv: 'text/csv',
    tsv: 'text/tab-separated-values',
    md: 'text/markdown',
    markdown: 'text/markdown',
    ics: 'text/calendar',
    vcf: 'text/vcard',
    vtt: 'text/vtt',
    css: 'text/css',
    js: 'text/javascript',
    mjs: 'text/javascript',
    json: 'application/json',
    jsonl: 'application/x-ndjson',
    ndjson: 'application/x-ndjson',
    yaml: 'application/yaml',
    yml: 'application/yaml',
    xml: 'application/xml',
    eml: 'message/rfc822',
  },
}

/** For each family that has been met, its members by ".extension" and by comparable type. */
const membersByFamily: Record<string, Map<string, string> | undefined> = {}

/**
 * The member of `family` that the client claims, if any.
 * The name goes first: clients derive the type from it, and Windows turns ".csv" into Excel's type.
 */
export function narrow(
  family: string,
  filename: string,
  declaredType: string | undefined,
): string | undefined {
  if (!FAMILIES[family]) return undefined
  membersByFamily[family] ??= indexMembers(FAMILIES[family])
  const members = membersByFamily[family]
  const named = members.get(filename.slice(filename.lastIndexOf('.')).toLowerCase())
  // The two usual claims say nothing new, and `comparable` costs as much as all the sniffing.
  if (named || !declaredType || declaredType === family || declaredType === UNKNOWN) return named
  return members.get(comparable(declaredType))
}

function indexMembers(types: Record<string, string>): Map<string, string> {
  const members = new Map<string, string>()
  for (const [extension, type] of Object.entries(types)) {
    members.set(`.${extension}`, type).set(comparable(type), type)
  }
  return members
}
