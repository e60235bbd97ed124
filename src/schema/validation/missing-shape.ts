// Without a shape nothing is converted, and a library's "expected number" would send its reader the wrong way.

import { formatPath } from '../../values/path.ts'
import { isUpload } from '../../values/value.ts'
import type { Coercion } from '../coercion/coercion.ts'
import { MAX_ISSUES } from '../issues.ts'
import { expectationOf } from '../messages/library-english.ts'
import { keysOf, type LibraryIssue } from '../messages/library-issue.ts'
import { ANYTHING, type Shape, shapesAt } from '../shape/shape.ts'
import { memberOf } from '../tree.ts'

export const SHAPE_ADVICE = 'the schema cannot tell its shape, so pass its JSON Schema as the shape option'

const MADE_FROM_FORM_TEXT = /\b(number|int|integer|bigint|boolean|true|false|date|array|tuple)\b/i
const MADE_FROM_JSON_TEXT = /\b(bigint|date)\b/i
const IMPLIED_BY_SILENCE = /\b(boolean|array)\b/i

/** The paths of the issues that converting the input might have prevented. */
export function pathsInNeedOfShape(
  root: Shape,
  issues: LibraryIssue[],
  { result, files, options: { isForm } }: Coercion,
): Set<string> {
  const needy = issues.slice(0, MAX_ISSUES).filter((issue) => {
    const value = keysOf(issue).reduce(memberOf, result)
    if (value === undefined) return isForm && IMPLIED_BY_SILENCE.test(expectationOf(issue))
    if (typeof value !== 'string') return isUpload(value)
    return (isForm ? MADE_FROM_FORM_TEXT : MADE_FROM_JSON_TEXT).test(expectationOf(issue))
  })
  const places = [...needy.map(keysOf), ...[...files.values()].map(({ keys }) => keys)]
  return new Set(places.filter((keys) => isShapelessAt(root, keys)).map(formatPath))
}

function isShapelessAt(root: Shape, keys: string[]): boolean {
  const onTheWay = [root, ...keys.flatMap((_, end) => shapesAt(root, keys.slice(0, end + 1)))]
  return root === ANYTHING || onTheWay.some(({ rules }) => rules['~shapeless'])
}
