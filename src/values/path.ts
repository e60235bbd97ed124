const DOT = 0x2e
const OPEN = 0x5b
const CLOSE = 0x5d

/** Stands in a path for the `[]` of `a[]`. */
export const APPEND = ''

/**
 * The keys in a field's name: a first one, then any number of `.key`, `[key]` and `[]`.
 * A name that does not parse is one literal key.
 */
export function parsePath(name: string): string[] {
  let at = endOfKey(name, 0, DOT)
  if (at === 0 || at === name.length) return [name]
  const keys = [name.slice(0, at)]
  while (at < name.length) {
    const mark = name.charCodeAt(at)
    const end = endOfKey(name, at + 1, mark === DOT ? DOT : CLOSE)
    if (mark === DOT ? end === at + 1 : mark !== OPEN || name.charCodeAt(end) !== CLOSE) return [name]
    keys.push(name.slice(at + 1, end))
    at = mark === DOT ? end : end + 1
  }
  return keys
}

/** A key, with the number that it stands for or -1. */
export interface Step {
  key: string
  index: number
  next: Step | undefined
  /** How many keys there are from here on. */
  depth: number
}

const MOST_RECENT = 512
const recentSteps = new Map<string, Step>()

/** The first step of `name`'s path. A server sees the same names again and again, so short ones are kept. */
export function stepsOf(name: string): Step {
  let first = recentSteps.get(name)
  if (first) return first
  first = parsePath(name).reduceRight<Step | undefined>(stepBefore, undefined) as Step
  if (recentSteps.size === MOST_RECENT) recentSteps.clear()
  if (name.length <= 48) recentSteps.set(name, first)
  return first
}

export function stepBefore(next: Step | undefined, key: string): Step {
  return { key, index: indexOf(key), next, depth: (next?.depth ?? 0) + 1 }
}

function endOfKey(name: string, from: number, stop: number): number {
  let at = from
  for (; at < name.length; at++) {
    const char = name.charCodeAt(at)
    if (char === OPEN || char === CLOSE || char === stop) break
  }
  return at
}

/** The dotted form, as in `items.0.sku` and `site[example.org]`. */
export function formatPath(keys: readonly (string | number)[]): string {
  const [first] = keys
  // A literal name stays as it was sent, unless it could be taken for what `joinPath` writes.
  if (keys.length === 1 && !hasFlatBrackets(`${first}`) && parsePath(`${first}`).length === 1)
    return `${first}`
  return keys.reduce<string>((path, key) => joinPath(path, `${key}`), '')
}

/** Only JSON can have a key that is empty or holds a bracket; such a key is quoted. */
export function joinPath(path: string, key: string): string {
  if (key === '' || /[[\]]/.test(key)) return `${path}[${JSON.stringify(key)}]`
  if (key.includes('.')) return `${path}[${key}]`
  return path === '' ? key : `${path}.${key}`
}

/** Whether `text` has brackets that only `joinPath` writes: at its start, or around a quoted key. */
export function hasFlatBrackets(text: string): boolean {
  return /^\[|\["/.test(text)
}

/** The number that a key such as "12" stands for, or -1. */
export function indexOf(key: string): number {
  let index = key === '' || (key.length > 1 && key[0] === '0') ? -1 : 0
  for (let at = 0; at < key.length && index >= 0; at++) {
    const digit = key.charCodeAt(at) - 0x30
    index = digit >= 0 && digit <= 9 ? index * 10 + digit : -1
  }
  return index
}
