import type { Leaf } from './value.ts'

const LONGEST_NUMBER = 25

/** `true`, `false`, `null` and plain decimals that print back the same; any other text stays text. */
export function coerce(text: string): Leaf {
  const first = text.charCodeAt(0)
  if (first > 0x39) return text === 'true' ? true : text === 'false' ? false : text === 'null' ? null : text
  if (!(first >= 0x2d) || text.length > LONGEST_NUMBER) return text
  const number = Number(text)
  const isExact = Math.abs(number) <= Number.MAX_SAFE_INTEGER && `${number}` === text
  return isExact && (Number.isInteger(number) || !text.includes('e')) ? number : text
}
