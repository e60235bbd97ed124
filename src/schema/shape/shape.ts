import { formatPath } from '../../values/path.ts'
import { alternativesOf, type Choice, type FlatSchema, type Subschema } from './alternatives.ts'
import { inputSchemaOf } from './input-schema.ts'
import { isFileSchema, type JsonSchema, type Schema, stringify } from './json-schema.ts'

export type Kind =
  'string' | 'number' | 'bigint' | 'boolean' | 'date' | 'file' | 'array' | 'object' | 'union' | 'any'

/** `identity` tells a node that is made up on the spot from those made up before. */
type Shapes = (node: Subschema, identity?: unknown) => Shape

const FORMATS_THAT_MAY_BE_EMPTY =
  /^(?:password|textarea|multiline|uri-reference|regex|json-pointer|base64.*)$/

const shapesBySchema = new WeakMap<Schema, Shape | undefined>()

/** The shape of what a schema takes in, or undefined if its library cannot tell. */
export function readShape(schema: Schema): Shape | undefined {
  const root = inputSchemaOf(schema)
  return root && shapesWithin(root)(root)
}

/** `readShape`, once for each schema. A default that is computed, such as today's date, goes stale in it. */
export function shapeOf(schema: Schema): Shape | undefined {
  if (!shapesBySchema.has(schema)) shapesBySchema.set(schema, readShape(schema))
  return shapesBySchema.get(schema)
}

/** Gives one Shape for each node, so that a recursive schema is a cycle and not an endless tree. */
function shapesWithin(root: JsonSchema): Shapes {
  const known = new Map<unknown, Shape>()
  return function shapes(node, identity = node) {
    if (!known.has(identity)) known.set(identity, new Shape(alternativesOf(node, root), shapes))
    return known.get(identity) as Shape
  }
}

/** What may stand at one place in the data. Coercion, file rules and rendering all read the schema through it. */
export class Shape {
  readonly kind: Kind
  readonly rules: FlatSchema
  readonly nullable: boolean
  readonly choices: Choice[] | undefined
  /** The members of a union; any other shape is its own only variant. */
  readonly variants: Shape[]
  readonly #shapes: Shapes
  #fields: Map<string, Shape> | undefined
  #places: Shape[] | undefined
  #tags: string[] | undefined

  constructor(alternatives: FlatSchema[], shapes: Shapes) {
    const members = alternatives.filter(({ type }) => type !== 'null')
    const onlyChoices = members.length > 0 && members.every((member) => member['~choices'])
    this.#shapes = shapes
    this.rules = members[0] ?? {}
    this.nullable = members.length < alternatives.length
    const choices = members.flatMap((member) => member['~choices'] ?? [])
    this.choices = onlyChoices
      ? [...new Map(choices.map((choice) => [choice.value, choice])).values()]
      : undefined
    this.kind = members.length > 1 && !onlyChoices ? 'union' : kindOf(this.rules)
    this.variants = this.kind === 'union' ? members.map((member) => new Shape([member], shapes)) : [this]
  }

