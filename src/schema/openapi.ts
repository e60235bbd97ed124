import { isGroup } from '../values/value.ts'
import { resolve } from './shape/alternatives.ts'
import { publicSchemaOf } from './shape/input-schema.ts'
import { isFileSchema, type JsonSchema, type Schema } from './shape/json-schema.ts'
import { type Shape, shapeOf } from './shape/shape.ts'

interface RequestBodyOptions {
  /** Top-level fields that come from the path or a header. */
  omit?: readonly string[]
  /** Where the result will stand in the document, as a JSON Pointer. Only a recursive schema needs it. */
  at?: string
}

export interface RequestBodyObject {
  required: true
  content: Record<string, { schema: JsonSchema; encoding?: Record<string, { contentType: string }> }>
}

const MULTIPART = 'multipart/form-data'

/** The OpenAPI 3.1 `requestBody` for what `bind` accepts with this schema. */
export function openApiRequestBody(
  schema: Schema,
  { omit = [], at }: RequestBodyOptions = {},
): RequestBodyObject {
  const root = publicSchemaOf(schema)
  const { $schema: _, $defs: __, definitions: ___, ...top } = root
  let hasFiles = false

  /** Inlines references, as in an OpenAPI document `#` is no longer this schema. */
  function inline(node: unknown, pointer: string, open: Map<unknown, string>): unknown {
    if (Array.isArray(node)) return node.map((child, index) => inline(child, `${pointer}/${index}`, open))
    if (!isGroup(node)) return node
    const { $ref, ...siblings } = node
    hasFiles ||= isFileSchema(node)
    if (typeof $ref !== 'string') {
      const inlined = Object.entries(node).map(([key, child]) => [
        key,
        inline(child, `${pointer}/${segment(key)}`, open),
      ])
      return Object.fromEntries(inlined)
    }
    const target = resolve($ref, root)
    if (!open.has(target))
      return inline({ ...Object(target), ...siblings }, pointer, new Map(open).set(target, pointer))
    if (at === undefined)
      throw new TypeError('A recursive schema needs `at`, the place of its requestBody in the document')
    return { ...siblings, $ref: open.get(target) }
  }

  const schemaFor = (type: string): JsonSchema => {
    const pointer = `${at}/content/${segment(type)}/schema`
    return without(inline(top, pointer, new Map([[root, pointer]])) as JsonSchema, omit)
  }
  const multipart = { schema: schemaFor(MULTIPART), ...encodingOf(shapeOf(schema) as Shape) }
  const others = hasFiles ? [] : ['application/json', 'application/x-www-form-urlencoded']
  const content = Object.fromEntries(others.map((type) => [type, { schema: schemaFor(type) }]))
  return { required: true, content: { ...content, [MULTIPART]: multipart } }
}

function segment(key: string): string {
  return encodeURIComponent(key.replaceAll('~', '~0').replaceAll('/', '~1'))
}

function without(schema: JsonSchema, omit: readonly string[]): JsonSchema {
  if (!isGroup(schema)) return schema
  const rest: JsonSchema = { ...schema }
  for (const keyword of ['allOf', 'anyOf', 'oneOf']) {
    const members = rest[keyword]
    if (Array.isArray(members)) rest[keyword] = members.map((member) => without(member, omit))
  }
  if (rest.required) rest.required = rest.required.filter((key) => !omit.includes(key))
  if (rest.properties)
    rest.properties = Object.fromEntries(
      Object.entries(rest.properties).filter(([key]) => !omit.includes(key)),
    )
  return rest
}

function encodingOf({ fields }: Shape): Pick<RequestBodyObject['content'][string], 'encoding'> {
  const typed = [...fields].flatMap(([key, { mediaTypes }]) =>
    mediaTypes ? [[key, { contentType: mediaTypes.join(', ') }]] : [],
  )
  return typed.length > 0 ? { encoding: Object.fromEntries(typed) } : {}
}
