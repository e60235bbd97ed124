// Any object is a JSON Schema that lets everything through, so a mistake would go unnoticed. This finds it.

import { format as FORMATS } from '@cfworker/json-schema'
import { isGroup } from '../../values/value.ts'
import { isStandard, type JsonSchema } from '../shape/json-schema.ts'

const HOLDS_NAMED_SCHEMAS =
  /^(properties|patternProperties|dependentSchemas|dependencies|\$defs|definitions)$/
const HOLDS_SCHEMAS =
  /^((all|any|one)Of|not|if|then|else|contains|propertyNames|items|prefixItems|(additional|unevaluated)(Items|Properties))$/
const OTHER_RULE =
  /^(type|enum|const|required|dependentRequired|format|pattern|multipleOf|uniqueItems|\$ref|exclusiveM(in|ax)imum|(min|max)(imum|Length|Items|Properties|Contains))$/
const ANNOTATION =
  /^([$~].*|x-.*|default|examples|deprecated|readOnly|writeOnly|content(MediaType|Encoding))$/
const JSON_TYPE = /^(string|number|integer|boolean|null|array|object)$/

/** These only say how to show or send a value. */
const FORMAT_WITHOUT_CHECK = /^(binary|byte|password|textarea|multiline|tel|int32|int64|float|double)$/
const TYPEBOX_KIND = Symbol.for('TypeBox.Kind')
const TYPEBOX_TRANSFORM = Symbol.for('TypeBox.Transform')
/** Any other kind is checked by a function in TypeBox's registry. */
const TYPEBOX_KINDS =
  /^(Any|Array|Boolean|Import|Integer|Intersect|Literal|Never|Not|Null|Number|Object|Record|Ref|String|TemplateLiteral|This|Tuple|Union|Unknown|Unsafe)$/

/** Gives `schema` back, unless validating with it would skip what its author meant to be checked. */
export function checkJsonSchema(schema: unknown): JsonSchema {
  // Not a list, a Map, or the promise of a schema.
  if (Object.prototype.toString.call(schema) !== '[object Object]') {
    throw new TypeError(
      'The schema must be a Standard Schema (Zod, Valibot, ArkType) or a JSON Schema. With Effect, pass Schema.toStandardSchemaV1(schema).',
    )
  }
  checkNode(schema as JsonSchema, '#')
  const stray = Object.entries(schema as JsonSchema).find(
    ([key, value]) =>
      !ANNOTATION.test(key) && !(/^(title|description)$/.test(key) && typeof value === 'string'),
  )
  if (stray && !hasRules(schema as JsonSchema)) {
    throw new TypeError(
      `The schema would check nothing, as "${stray[0]}" is not a JSON Schema keyword. Put fields in "properties", or in your library's object().`,
    )
  }
  return schema as JsonSchema
}

function hasRules(node: object): boolean {
  const kinds = [HOLDS_NAMED_SCHEMAS, HOLDS_SCHEMAS, OTHER_RULE]
  return Object.entries(node).some(
    ([key, value]) => typeof value !== 'function' && kinds.some((keywords) => keywords.test(key)),
  )
}

function checkNode(node: JsonSchema, pointer: string): void {
  for (const [key, value] of Object.entries(node)) {
    const at = `${pointer}/${key}`
    refuseLibrarySchema(value, at)
    const holdsMany = HOLDS_NAMED_SCHEMAS.test(key) || Array.isArray(value)
    if (!HOLDS_NAMED_SCHEMAS.test(key) && !HOLDS_SCHEMAS.test(key)) continue
    for (const [name, child] of holdsMany ? Object.entries(value ?? {}) : [['', value]]) {
      const childAt = holdsMany ? `${at}/${name}` : at
      refuseLibrarySchema(child, childAt)
      if (typeof child === 'object' && child !== null) checkNode(child as JsonSchema, childAt)
      else if (child !== undefined && typeof child !== 'boolean')
        throw new TypeError(`${childAt} is not a JSON Schema`)
    }
  }
  refuseBareFields(node, pointer)
  const skipped = skippedCheck(node)
  if (!skipped) return
  throw new TypeError(
    `${pointer} has ${skipped}, which JSON Schema validation would skip. Pass a Standard Schema that checks it, with this one as the shape option.`,
  )
}

/** In `{ type: 'object', age: { type: 'number' } }`, and in `{ format: { type: 'string' } }`, a field passes for a keyword. */
function refuseBareFields(node: JsonSchema, pointer: string): void {
  const mayBeObject = node.type === undefined || node.type === 'object' || isGroup(node.type)
  if (!mayBeObject || 'properties' in node || '$ref' in node) return
  const isField = ([key, value]: [string, unknown]): boolean =>
    ![HOLDS_NAMED_SCHEMAS, HOLDS_SCHEMAS, ANNOTATION, /^(const|example)$/].some((keywords) =>
      keywords.test(key),
    ) &&
    isGroup(value) &&
    typeof value.type === 'string' &&
    JSON_TYPE.test(value.type)
  const [name] = Object.entries(node).find(isField) ?? []
  if (name === undefined) return
  throw new TypeError(
    `${pointer}/${name} would not be checked. Put fields in "properties", or in your library's object().`,
  )
}

function refuseLibrarySchema(value: unknown, pointer: string): void {
  // What `z.toJSONSchema` gives is a true JSON Schema, with a hidden `~standard`.
  if (!isStandard(value as JsonSchema) || (isGroup(value) && !Object.keys(value).includes('~standard')))
    return
  throw new TypeError(
    `${pointer} is a library's schema inside a plain object, where it would not be run. Wrap the fields in that library's object(), as in z.object({ ... }).`,
  )
}

function skippedCheck(node: JsonSchema): string | undefined {
  const { type = [], format } = node
  const foreign = [type].flat().find((one) => !JSON_TYPE.test(one))
  if (foreign !== undefined) return `the type ${JSON.stringify(foreign)}`
  if ('$dynamicRef' in node) return 'a $dynamicRef'
  if ('~refine' in node) return 'a TypeBox refinement'
  if ('~codec' in node || TYPEBOX_TRANSFORM in node) return 'a TypeBox transform'
  const kind = node['~kind'] ?? Reflect.get(node, TYPEBOX_KIND)
  if (kind === undefined) return undefined
  if (format !== undefined && !Object.hasOwn(FORMATS, format) && !FORMAT_WITHOUT_CHECK.test(format)) {
    return `the TypeBox format "${format}"`
  }
  const isCustom = TYPEBOX_KIND in node && !TYPEBOX_KINDS.test(`${kind}`)
  return isCustom ? `the TypeBox kind "${kind}"` : undefined
}
