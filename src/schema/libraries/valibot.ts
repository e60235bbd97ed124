// Valibot's own converter is a package that would install Valibot for every user. Its schemas are plain,
// documented objects, so they are read here.

import type { StandardSchemaV1 } from '@standard-schema/spec'
import { ignore } from '../../promises.ts'
import { BIGINT, DATE, FILE, isFileClass, type Node } from './keywords.ts'
import {
  type Action,
  changesType,
  isFileRule,
  keywordsBeyondJson,
  keywordsOf,
  runActions,
  untickedWord,
} from './valibot-actions.ts'

interface ValibotSchema extends StandardSchemaV1, Action {
  pipe?: Action[]
  wrapped: ValibotSchema
  default?: unknown
  entries: Record<string, ValibotSchema>
  item: ValibotSchema
  items: ValibotSchema[]
  rest?: ValibotSchema
  key: ValibotSchema
  value: ValibotSchema
  options: unknown[]
  literal: unknown
  class?: unknown
  getter(input: unknown): unknown
}

const OPTIONAL = /^(optional|exact_optional|nullish)$/
const NEVER_SENT = /^(undefined|void|never)$/

/** Stands for a schema that `lazyAsync` gives only later. */
const PROMISED = { kind: 'schema', type: 'promised', '~standard': { vendor: 'valibot' } } as ValibotSchema

/** The JSON Schema of what a Valibot schema takes in. */
export function valibotInput(schema: StandardSchemaV1): Node {
  const converter = new Converter()
  const root = converter.node(schema as ValibotSchema)
  const { definitions } = converter
  return {
    ...root,
    $schema: 'https://json-schema.org/draft/2020-12/schema',
    ...(definitions.length > 0 && { $defs: { ...definitions } }),
  }
}

class Converter {
  readonly definitions: Node[] = []
  readonly #indexByGetter = new Map<unknown, number>()

  node(schema: ValibotSchema): Node {
    const [first, ...actions] = stepsOf(schema)
    const change = actions.find(changesType)
    const onInput = change ? actions.slice(0, actions.indexOf(change)) : actions
    const node = { ...this.#bare(first as ValibotSchema) }
    for (const action of onInput) Object.assign(node, keywordsOf(action, node))
    const fileRules = node.format === FILE.format ? onInput.filter(isFileRule) : []
    const runsOwnCode = first.type === 'custom' || actions.length > fileRules.length
    return {
      ...node,
      ...(change && untickedWord(change)),
      ...(fileRules.length > 0 && { '~fileRules': (value) => runActions(fileRules, value) }),
      ...(runsOwnCode && { '~check': (value) => schema['~standard'].validate(value) }),
    }
  }

  #nodes(schemas: unknown[]): Node[] {
    return schemas.map((schema) => this.node(schema as ValibotSchema))
  }

  #bare(schema: ValibotSchema): Node {
    const { type, wrapped, options } = schema
    if (wrapped) return this.#wrapper(schema)
    if (type.includes('object')) return this.#object(schema)
    if (type.includes('tuple')) return this.#tuple(schema)
    switch (type) {
      case 'string':
      case 'number':
      case 'boolean':
      case 'null':
        return { type }
      case 'never':
        return { not: {} }
      case 'array':
        return { type, items: this.node(schema.item) }
      case 'record':
        return {
          type: 'object',
          propertyNames: this.node(schema.key),
          additionalProperties: this.node(schema.value),
        }
      case 'literal':
        return typeof schema.literal === 'bigint' ? BIGINT : { const: schema.literal }
      case 'enum':
      case 'picklist':
        return choices(options)
      case 'union':
        return { anyOf: this.#nodes(options.filter((one) => !NEVER_SENT.test((one as Action).type))) }
      case 'variant':
        return { oneOf: this.#nodes(options) }
      case 'intersect':
        return { allOf: this.#nodes(options) }
      case PROMISED.type:
        return { '~shapeless': true }
      case 'lazy':
        return this.#lazy(schema.getter)
      default:
        return nativeOf(schema) ?? {}
    }
  }

  #wrapper({ type, wrapped, default: given }: ValibotSchema): Node {
    let node = this.node(wrapped)
    if (type === 'nullable' || type === 'nullish') node = { anyOf: [node, { type: 'null' }] }
    if (type === 'non_nullable' || type === 'non_nullish') node = withoutNull(node)
    if (type === 'optional' || type === 'undefinedable') node = { ...node, '~optional': true }
    if (given !== undefined) node = { ...node, default: typeof given === 'function' ? given() : given }
    return node
  }

  #object({ type, entries, rest }: ValibotSchema): Node {
    const properties = Object.entries(entries).map(([key, entry]) => {
      const node = this.node(entry)
      return [key, 'default' in node && !OPTIONAL.test(entry.type) ? { ...node, '~mustBeSent': true } : node]
    })
    return {
      type: 'object',
      properties: Object.fromEntries(properties),
      required: Object.keys(entries).filter((key) => !OPTIONAL.test(entries[key].type)),
      ...(rest && { additionalProperties: this.node(rest) }),
      ...(type === 'strict_object' && { additionalProperties: false }),
    }
  }

