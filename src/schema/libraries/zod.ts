import type { StandardSchemaV1 } from '@standard-schema/spec'
import { MARK_ZOD_DEFAULTS } from '../messages/library-issue.ts'
import { BIGINT, dateWithin, FILE, isFileClass, type Node } from './keywords.ts'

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

export const ZOD_OPTIONS = {
  unrepresentable: 'any',
  override({ zodSchema, jsonSchema }: { zodSchema: ZodSchema; jsonSchema: Node }): void {
    Object.assign(jsonSchema, zodExtras(zodSchema))
  },
}

interface AsyncZodSchema {
  safeParseAsync?(
    input: unknown,
    options: object,
  ): Promise<{ data?: unknown; error?: StandardSchemaV1.FailureResult }>
}

/** Zod's `validate` first tries without awaiting, so an async check runs twice, and once with nobody to catch it. */
export async function validate(
  schema: StandardSchemaV1,
  input: unknown,
): Promise<StandardSchemaV1.Result<unknown>> {
  const zodResult =
    schema['~standard'].vendor === 'zod' &&
    (await (schema as AsyncZodSchema).safeParseAsync?.(input, MARK_ZOD_DEFAULTS))
  return zodResult ? (zodResult.error ?? { value: zodResult.data }) : schema['~standard'].validate(input)
}
