// A list's rows are sent under keys of the sender's choosing, and are numbered from 0 only in the data.

import { indexOf } from '../../values/path.ts'
import { hasChildren, isGroup, type Value } from '../../values/value.ts'
import type { Shape } from '../shape/shape.ts'

export type Rows<T> = Map<string, T | undefined>

/** The rows of a list, in order and by the keys that they were sent with; undefined if `sent` is not a list. */
export function rowsOf(sent: Value, list: Shape): Rows<Value> | undefined {
  if (!hasChildren(sent)) return undefined
  const rows: Rows<Value> = new Map(Object.entries(sent))
  if (Array.isArray(sent)) return rows
  // ASP.NET names the keys of `R[key].Name`, in order, in a field `R.Index`.
  const row = list.item(0)
  const isOwn = (key: string): boolean =>
    row.fields.size > 0 ? row.fields.has(key) : Boolean(row.field(key))
  const isOneRow = row.kind === 'object' && [...rows.keys()].every(isOwn)
  const index = isOneRow ? undefined : ['Index', 'index'].find((key) => rows.has(key))
  const named = new Set(index === undefined ? [] : [sent[index]].flat())
  if (index !== undefined) rows.delete(index)
  const numbered = [...rows.keys()].filter((key) => !named.has(key))
  const isList =
    [...named].every((key) => typeof key === 'string') && numbered.every((key) => indexOf(key) >= 0)
  if (!isList || named.size + numbered.length === 0) return undefined
  numbered.sort((one, other) => Number(one) - Number(other))
  return new Map([...(named as Set<string>), ...numbered].map((key) => [key, rows.get(key)]))
}

/** Rows under names that no `Index` field lists, such as `people[new_1][name]`. As one row they would be empty. */
export function namedRows(sent: Value, list: Shape): Rows<Value> | undefined {
  const { fields, variants } = list.item(0)
  const isRow = ([key, row]: [string, Value]): boolean =>
    !fields.has(key) && isGroup(row) && Object.keys(row).some((name) => fields.has(name))
  const rows = isGroup(sent) && variants.every(({ kind }) => kind === 'object') ? Object.entries(sent) : []
  return rows.length > 0 && rows.every(isRow) ? new Map(rows) : undefined
}

/** Each of a tuple's places has its meaning, so it counts whether it was sent or not. */
export function placeKeys({ places }: Shape, rows: Rows<Value>): string[] {
  return [...new Set([...places.map((_, index) => `${index}`), ...rows.keys()])]
}

const gapsByList = new WeakMap<object, Set<number>>()

/** Adds a row that only keeps those after it at their index. */
export function fillGap(list: unknown[], emptyRow: unknown): void {
  gapsByList.set(list, (gapsByList.get(list) ?? new Set<number>()).add(list.length))
  list.push(emptyRow)
}

export function isGap(list: unknown, index: number): boolean {
  return gapsByList.get(list as object)?.has(index) === true
}

/** Where `path` leads once the rows in `moves` have moved. */
export function movedPath(path: string, moves: Map<string, string>): string {
  for (let end = path.length; end > 0 && moves.size > 0; end--) {
    const row = (end === path.length || '.['.includes(path[end])) && moves.get(path.slice(0, end))
    if (row) return row + path.slice(end)
  }
  return path
}
