// Follows a field's name through a schema, before the rest of the form is known.

import { APPEND, indexOf, parsePath } from '../../values/path.ts'
import { ANYTHING, type Shape } from './shape.ts'

/** One way in which a field's name leads through the schema. */
export interface Route {
  shape: Shape
  /** The lists on the way that the name has an index for. */
  rows: { list: string; index: string; max: number }[]
  /** How many files may have this very name, going by the lists that it has no index for. */
  repeats: number
  /** Whether the last object on the way names the field, as a record does not. */
  isNamed: boolean
  /** Whether it leads out of an object's named fields, to where anything may stand. */
  isExtra?: boolean
}

/** Whether a route, which has followed `keys`, ends at a field for a file. */
export type FileTest = (route: Route, keys: string[]) => boolean

/** The keys in a field's name. A key of the schema such as `page.size` only looks like a path. */
export function keysOfName(root: Shape, name: string): string[] {
  const [first, ...rest] = root.fields.has(name) ? [name] : parsePath(name)
  return [root.keyNamed(first), ...rest]
}

/** Whether the schema says nothing of a name, though a loose object may let it through. */
export function isUndeclared(root: Shape, name: string): boolean {
  return routesOf(root, keysOfName(root, name)).every(({ isExtra }) => isExtra)
}

/** The routes of a field's name; none if the schema does not declare it. */
export function routesOf(root: Shape, keys: string[]): Route[] {
  const routes = keys.reduce(
    (before, key, at) => routesAfter(before, key, keys.slice(0, at)),
    routesFrom(root),
  )
  return withItems(routes, keys)
}

export function routesFrom(root: Shape): Route[] {
  return root.variants.map((shape) => ({ shape, rows: [], repeats: 1, isNamed: false }))
}

export function routesAfter(routes: Route[], key: string, parentKeys: string[]): Route[] {
  const next = routes.flatMap((route) => follow(route, key, parentKeys))
  // A recursive union reaches one shape in many ways.
  return next.length < 2 ? next : [...new Map(next.map((route) => [route.shape, route])).values()]
}

/** One name, repeated, fills a list. */
export function withItems(routes: Route[], keys: string[]): Route[] {
  return routes.flatMap((route) =>
    route.shape.kind === 'array' ? [route, ...follow(route, APPEND, keys)] : route,
  )
}

function follow(route: Route, key: string, parentKeys: string[]): Route[] {
  const { shape, rows, repeats } = route
  const into = (child: Shape | undefined, changes: Partial<Route>): Route[] =>
    child?.variants.map((variant) => ({ ...route, shape: variant, ...changes })) ?? []
  // What such a schema declares depends on values that may be yet to come.
  if (shape.rules['~choose'] && !shape.fields.has(key)) return into(ANYTHING, { isNamed: true })
  if (shape.kind === 'object') {
    const field = shape.field(key)
    const isNamed = shape.fields.has(key)
    return into(field, { isNamed, isExtra: !isNamed && shape.fields.size > 0 && field?.kind === 'any' })
  }
  if (shape.kind === 'any')
    return [{ ...route, isNamed: route.isNamed && (key === APPEND || indexOf(key) >= 0) }]
  const max = shape.kind === 'array' ? (shape.rules.maxItems ?? Infinity) : 1
  const row = { list: JSON.stringify(parentKeys), index: key, max }
  // Nothing fits within a single value, but it may be sent as a list of one.
  if (shape.kind !== 'array')
    return [
      key === APPEND || indexOf(key) >= 0 ? { ...route, rows: [...rows, row] } : { ...route, repeats: 0 },
    ]
  if (key === APPEND) {
    return [...shape.places, shape.item(shape.places.length)].flatMap((item) =>
      into(item, { repeats: repeats * max }),
    )
  }
  if (indexOf(key) >= 0) return into(shape.item(indexOf(key)), { rows: [...rows, row] })
  // One value fills a list, be it an object. Any other key may be one that ASP.NET gives to a row.
  const inOnlyRow = into(shape.item(0), {}).flatMap((only) =>
    only.shape.kind === 'object' ? follow(only, key, []) : [],
  )
  return inOnlyRow.length > 0 ? inOnlyRow : into(shape.item(0), { rows: [...rows, row] })
}
