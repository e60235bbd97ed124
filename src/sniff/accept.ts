import { comparable } from './aliases.ts'

/**
 * Whether a list of types, wildcards ("image/*") and denials ("!image/svg+xml") lets `type` through.
 * A denial wins wherever it stands, and a list that allows nothing by name allows all it does not deny.
 */
export function isAccepted(type: string, accept: readonly string[]): boolean {
  const actual = comparable(type)
  let allowed: boolean | undefined
  let denied = false
  for (const rule of accept) {
    // An extension, as HTML's accept attribute takes, would match nothing and so deny nothing.
    const [, denial, wanted] = /^(!?)(\*\/\*|[\w-]+\/(?:\*|[\w.+-]+))$/.exec(comparable(rule)) ?? []
    if (!wanted)
      throw new TypeError(`accept takes media types such as "image/png" or "image/*", not "${rule}"`)
    const matches = wanted.endsWith('*')
      ? wanted === '*/*' || type.toLowerCase().startsWith(wanted.slice(0, -1))
      : comparable(wanted) === actual
    if (denial) denied ||= matches
    else allowed ||= matches
  }
  return !denied && (allowed ?? true)
}
