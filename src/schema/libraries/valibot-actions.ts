// What the actions of a Valibot pipe say, in JSON Schema's keywords.

import type { StandardSchemaV1 } from '@standard-schema/spec'
import { mediaTypes, type Node } from './keywords.ts'

type Dataset = StandardSchemaV1.Result<unknown> & { typed: boolean }

export interface Action {
  kind: string
  type: string
  requirement?: unknown
  title?: string
  description?: string
  examples?: unknown[]
  metadata?: Node
  config?: { falsy?: unknown[] }
  '~run'(dataset: Dataset, config: object): Dataset
}

const FORMATS: Record<string, string | undefined> = {
  email: 'email',
  rfc_email: 'email',
  url: 'uri',
  uuid: 'uuid',
  ipv4: 'ipv4',
  ipv6: 'ipv6',
  iso_date: 'date',
  iso_timestamp: 'date-time',
}

const CHANGES_TYPE =
  /^((raw_)?transform|(parse|stringify)_.*|to_(bigint|boolean|date|number|string)|(find|map|reduce)_items?)$/

/** What follows such a step describes its output, and no longer what is sent. */
export function changesType({ kind, type }: Action): boolean {
  return kind === 'schema' || CHANGES_TYPE.test(type)
}

export function isFileRule({ type }: Action): boolean {
  return /^(min_size|max_size|mime_type)$/.test(type)
}

export function runActions(actions: Action[], value: unknown): Dataset {
  return actions.reduce<Dataset>((dataset, action) => action['~run'](dataset, {}), { value, typed: true })
}

/** `parseBoolean` can tell its word for false. */
export function untickedWord({ type, config }: Action): Node | undefined {
  if (type !== 'parse_boolean') return undefined
  return { '~unticked': `${config?.falsy?.find((one) => typeof one === 'string') ?? false}` }
}

/** The keywords that `action` adds to `node`. */
export function keywordsOf(action: Action, node: Node): Node {
  const { kind, type, title, description, examples, metadata } = action
  if (kind === 'metadata') return metadata ?? { [type]: title ?? description ?? examples }
  return {
    ...(textKeywords(action, node) ?? bounds(action, node) ?? valueKeywords(action)),
    ...keywordsBeyondJson(action),
  }
}

function textKeywords({ type, requirement }: Action, node: Node): Node | undefined {
  if (FORMATS[type]) return { format: FORMATS[type] }
  if (type === 'base64') return { contentEncoding: 'base64' }
  // A node holds one pattern, and a picker's time has a format.
  if (node.pattern !== undefined || type === 'iso_time' || type === 'iso_date_time') return undefined
  if (requirement instanceof RegExp) return { pattern: requirement.source }
  if (typeof requirement !== 'string') return undefined
  const text = requirement.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&')
  const pattern = { includes: text, starts_with: `^${text}`, ends_with: `${text}$` }[type]
  return pattern === undefined ? undefined : { pattern }
}

function bounds({ type, requirement }: Action, node: Node): Node | undefined {
  const bound = type === 'empty' ? 0 : type === 'non_empty' ? 1 : requirement
  if (typeof bound !== 'number' || !Number.isFinite(bound)) return undefined
  const least = (keyword: string): Node => ({ [keyword]: Math.max(bound, Number(node[keyword] ?? bound)) })
  const most = (keyword: string): Node => ({ [keyword]: Math.min(bound, Number(node[keyword] ?? bound)) })
  const unit = type.endsWith('entries') ? 'Properties' : node.type === 'array' ? 'Items' : 'Length'
  if (/^(min_length|min_entries|non_empty)$/.test(type)) return least(`min${unit}`)
  if (/^(max_length|max_entries|empty)$/.test(type)) return most(`max${unit}`)
  if (type === 'length' || type === 'entries') return { ...least(`min${unit}`), ...most(`max${unit}`) }
  if (node.type !== 'number' && node.type !== 'integer') return undefined
  return {
    min_value: least('minimum'),
    max_value: most('maximum'),
    gt_value: least('exclusiveMinimum'),
    lt_value: most('exclusiveMaximum'),
    multiple_of: { multipleOf: bound },
  }[type]
}

function valueKeywords({ type, requirement }: Action): Node | undefined {
  if (type === 'integer' || type === 'safe_integer') return { type: 'integer' }
  const values = [requirement].flat()
  if (!values.every((value) => /string|number|boolean/.test(typeof value))) return undefined
  return {
    value: { const: requirement },
    values: { enum: values },
    not_value: { not: { const: requirement } },
    not_values: { not: { enum: values } },
  }[type]
}

/** The rules of files and dates, and what else Valibot's own converter leaves out. */
export function keywordsBeyondJson({ kind, type, requirement }: Action): Node | undefined {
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
