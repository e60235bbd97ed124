// Some text has a second reading, which only the validator's refusal of the first can call for.

import { formatPath } from '../../values/path.ts'
import { fromText } from '../coercion/scalars.ts'
import type { SecondReading } from '../coercion/walk.ts'
import { withEffectRule } from '../messages/library-english.ts'
import { keysOf, type LibraryIssue, withMemberIssues } from '../messages/library-issue.ts'
import { memberOf } from '../tree.ts'
import type { Judged } from './blank-fields.ts'

/** By path, the refused fields that may pass if they are read in another way. */
export function secondReadings(
  { issues, coercion }: Judged,
  hasShapeOption: boolean,
): [string, SecondReading][] {
  if (!hasShapeOption && !coercion.hasCrlf) return []
  return issues.flatMap(withMemberIssues).flatMap((issue): [string, SecondReading][] => {
    const keys = keysOf(issue)
    const value = keys.reduce(memberOf, coercion.result)
    const hasCrlf = coercion.hasCrlf && typeof value === 'string' && value.includes('\r\n')
    const reading = (hasShapeOption && nativeWanted(issue, value)) || (hasCrlf && 'lines')
    return reading ? [[formatPath(keys), reading]] : []
  })
}

/** JSON Schema has no dates or bigints, so a shape option calls them text or numbers. */
function nativeWanted(issue: LibraryIssue, value: unknown): SecondReading | undefined {
  const kind = withEffectRule(issue, value).expected
  if (kind !== 'date' && kind !== 'bigint') return undefined
  const converts =
    typeof value === 'string'
      ? fromText({ kind }, value) !== undefined
      : kind === 'bigint' && Number.isSafeInteger(value)
  return converts ? kind : undefined
}
