const NOTHING = ['!*/*']

/** The patterns that partwise's `accept` takes: `image/png`, `image/*`, `!image/svg+xml`. */
export function isTypePattern(pattern: unknown): boolean {
  return typeof pattern === 'string' && /^!?(\*\/\*|\w+\/(\*|[\w.+-]+))$/.test(pattern)
}

/** One `accept` list that takes only what both lists take. An empty list takes everything. */
export function intersect(first: string[], second: string[]): string[] {
  if (first.length === 0 || second.length === 0) return [...first, ...second]
  const allowed = allowedBy(first).flatMap((a) =>
    allowedBy(second).flatMap((b) => (covers(a, b) ? [b] : covers(b, a) ? [a] : [])),
  )
  return allowed.length === 0
    ? NOTHING
    : [...new Set([...allowed, ...[...first, ...second].filter(isDenial)])]
}

function allowedBy(patterns: string[]): string[] {
  const allowed = patterns.filter((pattern) => !isDenial(pattern)).map((pattern) => pattern.toLowerCase())
  return allowed.length > 0 ? allowed : ['*/*']
}

function covers(wide: string, narrow: string): boolean {
  return wide === narrow || wide === '*/*' || (wide.endsWith('/*') && narrow.startsWith(wide.slice(0, -1)))
}

function isDenial(pattern: string): boolean {
  return pattern.startsWith('!')
}
