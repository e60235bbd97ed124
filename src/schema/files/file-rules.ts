import { quote } from '../../errors.ts'
import { judgeFile, refusal } from '../../sniff/accept.ts'
import type { FileInfo } from '../../values/value.ts'
import { type Problem, UNEXPECTED_FILE } from '../issues.ts'
import { readableSize } from '../messages/readable.ts'
import type { Shape } from '../shape/shape.ts'

/** The field's types and extensions, as the `accept` option would list them. */
export function acceptListOf({ mediaType, rules }: Shape): string[] {
  return mediaType === undefined ? [] : [mediaType, ...(rules['~denied'] ?? [])]
}

/** The type that the file has in a field of this shape, or undefined if the field refuses it. */
export function typeUnder(shape: Shape, file: FileInfo): string | undefined {
  return judgeFile(file, [acceptListOf(shape)]).type
}

/** The schema's own name for the file's type, if it lists one that covers it. */
export function listedType(shape: Shape, file: FileInfo): string | undefined {
  return typeUnder(shape, file) && shape.mediaType
}

/**
 * Why a field of this shape, which may be a member of `union`, does not take the file.
 * For a file, JSON Schema's lengths count bytes.
 */
export function fileProblem(
  shape: Shape,
  file: FileInfo & { size: number },
  union = shape,
): Problem | undefined {
  if (shape.kind === 'any') return undefined
  if (shape.kind !== 'file') return UNEXPECTED_FILE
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
