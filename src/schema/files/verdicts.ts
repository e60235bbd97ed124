// What the outcome of a validation means for each file.

import type { Issue } from '../../errors.ts'
import { formatPath } from '../../values/path.ts'
import type { Upload } from '../../values/value.ts'
import type { Coercion } from '../coercion/coercion.ts'
import { FILE_GONE, type Finding, MAX_ISSUES, UNEXPECTED_FILE } from '../issues.ts'
import { keysOf, type LibraryIssue } from '../messages/library-issue.ts'
import { ANYTHING, type Shape } from '../shape/shape.ts'
import { memberOf } from '../tree.ts'

/** What the shape alone could not tell, and the validator has not. */
export function fileFindings(
  { files, findings, result, options }: Coercion,
  reported: LibraryIssue[],
): Finding[] {
  if (files.size === 0 && !options.named?.gone.size) return []
  const places = reported.slice(0, MAX_ISSUES).map(keysOf)
  const faulted = new Set([...places, ...findings.map(({ keys }) => keys)].map(formatPath))
  const isExplained = (keys: string[]): boolean =>
    !options.isShapeless && [...keys, ''].some((_, end) => faulted.has(formatPath(keys.slice(0, end))))
  // A refused file has no content, so it must never pass, whatever the validator makes of it.
  const unexpected = [...files].filter(([file, { keys }]) => options.wasRefused(file) && !isExplained(keys))
  const gone = places.filter((keys) => options.named?.gone.has(keys.reduce(memberOf, result)))
  return [
    ...unexpected.map(([, { keys }]) => ({ keys, ...UNEXPECTED_FILE })),
    ...gone.map((keys) => ({ keys, ...FILE_GONE })),
  ]
}

/** A file is acceptable if it has a field, and no issue is about it alone. */
export function sortedFiles(
  { files }: Coercion,
  issues: Issue[],
  root: Shape,
): Record<'acceptable' | 'refused', Upload[]> {
  const faulted = new Set(issues.map(({ path }) => path))
  const sorted = { acceptable: [] as Upload[], refused: [] as Upload[] }
  for (const [file, { shape, keys, isRefused }] of files) {
    const isAcceptable =
      !isRefused && (shape !== ANYTHING || root === ANYTHING) && !faulted.has(formatPath(keys))
    sorted[isAcceptable ? 'acceptable' : 'refused'].push(file)
  }
  return sorted
}
