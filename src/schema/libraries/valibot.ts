import { BIGINT, DATE, FILE, isFileClass, mediaTypes, type Node } from './keywords.ts'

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

export const VALIBOT_OPTIONS = {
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
