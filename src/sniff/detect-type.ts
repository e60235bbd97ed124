import { narrow } from './families.ts'
import { irregularType } from './irregular.ts'
import { lowerCaseText } from './markup.ts'
import { SNIFF_BYTES, sniff } from './sniff.ts'

const MPEG_SYNC = 0xff
const WHOLE_DOCUMENT = /<(?:\?xml|!doctype|html|head|body|script|iframe)\b/

export const STRICT_TYPE: unique symbol = Symbol('partwise.strictType')

/** What rules judge a file by. Any `FileInfo` or `Upload` is one. */
export interface TypedFile {
  filename: string
  declaredType?: string
  type: string
  /** Only an irregular file has one: its type by the signatures alone, which a rule may name as well. */
  [STRICT_TYPE]?: string
}

/** Sets a file's `type`: what its first bytes prove, narrowed within that family by what the client claims. */
export function identify(file: TypedFile, head: Uint8Array): void {
  const { filename, declaredType } = file
  const proven = sniff(head)
  const strict = strictType(head, proven, filename, declaredType)
  file.type = irregularType(head, proven, filename, declaredType) ?? strict
  if (file.type !== strict) file[STRICT_TYPE] = strict
}

function strictType(head: Uint8Array, proven: string, filename: string, declaredType?: string): string {
  // With no tag in front of it, an MPEG frame leaves no doubt.
  if (proven === 'audio/mpeg' && head[0] === MPEG_SYNC) return proven
  // Markdown may hold tags, and many a README opens with a comment or a centred logo.
  if (
    (proven === 'text/html' || proven === 'application/xml') &&
    narrow('text/plain', filename, declaredType) === 'text/markdown' &&
    !WHOLE_DOCUMENT.test(lowerCaseText(head, 0, SNIFF_BYTES))
  ) {
    return 'text/markdown'
  }
  return narrow(proven, filename, declaredType) ?? proven
}