  #tuple({ type, items, rest }: ValibotSchema): Node {
    return {
      type: 'array',
      prefixItems: this.#nodes(items),
      minItems: items.findLastIndex((item) => !OPTIONAL.test(item.type)) + 1,
      ...(rest && { items: this.node(rest) }),
      ...(type === 'strict_tuple' && { items: false }),
    }
  }

  /** A getter may choose by its input. What it gives for none is what forms and OpenAPI show. */
  #lazy(getter: ValibotSchema['getter']): Node {
    if (!this.#indexByGetter.has(getter)) {
      const index = this.definitions.push({}) - 1
      this.#indexByGetter.set(getter, index)
      const usual = chosenBy(getter, undefined)
      if (usual) this.definitions[index] = this.node(usual)
    }
    const $ref = `#/$defs/${this.#indexByGetter.get(getter)}`
    return getter.length === 0 ? { $ref } : { $ref, '~choose': (input) => chosenBy(getter, input) }
  }
}

function stepsOf(item: Action): Action[] {
  return (item as ValibotSchema).pipe?.flatMap(stepsOf) ?? [item]
}

/** Undefined if the getter cannot cope with this input. */
function chosenBy(getter: ValibotSchema['getter'], input: unknown): ValibotSchema | undefined {
  try {
    const chosen = getter(input)
    if (!(chosen instanceof Promise)) return chosen as ValibotSchema
    chosen.catch(ignore)
    return PROMISED
  } catch {
    return undefined
  }
}

function choices(options: unknown[]): Node {
  const types = [...new Set(options.map((option) => typeof option))]
  if (types.includes('bigint')) return BIGINT
  return { enum: options, type: types.length === 1 ? types[0] : ['string', 'number'] }
}

function withoutNull(node: Node): Node {
  const { anyOf, ...rest } = node
  if (!Array.isArray(anyOf)) return node
  const members = anyOf.filter(({ type }) => type !== 'null').map(withoutNull)
  return members.length === 1 ? { ...members[0], ...rest } : { ...rest, anyOf: members }
}

function nativeOf({ type, class: instanceOf }: ValibotSchema): Node | undefined {
  if (type === 'date' || instanceOf === Date) return DATE
  if (type === 'bigint') return BIGINT
  return type === 'file' || type === 'blob' || isFileClass(instanceOf) ? FILE : undefined
}

/** For a schema that its user has wrapped with Valibot's own converter. */
export const VALIBOT_OPTIONS = {
  errorMode: 'ignore',
  overrideSchema: ({ valibotSchema, jsonSchema }: { valibotSchema: ValibotSchema; jsonSchema: Node }) => ({
    ...jsonSchema,
    ...nativeOf(valibotSchema),
  }),
  overrideAction: ({ valibotAction, jsonSchema }: { valibotAction: Action; jsonSchema: Node }) => ({
    ...jsonSchema,
    ...keywordsBeyondJson(valibotAction),
  }),
}
