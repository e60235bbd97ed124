// Makes a list or a tuple of the rows that were sent.

import { formatPath, indexOf } from '../../values/path.ts'
import type { Value } from '../../values/value.ts'
import type { Shape } from '../shape/shape.ts'
import { isBlank } from '../tree.ts'
import { isBlankText, meantBy } from './controls.ts'
import { emptyValue, hintedValue, noteBlank, orDefault } from './empty-fields.ts'
import { fillGap, namedRows, placeKeys, type Rows, rowsOf } from './rows.ts'
import { hintAt, type Place, type Walk, within } from './walk.ts'

/** The most rows that are added to keep others at their index. Some forms number their rows by the clock. */
const MAX_EMPTY_ROWS = 100

export function coerceList(walk: Walk, shape: Shape, sent: Value, place: Place): unknown[] {
  if (!place.isForm && Array.isArray(sent)) {
    const items = sent.map((item, index) => {
      const at = within(place, `${index}`)
      const value = walk.value(shape.item(index), item, at)
      return isBlankText(value) ? noteBlank(walk, shape.item(index), value, true, at) : value
    })
    return walk.options.asTyped && takesFiles(shape.item(0))
      ? items.filter((item) => item !== undefined)
      : items
  }
  const rows =
    place.isForm && isBlankText(sent)
      ? new Map([['0', sent]])
      : (rowsOf(sent, shape) ?? (place.isForm ? namedRows(sent, shape) : undefined))
  if (!rows) {
    const only = walk.value(shape.item(0), sent, within(place, '0'), false)
    return only === undefined ? [] : [only]
  }
  return shape.places.length > 0
    ? coerceTuple(walk, shape, rows, place)
    : coerceRows(walk, shape.item(0), rows, place)
}

/** A file that is not kept leaves no gap in a list. */
function takesFiles({ variants }: Shape): boolean {
  return variants.some(({ kind }) => kind === 'file')
}

function coerceRows(walk: Walk, shape: Shape, sentRows: Rows<Value>, place: Place): unknown[] {
  const { hints, rowsInPlace } = walk.options
  // A row of unticked boxes sends nothing at all.
  const hinted: Rows<Value> = new Map()
  while (hintAt(walk, within(place, `${hinted.size}`)) || (hints.blanks && sentRows.has(`${hinted.size}`))) {
    hinted.set(`${hinted.size}`, undefined)
  }
  const all = [...new Map([...hinted, ...sentRows])]
  const lastInPlace = all.findLastIndex(([key]) => rowsInPlace?.has(formatPath([...place.sentKeys, key])))
  const rows: unknown[] = []
  for (const [order, [key, sent]] of all.entries()) {
    const keepsIndex =
      order <= lastInPlace && !takesFiles(shape) && indexOf(key) < all.length + MAX_EMPTY_ROWS
    const index = Math.max(rows.length, keepsIndex ? indexOf(key) : 0)
    const at = within(place, key, `${index}`)
    if (hints.removed.size > 0 && hints.removed.has(formatPath(at.sentKeys))) continue
    const value = coerceRow(walk, shape, meantBy(shape, sent), at)
    const row = isBlankText(value) ? noteBlank(walk, shape, value, false, at) : value
    if (row === undefined && (!shape.keepsBlankRow || sent === undefined || hintAt(walk, at))) continue
    if (key !== `${index}`) walk.moves.set(formatPath(at.keys), formatPath(at.sentKeys))
    while (rows.length < index)
      fillGap(rows, emptyValue(walk, shape, '', within(place, `${rows.length}`)) ?? '')
    rows.push(orDefault(walk, shape, row))
  }
  return rows
}

function coerceRow(walk: Walk, shape: Shape, sent: Value | undefined, place: Place): unknown {
  if (!isBlank(sent)) return walk.value(shape, sent as Value, place)
  const hint = hintAt(walk, place)
  if (hint) return hintedValue(walk, hint, shape, sent, place)
  if (sent === '' && shape.acceptsEmptyText) return sent
  // Blank rows may yet make a list of empty texts or of nulls.
  const list =
    typeof sent === 'object' && shape.kind === 'array' ? coerceList(walk, shape, sent as Value, place) : []
  if (list.length > 0) return list
  return sent !== undefined && shape.nullable ? null : undefined
}

function coerceTuple(walk: Walk, shape: Shape, rows: Rows<Value>, place: Place): unknown[] {
  const tuple = placeKeys(shape, rows).map((key, index) => {
    const at = within(place, key, `${index}`)
    return walk.member(shape.item(index), rows.get(key), index < (shape.rules.minItems ?? 0), at)
  })
  return tuple.slice(0, tuple.findLastIndex((item) => item !== undefined) + 1)
}
