import type { Signature } from './signatures.ts'

const ANY_BYTE = 0x3f // ?
const ANY_RUN = 0x2026 // …

/** Gives the type of the first signature that `head` shows between `start` and `end`. */
type Matcher = (head: Uint8Array, start: number, end: number) => string | undefined

/** Nearly every comparison ends at the first `byte` that a pattern fixes, after `lead` wildcards. */
type Candidate = { type: string; pattern: string; lead: number; byte: number }

export function signatureMatcher(signatures: readonly Signature[]): Matcher {
  const byFirstByte: Candidate[][] = Array(256)
  return (head, start, end) => {
    if (start >= end) return undefined
    const first = head[start]
    byFirstByte[first] ??= candidatesFor(first, signatures)
    for (const { type, pattern, lead, byte } of byFirstByte[first]) {
      const at = start + lead
      if (at < end && head[at] === byte && matches(pattern, lead, head, at, end)) return type
    }
    return undefined
  }
}

function candidatesFor(firstByte: number, signatures: readonly Signature[]): Candidate[] {
  const candidates: Candidate[] = []
  for (const row of signatures) {
    for (let at = 2; at < row.length; at++) {
      const pattern = row[at]
      if (pattern[0] === '?' || pattern.charCodeAt(0) === firstByte) {
        const lead = pattern.search(/[^?]/)
        candidates.push({ type: row[0], pattern, lead, byte: pattern.charCodeAt(lead) })
      }
    }
  }
  return candidates
}

function matches(pattern: string, from: number, head: Uint8Array, at: number, end: number): boolean {
  for (let index = from; index < pattern.length; index++, at++) {
    const wanted = pattern.charCodeAt(index)
    if (wanted === ANY_RUN) {
      while (at < end) if (matches(pattern, index + 1, head, at++, end)) return true
    }
    if (at >= end || (wanted !== head[at] && wanted !== ANY_BYTE)) return false
  }
  return true
}
