import type { StandardSchemaV1 } from '@standard-schema/spec'
import type { Extensions, JsonSchema } from './json-schema.ts'

// JSON Schema has no dates, bigints or files, and each library has its own hook for saying what they become.

type Node = JsonSchema & Extensions

const DATE: Node = { type: 'string', format: 'date-time', '~native': 'date' }
const BIGINT: Node = { type: 'integer', '~native': 'bigint' }
const FILE: Node = { type: 'string', format: 'binary' }

function dateWithin(earliest: unknown, latest: unknown): Node {
  const bounds = Object.entries({ '~earliest': earliest, '~latest': latest }).filter(
    ([, bound]) => bound != null,
  )
  return { ...DATE, ...Object.fromEntries(bounds.map(([key, bound]) => [key, Number(bound)])) }
}

function isFileClass(candidate: unknown): boolean {
  return candidate === File || candidate === Blob
}

function mediaTypes(types: readonly unknown[]): Node {
  return { anyOf: types.map((contentMediaType) => ({ contentMediaType })) }
}

interface ZodSchema {
  _zod: {
    bag: { Class?: unknown }
    def: {
      type: string
      check?: string
      format?: string
      local?: boolean
      pattern?: RegExp
      value?: unknown
      in?: ZodSchema
      checks?: ZodSchema[]
    }
  }
}

function zodExtras({ _zod: { def, bag } }: ZodSchema): Node | undefined {
  const checks = def.checks?.map((check) => check._zod.def)
  const bound = (name: string): unknown => checks?.find(({ check }) => check === name)?.value
  if (def.type === 'date' || bag.Class === Date) return dateWithin(bound('greater_than'), bound('less_than'))
  if (def.type === 'bigint') return BIGINT
  if (isFileClass(bag.Class)) return FILE
  if (def.in?._zod.def.type === 'transform') return { '~asSent': true }
  if (def.format === 'time') return { format: 'time-local' }
  if (def.local) return { format: 'date-time-local' }
  const loose = checks?.some(({ check, pattern }) => check === 'overwrite' || pattern?.flags.match(/[ims]/))
  return loose ? { '~loosePattern': true } : undefined
}

const zod = {
  unrepresentable: 'any',
  override({ zodSchema, jsonSchema }: { zodSchema: ZodSchema; jsonSchema: Node }): void {
    Object.assign(jsonSchema, zodExtras(zodSchema))
  },
}

interface ValibotItem {
  kind: string
  type: string
  class?: unknown
  requirement?: unknown
}

function valibotSchemaExtras({ type, class: instanceOf }: ValibotItem): Node | undefined {
  if (type === 'date' || instanceOf === Date) return DATE
  if (type === 'bigint') return BIGINT
  return type === 'file' || type === 'blob' || isFileClass(instanceOf) ? FILE : undefined
}

function valibotActionExtras({ kind, type, requirement }: ValibotItem): Node | undefined {
  if (type === 'max_size') return { maxLength: requirement as number }
  if (type === 'min_size') return { minLength: requirement as number }
  if (type === 'mime_type') return mediaTypes(requirement as string[])
  if (type === 'min_value' && requirement instanceof Date) return { '~earliest': Number(requirement) }
  if (type === 'max_value' && requirement instanceof Date) return { '~latest': Number(requirement) }
  if (type === 'iso_time') return { format: 'time-local' }
  if (type === 'iso_date_time') return { format: 'date-time-local' }
  const loose = kind === 'transformation' || (type === 'regex' && /[ims]/.test((requirement as RegExp).flags))
  return loose ? { '~loosePattern': true } : undefined
}

const valibot = {
  errorMode: 'ignore' as const,
  overrideSchema: ({ valibotSchema, jsonSchema }: { valibotSchema: ValibotItem; jsonSchema: object }) => ({
    ...jsonSchema,
    ...valibotSchemaExtras(valibotSchema),
  }),
  overrideAction: ({ valibotAction, jsonSchema }: { valibotAction: ValibotItem; jsonSchema: object }) => ({
    ...jsonSchema,
    ...valibotActionExtras(valibotAction),
  }),
}

const arktype = {
  fallback: {
    date: ({ after, before }: { after?: Date; before?: Date }) => dateWithin(after, before),
    domain: ({ base, domain }: { base: Node; domain: string }) =>
      domain === 'bigint' ? { ...BIGINT } : base,
    // It stays an object, since ArkType adds the rules for `size` and `type` as properties.
    proto: ({ proto }: { proto: unknown }) => ({
      type: 'object',
      ...(isFileClass(proto) && { format: 'binary' }),
    }),
    default: ({ base }: { base?: Node }) => base,
  },
}

export const LIBRARY_OPTIONS: Record<string, Record<string, unknown> | undefined> = { zod, valibot, arktype }

interface AsyncZodSchema {
  safeParseAsync?(input: unknown): Promise<{ data?: unknown; error?: StandardSchemaV1.FailureResult }>
}

/** Zod's `validate` first tries without awaiting, so an async check runs twice, and once with nobody to catch it. */
export async function validate(
  schema: StandardSchemaV1,
  input: unknown,
): Promise<StandardSchemaV1.Result<unknown>> {
  const zodResult =
    schema['~standard'].vendor === 'zod' && (await (schema as AsyncZodSchema).safeParseAsync?.(input))
  return zodResult ? (zodResult.error ?? { value: zodResult.data }) : schema['~standard'].validate(input)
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
