import type { JsonSchema } from '../shape/json-schema.ts'
import { BIGINT, dateWithin, FILE, isFileClass, mediaTypes, type Node } from './keywords.ts'

export const ARKTYPE_OPTIONS = {
  fallback: {
    date: ({ after, before }: { after?: Date; before?: Date }) => dateWithin(after, before),
    domain: ({ base, domain }: { base: Node; domain: string }) =>
      domain === 'bigint' ? { ...BIGINT } : base,
    // It stays an object, since ArkType adds the rules for `size` and `type` as properties.
    proto: ({ proto }: { proto: unknown }) => ({
      type: 'object',
      ...(isFileClass(proto) && { format: 'binary' }),
    }),
    predicate: ({ base }: { base: Node }): Node => ({ ...base, '~refined': true }),
    default: ({ base }: { base?: Node }) => base,
  },
}

/** Moves ArkType's rules for a file's `size` and `type` to where the other libraries put theirs. */
export function withFileKeywords(node: JsonSchema): JsonSchema {
  if (node.format !== 'binary' || node.type !== 'object') return node
  const { properties, required: _, ...rest } = node
  const { size = {}, type = {} } = (properties ?? {}) as Record<string, JsonSchema>
  const types = type.enum ?? (type.const === undefined ? undefined : [type.const])
  const maxLength = size.exclusiveMaximum === undefined ? size.maximum : size.exclusiveMaximum - 1
  return { ...rest, ...FILE, ...(maxLength !== undefined && { maxLength }), ...(types && mediaTypes(types)) }
}
