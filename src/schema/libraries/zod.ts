import type { StandardSchemaV1 } from '@standard-schema/spec'
import { MARK_ZOD_DEFAULTS } from '../messages/library-issue.ts'
import { stringify } from '../shape/json-schema.ts'
import { BIGINT, dateWithin, FILE, isFileClass, type Node } from './keywords.ts'

interface ZodSchema extends StandardSchemaV1 {
  clone?(def: object): ZodSchema
  _zod: {
    bag: { Class?: unknown }
    def: {
      type: string
      check?: string
      format?: string
      local?: boolean
      pattern?: RegExp
      value?: unknown
      coerce?: boolean
      reverseTransform?(value: unknown, payload: unknown): unknown
      in?: ZodSchema
      out?: ZodSchema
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
  if (def.type === 'optional') return { '~optional': true }
  if (def.format === 'time') return { format: 'time-local' }
  if (def.local) return { format: 'date-time-local' }
  const loose = checks?.some(({ check, pattern }) => check === 'overwrite' || pattern?.flags.match(/[ims]/))
  return loose ? { '~loosePattern': true } : undefined
}

/** A codec from text to a boolean, such as `z.stringbool()`, can tell its word for false. */
function untickedWord({ _zod: { def } }: ZodSchema): Node | undefined {
  if (def.in?._zod.def.type !== 'string' || def.out?._zod.def.type !== 'boolean') return undefined
  const word = def.reverseTransform?.(false, { value: false, issues: [] })
  return typeof word === 'string' ? { '~unticked': word } : undefined
}

function runsOwnCode({ _zod: { def } }: ZodSchema): boolean {
  return (
    def.type === 'pipe' ||
    def.type === 'custom' ||
    def.coerce === true ||
    Boolean(def.checks?.some(isOwnCheck))
  )
}

function isOwnCheck({ _zod: { def } }: ZodSchema): boolean {
  return def.check === 'custom' || def.check === 'overwrite'
}

function fileRulesOf(schema: ZodSchema): ZodSchema | undefined {
  const { def } = schema._zod
  if (def.type !== 'file') return undefined
  return schema.clone?.({ ...def, checks: def.checks?.filter((check) => !isOwnCheck(check)) })
}

/** The JSON Schema that Zod's converter gives, with our keywords. */
export function zodInput(convert: (options: Record<string, unknown>) => Node): Node {
  const parts: ZodSchema[] = []
  const json = convert({
    unrepresentable: 'any',
    override({ zodSchema, jsonSchema }: { zodSchema: ZodSchema; jsonSchema: Node }): void {
      // Zod copies its result as JSON, so a number holds the function's place.
      const check = runsOwnCode(zodSchema) && { '~check': parts.push(zodSchema) - 1 }
      const rules = fileRulesOf(zodSchema)
      const fileRules = rules && { '~fileRules': parts.push(rules) - 1 }
      Object.assign(jsonSchema, zodExtras(zodSchema), untickedWord(zodSchema), check, fileRules)
    },
  })
  return JSON.parse(stringify(json), (key, member) =>
    (key === '~check' || key === '~fileRules') && typeof member === 'number'
      ? (value: unknown) => validate(parts[member], value)
      : member,
  )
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
