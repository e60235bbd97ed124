import type { Limits } from '../../limits.ts'
import { parseJson } from '../../values/json.ts'
import type { Value } from '../../values/value.ts'
import type { Shape } from '../shape/shape.ts'

export function looksLikeJson(sent: Value): boolean {
  return typeof sent === 'string' && /^\s*[[{]/.test(sent)
}

/** JSON sent as text, for a field that takes an object or a list. If it takes text too, only JSON labelled so counts. */
export function embeddedJson(
  { variants }: Pick<Shape, 'variants'>,
  text: Value,
  limits: Limits,
  isLabelled: boolean,
): Value | undefined {
  if (!looksLikeJson(text)) return undefined
  const takes = (wanted: string): Shape | undefined => variants.find(({ kind }) => kind === wanted)
  if ((takes('string') && !isLabelled) || !(takes('object') ?? takes('array'))) return undefined
  const json = jsonIn(text as string, limits)
  // For a list of strings, "[1]" is more likely its one item.
  const list = takes('object') ? undefined : takes('array')
  if (list?.item(0).kind !== 'string' || list.places.length > 0) return json
  const isText = (item: Value): boolean =>
    typeof item === 'string' || (item === null && list.item(0).nullable)
  return Array.isArray(json) && json.every(isText) ? json : undefined
}

/** Undefined if the text is not JSON. */
export function jsonIn(text: string, limits: Limits): Value | undefined {
  try {
    return parseJson(text, limits)
  } catch {
    return undefined
  }
}
