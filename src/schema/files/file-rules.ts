import type { SentFile } from '../../body/drafts.ts'
import { sentOf } from '../../body/upload.ts'
import { quote } from '../../errors.ts'
import { judgeFile, refusal } from '../../sniff/accept.ts'
import type { FileInfo, Upload } from '../../values/value.ts'
import { type Problem, UNEXPECTED_FILE } from '../issues.ts'
import { readableSize } from '../messages/readable.ts'
import type { Shape } from '../shape/shape.ts'

const judged = new WeakMap<Upload, SentFile & { isExempt: boolean }>()

/** The field's types and extensions, as the `accept` option would list them. */
export function acceptListOf({ mediaType, rules }: Shape): string[] {
  return mediaType === undefined ? [] : [mediaType, ...(rules['~denied'] ?? [])]
}

/** The type that the file has in a field of this shape, or undefined if the field refuses it. */
export function typeUnder(shape: Shape, file: FileInfo): string | undefined {
  return judgeFile(file, [acceptListOf(shape)]).type
}

/** Makes rules judge a stored file by `sent`. One that is exempt passes them all. */
export function judgeAs(file: Upload, sent: SentFile, isExempt = false): void {
  judged.set(file, { ...sent, isExempt })
}

/** What rules judge of a file: what the client sent, whatever has become of it. */
export function sentAs(file: Upload): SentFile & { isExempt?: boolean } {
  const sent = sentOf(file)
  return judged.get(file) ?? (sent === file ? file : { ...file, ...sent })
}

/** The type and size that a schema library is shown. It compares types exactly, so it gets its own spelling. */
export function factsFor(shape: Shape, file: Upload): { type: string; size: number } {
  const sent = sentAs(file)
  const { minLength = 0, maxLength = Infinity } = shape.rules
  return {
    type: ((sent.isExempt || typeUnder(shape, sent)) && shape.mediaType) || sent.type,
    size: sent.isExempt ? Math.min(Math.max(sent.size, minLength), maxLength) : sent.size,
  }
}

/**
 * Why a field of this shape, which may be a member of `union`, does not take the file.
 * For a file, JSON Schema's lengths count bytes.
 */
export function fileProblem(shape: Shape, upload: Upload, union = shape): Problem | undefined {
  if (shape.kind === 'any') return undefined
  if (shape.kind !== 'file') return UNEXPECTED_FILE
  const file = sentAs(upload)
  if (file.isExempt) return undefined
  const subject = file.filename ? quote(file.filename) : 'The file'
  const { minLength = 0, maxLength = Infinity } = shape.rules
  if (!typeUnder(shape, file)) {
    return { code: 'file_type', message: refusal(file, [...new Set(union.variants.flatMap(acceptListOf))]) }
  }
  if (file.size > maxLength)
    return { code: 'file_size', message: `${subject} is larger than ${readableSize(maxLength)}` }
  if (file.size < minLength)
    return { code: 'file_size', message: `${subject} is smaller than ${readableSize(minLength)}` }
  return undefined
}
