import { comparable } from './aliases.ts'

const RULE = /^(?:\*\/\*|[\w-]+\/(?:\*|[\w.+-]+))$/

/**
 * Whether a list of types, wildcards ("image/*") and denials ("!image/svg+xml") lets `type` through.
 * A denial wins wherever it stands, and a list that allows nothing by name allows all it does not deny.
 */
export function isAccepted(type: string, accept: readonly string[]): boolean {
  const actual = comparable(type)
  let allowed: boolean | undefined
  let denied = false
  for (const rule of accept) {
    const denial = rule.trimStart().startsWith('!')
    const wanted = comparable(denial ? rule.replace('!', '') : rule)
    // An extension, as HTML's accept attribute takes, would match nothing and so deny nothing.
    if (!RULE.test(wanted)) {
      throw new TypeError(`accept takes types like "image/png" or "image/*", not "${rule}"`)
    }
    const matches =
      wanted === actual ||
      wanted === '*/*' ||
      (wanted.endsWith('*') && actual.startsWith(wanted.slice(0, -1)))
    if (denial) denied ||= matches
    else allowed ||= matches
  }
  return !denied && (allowed ?? true)
}
