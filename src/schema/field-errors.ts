import type { FieldIssue } from './issues.ts'
import { hideInherited } from './tree.ts'

type Messages = Record<string, string[] | undefined>

/**
 * The messages by path, in a plain object. A template may also ask by a row's index in `values`, or for a field that
 * is named like an inherited member. Those keys are not listed; but React warns of unlisted keys, so for a server
 * action, which `fields` stands for, there are as few as can be.
 */
export function byField(issues: readonly FieldIssue[], fields?: ReadonlyMap<string, unknown>): Messages {
  const byPath = new Map<string, string[]>()
  for (const { path, message } of issues) byPath.set(path, [...(byPath.get(path) ?? []), message])
  const messages: Messages = Object.fromEntries(byPath)
  for (const { path, valuePath = path } of issues) {
    if (Object.hasOwn(messages, valuePath)) continue
    const enumerable = fields !== undefined
    Object.defineProperty(messages, valuePath, { value: byPath.get(path), writable: true, enumerable })
  }
  return hideInherited(messages, (name) => fields?.has(name) ?? true)
}

/** The messages for a field and for all that is within it, as `photos.1` is within `photos`. */
export function errorsFor(fieldErrors: Messages | undefined, path: string): string[] {
  const isWithin = (key: string): boolean =>
    path === '' || key === path || key.startsWith(`${path}.`) || key.startsWith(`${path}[`)
  const keys = Object.getOwnPropertyNames(fieldErrors ?? {}).filter(isWithin)
  return [...new Set(keys.flatMap((key) => fieldErrors?.[key] ?? []))]
}
