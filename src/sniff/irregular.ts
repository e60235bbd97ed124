// Files that their own programs open, though they do not start as the format's signature says. The signs here
// are too faint to name a type, so they only bear out one that the client claims.
import { comparable } from './aliases.ts'
import { lookUpExtension } from './extensions.ts'
import { narrow } from './families.ts'
import { endsInProlog, lowerCaseText } from './markup.ts'
import { SNIFF_BYTES, sniff, UNKNOWN } from './sniff.ts'
import { recoverText } from './text.ts'

const SVG = 'image/svg+xml'
const PDF = 'application/pdf'

/** Matched against the head, one character a byte. */
const FAINT_SIGNS: Record<string, RegExp> = {
  // Readers look past what a mail gateway or a careless script has put in front.
  [PDF]: /%PDF-\d\.\d/,
  // Cameras reserve room, or put a preview, before the first box that counts.
  'video/quicktime': /^.{4}(?:free|skip|wide|pnot|junk|uuid)/s,
  'video/mp4': /^.{4}(?:free|skip|styp|moof)/s,
  'audio/mpeg': /^\0+(?:ID3|\xff[\xe2-\xfd])/,
  // A frame with a checksum.
  'audio/aac': /^\xff[\xf0\xf8]/,
  // Before POSIX, a header had no magic: a name, then six numbers in octal.
  'application/x-tar': /^[^\0].{99}(?:[ 0-7]{6}[ 0-7\0]{2}){3}[ 0-7\0]{32}/s,
}

/** The claimed type, if a head that proves no more than `proven` bears it out. */
export function irregularType(
  head: Uint8Array,
  proven: string,
  filename: string,
  declaredType: string | undefined,
): string | undefined {
  if (proven === 'application/x-cfb') {
    // With a password, Office wraps the zip in an OLE file.
    const claim = narrow('application/zip', filename, declaredType)
    const isOffice = claim && /officedocument|macroenabled/.test(claim)
    return isOffice && !narrow(proven, filename, undefined) ? claim : undefined
  }
  if (proven === 'text/plain') {
    const isPdf = mayClaimPdf(filename, declaredType) && claimOf(filename, declaredType) === PDF
    return isPdf && showsSigns(head, PDF) ? PDF : undefined
  }
  if (proven === 'application/xml') {
    const isSvg = claimOf(filename, declaredType) === SVG && head.length >= SNIFF_BYTES
    return isSvg && endsInProlog(lowerCaseText(head, 0, SNIFF_BYTES)) ? SVG : undefined
  }
  if (proven !== UNKNOWN) return undefined
  const claim = claimOf(filename, declaredType)
  return claim && (showsSigns(head, claim) ? claim : asText(head, claim, filename, declaredType))
}

/** A quick test, as every text file comes by here. */
function mayClaimPdf(filename: string, declaredType = ''): boolean {
  return /\.pdf$/i.test(filename) || /pdf/i.test(declaredType)
}

/** The type that the extension stands for, or else the declared one. */
export function claimOf(filename: string, declaredType: string | undefined): string | undefined {
  const named = lookUpExtension(filename).types[0]
  if (named || !declaredType || declaredType === UNKNOWN) return named
  const declared = comparable(declaredType)
  return Object.keys(FAINT_SIGNS).find((type) => comparable(type) === declared) ?? declared
}

function showsSigns(head: Uint8Array, type: string): boolean {
  if (!Object.hasOwn(FAINT_SIGNS, type)) return false
  return FAINT_SIGNS[type].test(String.fromCharCode(...head.subarray(0, SNIFF_BYTES)))
}

function asText(
  head: Uint8Array,
  claim: string,
  filename: string,
  declaredType: string | undefined,
): string | undefined {
  if (!/^(?:text|message)\/|json|xml$|yaml/.test(claim)) return undefined
  const text = recoverText(head.subarray(0, SNIFF_BYTES))
  if (!text) return undefined
  const proven = sniff(text)
  const type = narrow(proven, filename, declaredType) ?? proven
  return comparable(type) === comparable(claim) ? type : undefined
}
