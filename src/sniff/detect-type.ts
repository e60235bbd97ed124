import { comparable } from './aliases.ts'
import { FAMILIES } from './families.ts'
import { lowerCaseText } from './markup.ts'
import { SNIFF_BYTES, sniff, UNKNOWN } from './sniff.ts'

const MPEG_SYNC = 0xff
const WHOLE_DOCUMENT = /<(?:\?xml|!doctype|html|head|body|script|iframe)\b/

/** For each family, its members by ".extension" and by comparable type. */
const members = new Map<string, Map<string, string>>()
for (const [family, types] of Object.entries(FAMILIES)) {
  const byClaim = new Map<string, string>()
  for (const [extension, type] of Object.entries(types)) {
    byClaim.set(`.${extension}`, type).set(comparable(type), type)
  }
  members.set(family, byClaim)
}

/** A file's `type`: what its first bytes prove, narrowed within that family by what the client claims. */
export function detectType(head: Uint8Array, filename: string, declaredType: string | undefined): string {
  const type = sniff(head)
  // With no tag in front of it, an MPEG frame leaves no doubt.
  if (type === 'audio/mpeg' && head[0] === MPEG_SYNC) return type
  // Markdown may hold tags, and many a README opens with a comment or a centred logo.
  if (
    (type === 'text/html' || type === 'application/xml') &&
    narrow('text/plain', filename, declaredType) === 'text/markdown' &&
    !WHOLE_DOCUMENT.test(lowerCaseText(head, 0, SNIFF_BYTES))
  ) {
    return 'text/markdown'
  }
  return narrow(type, filename, declaredType) ?? type
}

// The name goes first: clients derive the type from it, and Windows turns ".csv" into Excel's type.
function narrow(family: string, filename: string, declaredType: string | undefined): string | undefined {
  const byClaim = members.get(family)
  if (!byClaim) return undefined
  const named = byClaim.get(filename.slice(filename.lastIndexOf('.')).toLowerCase())
  // The two usual claims say nothing new, and `comparable` costs as much as all the sniffing.
  if (named || !declaredType || declaredType === family || declaredType === UNKNOWN) return named
  return byClaim.get(comparable(declaredType))
}
