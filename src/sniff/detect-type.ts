import { narrow } from './families.ts'
import { irregularType } from './irregular.ts'
import { HTML, lowerCaseText, showsPage } from './markup.ts'
import { audioType, typeInHead } from './other-type.ts'
import { SNIFF_BYTES, sniff } from './sniff.ts'

const MPEG_SYNC = 0xff

export const OTHER_TYPE: unique symbol = Symbol('partwise.otherType')

/** What rules judge a file by. Any `FileInfo` or `Upload` is one. */
export interface TypedFile {
  filename: string
  declaredType?: string
  type: string
  /** A second type that fits the file, which it gets under rules that allow only that one. Few files have it. */
  [OTHER_TYPE]?: string
}

/** Sets a file's `type`: what its first bytes prove, narrowed within that family by what the client claims. */
export function identify(file: TypedFile, head: Uint8Array): void {
  const { filename, declaredType } = file
  const proven = sniff(head)
  const strict = strictType(head, proven, filename, declaredType)
  file.type = irregularType(head, proven, filename, declaredType) ?? audioType(strict, file) ?? strict
  const other = file.type === strict ? typeInHead(head, file) : strict
  if (other) file[OTHER_TYPE] = other
}

function strictType(head: Uint8Array, proven: string, filename: string, declaredType?: string): string {
  // With no tag in front of it, an MPEG frame leaves no doubt.
  if (proven === 'audio/mpeg' && head[0] === MPEG_SYNC) return proven
  // Markdown may hold tags, and many a README opens with a comment or a centred logo.
  if (
    (proven === HTML || proven === 'application/xml') &&
    narrow('text/plain', filename, declaredType) === 'text/markdown'
  ) {
    const text = lowerCaseText(head, 0, SNIFF_BYTES)
    if (!text.includes('<?xml') && !showsPage(text)) return 'text/markdown'
  }
  return narrow(proven, filename, declaredType) ?? proven
}
