import { quote } from '../../errors.ts'
import { isAccepted } from '../../sniff/accept.ts'
import { APPEND, indexOf } from '../../values/path.ts'
import type { FileInfo } from '../../values/value.ts'
import { type Problem, UNEXPECTED_FILE } from '../issues.ts'
import { readableSize } from '../messages/readable.ts'
import type { Shape } from '../shape/shape.ts'

/** The schema's own name for the file's type, if it lists one that covers it. */
export function listedType({ mediaType }: Shape, type: string): string | undefined {
  return mediaType !== undefined && isAccepted(type, [mediaType]) ? mediaType : undefined
}

export function takesType(shape: Shape, type: string): boolean {
  return shape.mediaType === undefined || listedType(shape, type) !== undefined
}

/** Why a field of this shape does not take the file. For a file, JSON Schema's lengths count bytes. */
export function fileProblem(shape: Shape, file: FileInfo & { size: number }): Problem | undefined {
  if (shape.kind === 'any') return undefined
  if (shape.kind !== 'file') return UNEXPECTED_FILE
  const subject = file.filename ? quote(file.filename) : 'The file'
  const { minLength = 0, maxLength = Infinity } = shape.rules
  if (!takesType(shape, file.type))
    return { code: 'file_type', message: `${subject} is ${file.type}, which is not accepted` }
  if (file.size > maxLength)
    return { code: 'file_size', message: `${subject} is larger than ${readableSize(maxLength)}` }
  if (file.size < minLength)
    return { code: 'file_size', message: `${subject} is smaller than ${readableSize(minLength)}` }
  return undefined
}

/** One way in which a field's name leads through the schema. */
export interface Route {
  shape: Shape
  /** The lists on the way that the name has an index for. */
  rows: { list: string; index: string; max: number }[]
  /** How many files may have this very name, going by the lists that it has no index for. */
  repeats: number
  /** Whether the last object on the way names the field, as a record does not. */
  isNamed: boolean
}

/** The routes of a field's name; none if the schema does not declare it. */
export function routesOf(root: Shape, keys: string[]): Route[] {
  let routes = root.variants.map((shape): Route => ({ shape, rows: [], repeats: 1, isNamed: false }))
  for (const [depth, key] of keys.entries()) {
    const next = routes.flatMap((route) => follow(route, key, keys.slice(0, depth)))
    // A recursive union reaches one shape in many ways.
    routes = [...new Map(next.map((route) => [route.shape, route])).values()]
  }
  // One name, repeated, fills a list.
  return routes.flatMap((route) =>
    route.shape.kind === 'array' ? [route, ...follow(route, APPEND, keys)] : route,
  )
}

function follow(route: Route, key: string, parentKeys: string[]): Route[] {
  const { shape, rows, repeats } = route
  const into = (child: Shape | undefined, changes: Partial<Route>): Route[] =>
    child?.variants.map((variant) => ({ ...route, shape: variant, ...changes })) ?? []
  if (shape.kind === 'object') return into(shape.field(key), { isNamed: shape.fields.has(key) })
  if (shape.kind === 'any')
    return [{ ...route, isNamed: route.isNamed && (key === APPEND || indexOf(key) >= 0) }]
  // Nothing fits within a single value.
  if (shape.kind !== 'array') return [{ ...route, repeats: 0 }]
  const max = shape.rules.maxItems ?? Infinity
  if (key === APPEND) {
    return [...shape.places, shape.item(shape.places.length)].flatMap((item) =>
      into(item, { repeats: repeats * max }),
    )
  }
  // One value fills a list, be it an object.
  if (indexOf(key) < 0)
    return into(shape.item(0), {}).flatMap((row) => (row.shape.kind === 'object' ? follow(row, key, []) : []))
  return into(shape.item(indexOf(key)), {
    rows: [...rows, { list: JSON.stringify(parentKeys), index: key, max }],
  })
}
