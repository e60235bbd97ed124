// What a field stands for when a form sent it empty, or not at all.

import { formatPath } from '../../values/path.ts'
import type { Value } from '../../values/value.ts'
import { JSON_HINT } from '../form-hints.ts'
import { ANYTHING, type Shape } from '../shape/shape.ts'
import { takesEmptyGroup } from './variants.ts'
import { hintAt, type Place, type Walk } from './walk.ts'

const BLANKS_SAMPLED = 1000

export function emptyField(
  walk: Walk,
  shape: Shape,
  sent: Value | undefined,
  required: boolean,
  place: Place,
): unknown {
  const { named, hints } = walk.options
  if (named && shape.nullable && hints.removed.has(formatPath(place.sentKeys))) return null
  const hint = hintAt(walk, place)
  if (hint) return hintedValue(walk, hint, shape, sent, place)
  if (sent === '' && shape.acceptsEmptyText) return sent
  if (shape.kind === 'array') {
    const list = walk.list(shape, sent || [], place)
    const hasRows = list.length > 0 && (typeof sent === 'object' || shape.places.length === 0)
    if (hasRows || (required && !shape.nullable)) return list
  }
  if (shape.kind === 'any') return sent
  if (!required) return sent !== undefined && shape.isNullWhenCleared ? null : undefined
  const unticked = shape.kind === 'boolean' ? false : shape.rules['~unticked']
  if (unticked !== undefined && (sent === undefined || !shape.nullable)) return unticked
  if (shape.nullable) return null
  if (takesEmptyGroup(shape)) return emptyValue(walk, shape, sent, place)
  // The schema may have its own words for text that is too short.
  const isWorthJudging = typeof sent === 'object' || (shape.kind === 'string' && !shape.choices)
  return isWorthJudging && sent !== undefined ? walk.value(shape, sent, place) : undefined
}

/** Notes an empty control's value, so that the validator can be asked about it, or gives its replacement. */
export function noteBlank(
  walk: Walk,
  shape: Shape,
  first: string | null,
  required: boolean,
  { keys, sentKeys, isForm }: Place,
): unknown {
  const { replaced, isShapeless, asTyped } = walk.options
  // JSON can have millions. Some of each field's tell whether it is misread, and only then are all of them needed.
  const count = (walk.blanksByShape.get(shape) ?? 0) + 1
  walk.blanksByShape.set(shape, count)
  if (replaced.size === 0 && (asTyped || (!isForm && count > BLANKS_SAMPLED && !shape.rules['~check'])))
    return first
  const sentPath = formatPath(sentKeys)
  const value = replaced.has(sentPath) ? replaced.get(sentPath) : first
  if (value === undefined || (shape === ANYTHING && !isShapeless)) return value
  const instead = value !== null && shape.nullable ? null : undefined
  const mayBeLeftOut = isForm && !isShapeless && (!required || instead === null)
  walk.blanks.push({ value, instead, mayBeLeftOut, shape, keys, sentPath })
  return value
}

export function orDefault(walk: Walk, { rules }: Shape, value: unknown): unknown {
  return value === undefined && walk.options.fillsDefaults ? structuredClone(rules.default) : value
}

export function hintedValue(
  walk: Walk,
  hint: unknown,
  shape: Shape,
  sent: Value | undefined,
  place: Place,
): unknown {
  if (hint === 'null' || (hint === JSON_HINT && shape.nullable)) return null
  return hint === 'empty' ? emptyValue(walk, shape, sent, place) : undefined
}

export function emptyValue(walk: Walk, shape: Shape, sent: Value | undefined, place: Place): unknown {
  const has = (wanted: string): boolean => shape.variants.some(({ kind }) => kind === wanted)
  if (typeof sent === 'object') return walk.value(shape, sent, place)
  if (sent === '' && shape.acceptsEmptyText) return sent
  if (has('object')) return walk.value(shape, {}, place)
  if (has('array')) return walk.value(shape, [], place)
  return has('boolean') ? false : shape.rules['~unticked']
}
