// JSON Schema has no dates or bigints, so a shape option calls them text or numbers. The validator's issues tell.

import { formatPath } from '../../values/path.ts'
import { fromText } from '../coercion/scalars.ts'
import type { NativeKind } from '../coercion/walk.ts'
import { withEffectRule } from '../messages/effect-issue.ts'
import { type LibraryIssue, withMemberIssues } from '../messages/library-issue.ts'
import { memberOf } from '../tree.ts'
import { keysOf } from './run-validator.ts'

/** By path, the fields that were refused for not being a date or a bigint, and whose value makes one. */
export function nativesWanted(issues: LibraryIssue[], input: unknown): [string, NativeKind][] {
  return issues.flatMap(withMemberIssues).flatMap((issue): [string, NativeKind][] => {
    const keys = keysOf(issue)
    const value = keys.reduce(memberOf, input)
    const kind = withEffectRule(issue, value).expected
    if (kind !== 'date' && kind !== 'bigint') return []
    const converts =
      typeof value === 'string'
        ? fromText({ kind }, value) !== undefined
        : kind === 'bigint' && Number.isSafeInteger(value)
    return converts ? [[formatPath(keys), kind]] : []
  })
}
