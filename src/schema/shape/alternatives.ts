// Resolves a JSON Schema's references, unions and intersections into a list of plain alternatives.

import { withFileKeywords } from '../libraries/arktype.ts'
import type { Extensions, JsonSchema } from './json-schema.ts'

export type Subschema = JsonSchema | boolean

/** One of the values that a field is limited to. */
export interface Choice {
  value: unknown
  label?: string
}

/** A schema with no references, unions or intersections left at its top level. */
export interface FlatSchema extends JsonSchema, Extensions {
  type?: string
  properties?: Record<string, Subschema>
  patternProperties?: Record<string, Subschema>
  additionalProperties?: Subschema
  propertyNames?: Subschema
  prefixItems?: Subschema[]
  items?: Subschema | Subschema[]
  additionalItems?: Subschema
  '~choices'?: Choice[]
}

interface Compound extends JsonSchema {
  $ref?: string
  allOf?: Subschema[]
  anyOf?: Subschema[]
  oneOf?: Subschema[]
  then?: Subschema
  else?: Subschema
  dependentSchemas?: Record<string, Subschema>
}

type Join = 'allOf' | 'anyOf'

/** The nodes that `join` has made, and those again by their first part that is an object. */
const madeUp = new WeakMap<JsonSchema, Compound>()
const joinsByAnchor = new WeakMap<JsonSchema, Compound[]>()

/** Multiplies a schema out into the flat schemas of which a value must match one. */
export function alternativesOf(node: Subschema, root: JsonSchema): FlatSchema[] {
  if (typeof node === 'boolean') return node ? [{}] : []
  // Converters write "undefined" and "never" in this way.
  if (JSON.stringify(node.not) === '{}') return []
  const expand = (child: Subschema): FlatSchema[] => alternativesOf(child, root)
  const compound = withFileKeywords(node) as Compound
  const { $ref, allOf = [], anyOf, oneOf, type, ...own } = compound
  const conditionals = [compound.then, compound.else, ...Object.values(compound.dependentSchemas ?? {})]
  const values = 'const' in own ? [own.const] : own.enum
  const factors: FlatSchema[][] = [
    [own as FlatSchema],
    ...($ref === undefined ? [] : [expand(resolve($ref, root))]),
    ...allOf.map(expand),
    ...[anyOf, oneOf].flatMap((union) =>
      union ? [withDenials(union.flatMap(expand).map(titleAsLabel))] : [],
    ),
    values ? values.map(choiceSchema) : [type ?? []].flat().map((one) => ({ type: one })),
    // Whether a condition holds is for the validator to say; its fields only have to be known.
    [conditionals.flatMap((branch) => (branch ? expand(branch) : [])).reduce(addFields, {})],
  ]
  return factors.reduce((products, factor) =>
    factor.length === 0 ? products : products.flatMap((left) => factor.flatMap((right) => both(left, right))),
  )
}

function choiceSchema(value: unknown): FlatSchema {
  return { type: value === null ? 'null' : typeof value, '~choices': [{ value }] }
}

/** `oneOf: [{ const, title }]` is how JSON Schema labels choices. */
function titleAsLabel(branch: FlatSchema): FlatSchema {
  const { title, ...rest } = branch
  if (!('const' in branch) || title === undefined) return branch
  return { ...rest, '~choices': [{ value: branch.const, label: title }] }
}

/** In a list of file types, `!image/svg+xml` is not one more alternative, but narrows the others. */
function withDenials(branches: FlatSchema[]): FlatSchema[] {
  if (branches.some(({ type, contentMediaType }) => type !== undefined || !contentMediaType)) return branches
  const denied = branches.flatMap(({ contentMediaType = '' }) =>
    contentMediaType.startsWith('!') ? contentMediaType : [],
  )
  const allowed = branches.filter(({ contentMediaType = '' }) => !denied.includes(contentMediaType))
  return (allowed.length > 0 ? allowed : branches).map((branch) => ({ ...branch, '~denied': denied }))
}

function addFields(sum: FlatSchema, { properties }: FlatSchema): FlatSchema {
  return properties ? { properties: joinProperties(sum.properties, properties, 'anyOf') } : sum
}

/** The intersection, if there is one. Where both have a keyword the left wins, being the outer schema. */
function both(left: FlatSchema, right: FlatSchema): FlatSchema[] {
  const types = new Set([left.type, right.type].flatMap((type) => type?.replace('integer', 'number') ?? []))
  if (types.size > 1) return []
  const merged = { ...right, ...left }
  if (right.type === 'integer') merged.type = 'integer'
  if (left.required && right.required) merged.required = [...left.required, ...right.required]
  if (left.properties && right.properties) {
    merged.properties = joinProperties(left.properties, right.properties, 'allOf')
  }
  return [merged]
}

function joinProperties(
  left: Record<string, Subschema> = {},
  right: Record<string, Subschema>,
  keyword: Join,
): Record<string, Subschema> {
  const joined = { ...left }
  for (const [key, schema] of Object.entries(right)) {
    joined[key] = Object.hasOwn(left, key) ? join(keyword, [left[key], schema]) : schema
  }
  return joined
}

/** The same parts give the same node, and each part counts once, or a recursive schema would double at every level. */
function join(keyword: Join, nodes: Subschema[]): Subschema {
  const parts = [
    ...new Set(nodes.flatMap<Subschema>((node) => madeUp.get(node as JsonSchema)?.[keyword] ?? node)),
  ]
  const anchor = parts.find((part) => typeof part === 'object')
  if (parts.length === 1 || !anchor) return parts.length === 1 ? parts[0] : { [keyword]: parts }
  const known = joinsByAnchor.get(anchor) ?? []
  const isSame = ({ [keyword]: others }: Compound): boolean =>
    others?.length === parts.length && others.every((part, at) => part === parts[at])
  const node: Compound = known.find(isSame) ?? { [keyword]: parts }
  if (!madeUp.has(node)) joinsByAnchor.set(anchor, [...known, node])
  madeUp.set(node, node)
  return node
}

export function resolve(ref: string, root: JsonSchema): Subschema {
  const target = ref === '#' || ref.startsWith('#/') ? atPointer(root, ref) : findNamed(root, ref)
  if (target === undefined) throw new TypeError(`The schema's $ref "${ref}" points to nothing within it`)
  return target as Subschema
}

function findNamed(node: unknown, ref: string): unknown {
  if (typeof node !== 'object' || node === null) return undefined
  const { $id, $anchor } = node as JsonSchema
  if ($id === ref || `#${$anchor}` === ref) return node
  return Object.values(node).reduce((found, child) => found ?? findNamed(child, ref), undefined)
}

/** The keys of a JSON Pointer written as a URI fragment, such as `#/items/0`. */
function pointerKeys(pointer: string): string[] {
  const segments = pointer.split('/').slice(1)
  return segments.map((segment) => decodeURIComponent(segment).replaceAll('~1', '/').replaceAll('~0', '~'))
}

function atPointer(root: JsonSchema, pointer: string): unknown {
  return pointerKeys(pointer).reduce<unknown>((node, key) => (node as JsonSchema | undefined)?.[key], root)
}
