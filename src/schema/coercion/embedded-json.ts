import type { Limits } from '../../limits.ts'
import { parseJson } from '../../values/json.ts'
import type { Value } from '../../values/value.ts'
import type { Shape } from '../shape/shape.ts'

export function looksLikeJson(sent: Value): boolean {
  return typeof sent === 'string' && /^\s*[[{]/.test(sent)
}

/** JSON sent as text, for a field that takes an object or a list and no text. */
export function embeddedJson({ variants }: Shape, text: Value, limits: Limits): Value | undefined {
  if (!looksLikeJson(text)) return undefined
  const takes = (wanted: string): Shape | undefined => variants.find(({ kind }) => kind === wanted)
  if (takes('string') || !(takes('object') ?? takes('array'))) return undefined
  try {
    const json = parseJson(text as string, limits)
    // For a list of strings, "[1]" is more likely its one item.
    const wantsTexts = !takes('object') && takes('array')?.item(0).kind === 'string'
    const isTexts =
      Array.isArray(json) &&
      json.every((item) => typeof item === 'string' || (item === null && takes('array')?.item(0).nullable))
    return wantsTexts && !isTexts ? undefined : json
  } catch {
    return undefined
  }
}
