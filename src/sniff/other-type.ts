// Files that are rightly called by two types. The bytes cannot choose between them, so a rule may name either.
import { comparable } from './aliases.ts'
import { typesDeclaredFor } from './extensions.ts'
import { narrow } from './families.ts'
import { claimOf } from './irregular.ts'
import { HTML, lowerCaseText, showsPage } from './markup.ts'
import { SNIFF_BYTES, UNKNOWN } from './sniff.ts'

const TEXT = 'text/plain'
const XML = 'application/xml'
const PNG = 'image/png'
const APNG = 'image/apng'

type Claims = { type: string; filename: string; declaredType?: string }

/** What a container is called when it holds only sound. */
const AUDIO_TYPES: Record<string, string | undefined> = {
  'video/mp4': 'audio/mp4',
  'video/quicktime': 'audio/mp4',
  'video/3gpp': 'audio/3gpp',
  'video/3gpp2': 'audio/3gpp2',
  'video/webm': 'audio/webm',
  'video/x-matroska': 'audio/x-matroska',
  'video/x-ms-asf': 'audio/x-ms-wma',
  'application/ogg': 'audio/ogg',
}

/** Recorders often name the wrong container, but they know that they recorded sound. */
export function audioType(
  container: string,
  { filename, declaredType = UNKNOWN }: Claims,
): string | undefined {
  const audio = AUDIO_TYPES[container]
  if (!audio) return undefined
  const claim = declaredType === UNKNOWN ? typesDeclaredFor(filename)[0] : comparable(declaredType)
  return claim?.startsWith('audio/') ? audio : undefined
}

/** The second type that a file's head shows: an animation, or text or XML data that opens with a tag. */
export function typeInHead(head: Uint8Array, { type, filename, declaredType }: Claims): string | undefined {
  if (type === PNG) return isAnimated(head) ? APNG : undefined
  if ((type !== HTML && type !== XML) || showsPage(lowerCaseText(head, 0, SNIFF_BYTES))) return undefined
  const claim = claimOf(filename, declaredType) ?? TEXT
  const text = claim === TEXT ? TEXT : (narrow(XML, '', claim) ?? narrow(TEXT, '', claim))
  return text === type ? undefined : text
}

/** The second type that the client claims, where no head could show it. */
export function typeInClaim({ type, filename, declaredType }: Claims): string | undefined {
  if (type === 'application/xhtml+xml') return HTML
  const claim = claimOf(filename, declaredType)
  // A colour profile can push the animation's chunk out of the head.
  if (type === PNG)
    return /\.apng$/i.test(filename) || comparable(declaredType ?? '') === APNG ? APNG : undefined
  // Any text is a piece of HTML, and XML needs no declaration.
  if (claim === HTML) return [TEXT, XML, 'image/svg+xml'].includes(type) ? HTML : undefined
  return type === TEXT ? narrow(XML, filename, declaredType) : undefined
}

/** Walks a PNG's chunks, each of which has a length, a name, its data and a checksum. */
function isAnimated(head: Uint8Array): boolean {
  const word = (at: number): number =>
    ((head[at] << 24) | (head[at + 1] << 16) | (head[at + 2] << 8) | head[at + 3]) >>> 0
  for (let at = 8; at + 8 <= Math.min(head.length, SNIFF_BYTES); at += 12 + word(at)) {
    if (word(at + 4) === 0x6163544c) return true // "acTL"
  }
  return false
}
