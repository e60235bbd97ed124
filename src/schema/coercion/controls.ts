// The ways in which HTML controls, and the frameworks that print them, say "nothing" and "yes".

import { toBoolean } from '../../values/convert.ts'
import { isUpload, type Value } from '../../values/value.ts'
import type { Shape } from '../shape/shape.ts'

/** What a form meant for a field of this shape, with "" for nothing. */
export function meantBy(shape: Shape, sent: Value | undefined): Value | undefined {
  const one = Array.isArray(sent) && sent.length > 1 ? oneOfRepeated(shape, sent) : sent
  return isBlankText(one) && (isNeverText(shape) || shape.kind === 'boolean') ? '' : one
}

export function isBlankText(value: unknown): value is string {
  return typeof value === 'string' && value.trim() === ''
}

export function isNeverText({ variants }: Shape): boolean {
  return variants.every(({ kind }) => /number|bigint|date|file/.test(kind))
}

/** Rails, Yii and ASP.NET give a control's name to a hidden input too, so that something is always sent. */
function oneOfRepeated({ variants, kind, rules }: Shape, sent: Value[]): Value {
  if (variants.some((one) => one.kind === 'array' || one.kind === 'object')) return sent
  const filled = sent.filter((item) => item !== '')
  if (kind === 'any') return filled.length === 1 && isUpload(filled[0]) ? filled[0] : sent
  if (filled.length < 2) return filled[0] ?? ''
  if (kind !== 'boolean' && rules['~unticked'] === undefined) return sent
  const tickOf = (item: Value): boolean | undefined =>
    typeof item === 'string' ? item !== rules['~unticked'] && toBoolean(item) : undefined
  const ticked = filled.filter((item) => tickOf(item) !== false)
  return ticked.length < 2 || ticked.every(tickOf) ? (ticked[0] ?? filled[0]) : sent
}
