import type { DraftHandler } from '../body/drafts.ts'
import { isGroup } from '../values/value.ts'
import { resolve } from './shape/alternatives.ts'
import { publicSchemaOf, type ShapeOption, withShape } from './shape/input-schema.ts'
import { isFileSchema, type JsonSchema, type Schema } from './shape/json-schema.ts'
import { type Kind, type Shape, shapeOf } from './shape/shape.ts'

interface RequestBodyOptions extends ShapeOption {
  /** Top-level fields that come from the path or a header. */
  omit?: readonly string[]
  /** Where the result will stand in the document, as a JSON Pointer. Only a recursive schema needs it. */
  at?: string
  /** Set, to `true` or to what `bind` gets, if text may name a draft in a file's place. */
  drafts?: boolean | DraftHandler
}

interface Encoding {
  /** Beside a style, it counts only for a client that knows no styles. */
  contentType: string
  style?: 'form' | 'deepObject'
  explode?: boolean
}

interface MediaTypeObject {
  schema: JsonSchema
  encoding?: Record<string, Encoding>
}

export interface RequestBodyObject {
  required: true
  content: Record<string, MediaTypeObject>
}

const JSON_TYPE = 'application/json'
const MULTIPART = 'multipart/form-data'
const URLENCODED = 'application/x-www-form-urlencoded'

const REFERENCE = {
  type: 'string',
  description: "A draft's id or URL, or the key of a file that the record has",
}

/** The OpenAPI 3.1 `requestBody` for what `bind` accepts with this schema. */
export function openApiRequestBody(
  given: Schema,
  { omit = [], at, shape, drafts }: RequestBodyOptions = {},
): RequestBodyObject {
  const schema = withShape(given, { shape })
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
    const inlined = inline(top, pointer, new Map([[root, pointer]]))
    return without((drafts ? withReferences(inlined, type === MULTIPART) : inlined) as JsonSchema, omit)
  }
  const formFor = (type: string): MediaTypeObject => {
    const fileTypes = type === MULTIPART ? (drafts ? ['text/plain'] : []) : undefined
    return { schema: schemaFor(type), ...encodingFor(shapeOf(schema) as Shape, omit, fileTypes) }
  }
  const multipart = formFor(MULTIPART)
  const others = (!hasFiles || Boolean(drafts)) && {
    [JSON_TYPE]: { schema: schemaFor(JSON_TYPE) },
    [URLENCODED]: formFor(URLENCODED),
  }
  return { required: true, content: { ...others, [MULTIPART]: multipart } }
}

/** Lets text stand for each file, beside it or in its place. */
function withReferences(node: unknown, keepsFiles: boolean): unknown {
  if (Array.isArray(node)) return node.map((child) => withReferences(child, keepsFiles))
  if (!isGroup(node)) return node
  if (!isFileSchema(node) || isGroup(node.contentMediaType))
    return Object.fromEntries(
      Object.entries(node).map(([key, child]) => [key, withReferences(child, keepsFiles)]),
    )
  const text = [node.type].flat().includes('null') ? { ...REFERENCE, type: ['string', 'null'] } : REFERENCE
  return keepsFiles ? { anyOf: [node, text] } : { ...text, ...(node.title && { title: node.title }) }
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

/** `moreFileTypes` are what else a file's part may be. They are missing where the body cannot hold files. */
function encodingFor(
  { fields }: Shape,
  omit: readonly string[],
  moreFileTypes: string[] | undefined,
): Pick<MediaTypeObject, 'encoding'> {
  const encoded = [...fields].flatMap(([key, field]) => {
    const encoding = omit.includes(key) ? undefined : encodingOf(field, moreFileTypes)
    return encoding ? [[key, encoding]] : []
  })
  return encoded.length > 0 ? { encoding: Object.fromEntries(encoded) } : {}
}

/** Told nothing, Swagger's client joins a list with commas, which cannot be told from one item that has a comma. */
function encodingOf({ variants }: Shape, moreFileTypes: string[] | undefined): Encoding | undefined {
  const has = (shapes: Shape[], wanted: Kind): boolean => shapes.some(({ kind }) => kind === wanted)
  const items = variants
    .filter(({ kind }) => kind === 'array')
    .flatMap((list) => [...list.places, list.item(list.places.length)].flatMap((item) => item.variants))
  const files = [...variants, ...items].filter(({ kind }) => kind === 'file')
  if (files.length > 0 && moreFileTypes) {
    // OpenAPI has no place for an extension, and a partial list would make clients refuse the other files.
    const types = files.map(({ mediaType }) => mediaType)
    return types.every((type) => type?.includes('/'))
      ? { contentType: [...new Set([...types, ...moreFileTypes])].join(', ') }
      : undefined
  }
  // No style says where the rows of a list end, or suits both a list and an object.
  if (has(items, 'array') || has(items, 'object') || (has(variants, 'array') && has(variants, 'object')))
    return { contentType: JSON_TYPE }
  if (has(variants, 'array')) return { contentType: 'text/plain', style: 'form', explode: true }
  return has(variants, 'object') || has(variants, 'any')
    ? { contentType: JSON_TYPE, style: 'deepObject', explode: true }
    : undefined
}