  /** An object's named members. A union has those of all its objects. */
  get fields(): Map<string, Shape> {
    this.#fields ??= new Map(
      this.variants
        .flatMap(({ rules }) => Object.keys(rules.properties ?? {}))
        .map((key) => [key, this.#joined(key)]),
    )
    return this.#fields
  }

  /** What the keys of a record are held to. */
  get keys(): Shape {
    return this.#shapes(this.rules.propertyNames ?? true)
  }

  /** The shapes of a tuple's fixed places. */
  get places(): Shape[] {
    const { prefixItems, items } = this.rules
    this.#places ??= (prefixItems ?? (Array.isArray(items) ? items : [])).map((node) => this.#shapes(node))
    return this.#places
  }

  /** The field whose value tells the objects of a union apart. */
  get tag(): string | undefined {
    const objects = this.variants.filter(({ kind }) => kind === 'object')
    if (objects.length < 2) return undefined
    return [...objects[0].fields.keys()].find((key) => {
      const firstChoices = objects.map(({ fields }) => fields.get(key)?.choices?.[0].value)
      return !firstChoices.includes(undefined) && new Set(firstChoices).size > 1
    })
  }

  /** `tag`, and then the other fields whose choices may tell apart the objects that share it. */
  get tags(): string[] {
    if (this.#tags) return this.#tags
    const isChoiceOfSeveral = (key: string): boolean =>
      this.variants.filter(({ fields }) => fields.get(key)?.choices).length > 1
    this.#tags = [...new Set([this.tag ?? [], [...this.fields.keys()].filter(isChoiceOfSeveral)].flat())]
    return this.#tags
  }

  get mediaType(): string | undefined {
    const { type, contentMediaType } = this.rules
    // This is how OpenAPI 3.1 writes "any file".
    return type === undefined && contentMediaType === 'application/octet-stream'
      ? undefined
      : contentMediaType
  }

  /** The types that a file, or each file of a list, is limited to. */
  get mediaTypes(): string[] | undefined {
    const types = (this.kind === 'array' ? this.item(0) : this).variants.map(({ mediaType }) => mediaType)
    return types.includes(undefined) ? undefined : (types as string[])
  }

  get acceptsEmptyText(): boolean {
    if (this.rules['~asSent']) return true
    if (this.kind === 'union') return this.variants.some((variant) => variant.acceptsEmptyText)
    if (this.rules['~unticked'] !== undefined) return false
    if (this.choices) return this.choices.some(({ value }) => value === '')
    if (this.kind !== 'string' || this.rules.minLength) return this.kind === 'any'
    const { format, pattern } = this.rules
    if (pattern !== undefined) return matches(pattern, '')
    return format === undefined || FORMATS_THAT_MAY_BE_EMPTY.test(format)
  }

  /** Whether a control that is sent empty means null. An empty file input must not take away a stored file. */
  get isNullWhenCleared(): boolean {
    const values = this.variants.flatMap((variant) =>
      variant.kind === 'array' ? variant.item(0).variants : variant,
    )
    return this.nullable && !values.some(({ kind }) => kind === 'file')
  }

  /** Whether a list of this shape has a value for a row that is sent empty, and so keeps its place. */
  get keepsBlankRow(): boolean {
    return this.nullable || this.rules['~optional'] === true || this.rules.default !== undefined
  }

  /** The key that a top-level name stands for: a form spells `a.b` as `[a.b]`, lest it be taken for a path. */
  keyNamed(name: string): string {
    if (!name.startsWith('[')) return name
    return [...this.fields.keys()].find((key) => formatPath([key]) === name) ?? name
  }

  requires(key: string): boolean {
    if (!this.rules.required?.includes(key)) return false
    const { rules } = this.field(key) ?? ANYTHING
    return rules.default === undefined || rules['~mustBeSent'] === true
  }

  /** The shape of an object's member, or undefined if the schema does not declare it. */
  field(key: string): Shape | undefined {
    const declared = this.fields.get(key)
    if (declared) return declared
    const { properties, patternProperties, additionalProperties } = this.rules
    const patterned = Object.entries(patternProperties ?? {}).find(([pattern]) => matches(pattern, key))
    const node = patterned?.[1] ?? additionalProperties ?? !(properties ?? patternProperties)
    return node ? this.#shapes(node) : undefined
  }

  item(index: number): Shape {
    const { items, additionalItems } = this.rules
    return this.places[index] ?? this.#shapes((Array.isArray(items) ? additionalItems : items) ?? true)
  }

  #joined(key: string): Shape {
    const nodes = this.variants.flatMap(({ rules: { properties = {} } }) =>
      Object.hasOwn(properties, key) ? [properties[key]] : [],
    )
    if (nodes.length === 1) return this.#shapes(nodes[0])
    const distinct = new Map(nodes.map((node) => [stringify(node), node]))
    return this.#shapes({ anyOf: [...distinct.values()] }, [...distinct.keys()].join())
  }
}

/** The shapes that may stand at a path of the data: more than one where it leads through a union. */
export function shapesAt(root: Shape, keys: readonly string[]): Shape[] {
  const step = (shape: Shape, key: string): Shape[] =>
    (shape.kind === 'array' ? shape.item(Number(key)) : shape.field(key))?.variants ?? []
  return keys.reduce(
    (shapes, key) => [...new Set(shapes.flatMap((shape) => step(shape, key)))],
    root.variants,
  )
}

/** The shape that says nothing. */
export const ANYTHING: Shape = shapesWithin({})(true)

function kindOf(rules: FlatSchema): Kind {
  if (rules['~native']) return rules['~native']
  if (isFileSchema(rules)) return 'file'
  if (rules.type === 'integer') return 'number'
  if (rules.type !== undefined) return rules.type as Kind
  return rules.properties ? 'object' : rules.items ? 'array' : 'any'
}

export function matches(pattern: string, text: string): boolean {
  try {
    return new RegExp(pattern, 'u').test(text)
  } catch {
    // Libraries pass on their users' expressions, which need not be valid with the u flag.
    return new RegExp(pattern).test(text)
  }
}
