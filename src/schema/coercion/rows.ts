// A list's rows are sent under keys of the sender's choosing, and are numbered from 0 only in the data.

import { formatPath, indexOf } from '../../values/path.ts'
import { hasChildren, isGroup, type Value } from '../../values/value.ts'
import type { Shape } from '../shape/shape.ts'

export type Rows<T> = Map<string, T | undefined>

/** A list with gaps may be this much longer than its rows. Some forms number their rows by the clock. */
const MAX_GAP = 100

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

/** Each of a tuple's places has its meaning, so it counts whether it was sent or not. */
export function placeKeys({ places }: Shape, rows: Rows<Value>): string[] {
  return [...new Set([...places.map((_, index) => `${index}`), ...rows.keys()])]
}

/** The rows under the keys that they were sent with: a list with holes, if that can hold them. */
export function withGaps(rows: Rows<unknown>): object {
  const indexes = [...rows.keys()].map(indexOf)
  if (indexes.some((index) => index < 0 || index >= rows.size + MAX_GAP)) return Object.fromEntries(rows)
  return Object.assign([], Object.fromEntries(rows))
}

/** Undoes `withGaps` throughout a failed bind's values, and tells what becomes of a path into them. */
export function closeGaps(root: Shape, values: unknown): { values: unknown; pathOf(path: string): string } {
  const moves = new Map<string, string>()
  function close(shapes: Shape[], value: unknown, from: string[], to: string[]): unknown {
    if (!hasChildren(value) || !shapes.some(({ kind }) => kind === 'array' || kind === 'object')) return value
    const lists = shapes.filter(({ kind }) => kind === 'array')
    const objects = shapes.filter(({ kind }) => kind === 'object')
    if (isGroup(value) && (objects.length > 0 || lists.length === 0)) {
      const members = Object.entries(value).map(([key, member]) => {
        const fields = objects.flatMap((object) => object.field(key)?.variants ?? [])
        return [key, close([...new Set(fields)], member, [...from, key], [...to, key])]
      })
      return Object.fromEntries(members)
    }
    // JSON, in which an app may have kept the values, writes a hole as null.
    const keepsNull = (list: Shape): boolean =>
      list.places.length > 0 || list.item(0).nullable || list.item(0).kind === 'any'
    const rows = Object.entries(value).filter(([, row]) => row !== null || lists.some(keepsNull))
    return rows.map(([key, row], index) => {
      if (key !== `${index}`) moves.set(formatPath([...from, key]), formatPath([...to, index]))
      const items = lists.flatMap((list) => list.item(index).variants)
      return close([...new Set(items)], row, [...from, key], [...to, `${index}`])
    })
  }
  return { values: close(root.variants, values, [], []), pathOf: (path) => movedPath(path, moves) }
}

/** Where `path` leads once the rows in `moves` have moved. */
export function movedPath(path: string, moves: Map<string, string>): string {
  for (let end = path.length; end > 0 && moves.size > 0; end--) {
    const row = (end === path.length || '.['.includes(path[end])) && moves.get(path.slice(0, end))
    if (row) return row + path.slice(end)
  }
  return path
}
