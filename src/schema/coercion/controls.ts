// The ways in which HTML controls, and the frameworks that print them, say "nothing" and "yes".

import { toBoolean } from '../../values/convert.ts'
import { indexOf } from '../../values/path.ts'
import { type Group, hasChildren, isUpload, type Value } from '../../values/value.ts'
import type { Shape } from '../shape/shape.ts'

/** What a form meant for a field of this shape, with "" for nothing. */
export function meantBy(shape: Shape, sent: Value | undefined): Value | undefined {
  const one = hasChildren(sent) ? oneOfRepeated(shape, sent) : sent
  return isBlankText(one) && (isNeverText(shape) || shape.kind === 'boolean') ? '' : one
}

export function isBlankText(value: unknown): value is string {
  return typeof value === 'string' && value.trim() === ''
}

export function isNeverText({ variants }: Shape): boolean {
  return variants.every(({ kind }) => /number|bigint|date|file/.test(kind))
}

/** The plain values and files that were sent under one name, with `[]` or with indexes. */
export function listedValues(sent: Value): Value[] | undefined {
  if (!hasChildren(sent) || !Object.keys(sent).every((key) => indexOf(key) >= 0)) return undefined
  const values = Object.values(sent)
  return values.length > 0 && !values.some(hasChildren) ? values : undefined
}

/**
 * Rails, Yii and ASP.NET give a control's name to a hidden input too, so that something is always sent.
 * Upload widgets send even one file as `cv[]` or `cv.0`.
 */
function oneOfRepeated({ variants, kind, rules }: Shape, sent: Value[] | Group): Value {
  if (variants.some((one) => one.kind === 'array' || one.kind === 'object')) return sent
  const listed = listedValues(sent)
  if (!listed) return sent
  const filled = listed.filter((item) => item !== '')
  if (variants.some((one) => one.kind === 'any') || rules['~asSent']) {
    // Such a field may take a list too.
    const isRepeated = Array.isArray(sent) && sent.length > 1
    if (!isRepeated || (kind === 'any' && !(filled.length === 1 && isUpload(filled[0])))) return sent
  }
  if (filled.length < 2) return filled[0] ?? ''
  if (kind !== 'boolean' && rules['~unticked'] === undefined) return sent
  const tickOf = (item: Value): boolean | undefined =>
    typeof item === 'string' ? item !== rules['~unticked'] && toBoolean(item) : undefined
  const ticked = filled.filter((item) => tickOf(item) !== false)
  return ticked.length < 2 || ticked.every(tickOf) ? (ticked[0] ?? filled[0]) : sent
}
