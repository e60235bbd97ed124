import { ruleFinder } from '../../body/file-gate.ts'
import type { Options } from '../../body/options.ts'
import type { FlatSchema } from '../../schema/shape/alternatives.ts'
import type { Attributes } from '../markup.ts'
import type { FormNode } from './form-node.ts'

export type FileOptions = Pick<Options, 'accept' | 'files'>

const INPUT_MODES: Record<string, string | undefined> = { email: 'email', url: 'url', tel: 'tel' }
const TEXT_WIDGETS = new Set(['text', 'textarea', 'password', 'search', 'email', 'url', 'tel'])

/** The schema's rules as the browser knows them. None may refuse what the schema would accept. */
export function constraintsOf(node: FormNode, options: FileOptions): Attributes {
  const { shape, widget } = node
  if (widget === 'file') return fileConstraints(node, options)
  if (shape.kind === 'number' && (widget === 'number' || widget === 'range'))
    return numberConstraints(shape.rules)
  if (shape.kind === 'date' && widget.startsWith('date')) return dateConstraints(shape.rules, widget)
  if (shape.kind === 'bigint') return { inputmode: 'numeric', pattern: '-?[0-9]+' }
  if (shape.kind !== 'string' || !TEXT_WIDGETS.has(widget)) return {}
  const { minLength, maxLength } = shape.rules
  const pattern = widget === 'textarea' || widget === 'email' ? undefined : patternOf(shape.rules)
  return { inputmode: INPUT_MODES[widget], minlength: minLength || undefined, maxlength: maxLength, pattern }
}

function fileConstraints(node: FormNode, options: FileOptions): Attributes {
  const { shape, name, keepsFiles } = node
  const multiple = shape.kind === 'array'
  const sizes = (multiple ? shape.item(0) : shape).variants.map(({ rules }) => rules.maxLength ?? Infinity)
  const rule = options.files && ruleFinder(options.files)(name)
  const maxBytes = Math.min(Math.max(...sizes), rule?.maxBytes ?? Infinity)
  return {
    accept: acceptOf(node, options),
    multiple,
    // For `enhanceForm`, which would otherwise send all of a file that the form must refuse.
    'data-max-bytes': keepsFiles && maxBytes < Infinity && maxBytes,
  }
}

/** A file must pass every list, and HTML takes only one, without denials: the list that is closest to the field. */
function acceptOf({ shape, name }: FormNode, { accept, files }: FileOptions): string | undefined {
  return [shape.mediaTypes, files && ruleFinder(files)(name)?.accept, accept]
    .map((rules = []) => rules.map((rule) => rule.trim()).filter((rule) => !rule.startsWith('!')))
    .find((rules) => rules.length > 0 && !rules.includes('*/*'))
    ?.join(',')
}

function numberConstraints(rules: FlatSchema): Attributes {
  const whole = rules.type === 'integer'
  const { exclusiveMinimum: above = -Infinity, exclusiveMaximum: below = Infinity } = rules
  const min = Math.max(rules.minimum ?? -Infinity, whole ? Math.floor(above) + 1 : above)
  const max = Math.min(rules.maximum ?? Infinity, whole ? Math.ceil(below) - 1 : below)
  const step = rules.multipleOf ?? (whole ? 1 : undefined)
  const isBound = (bound: number): boolean => Math.abs(bound) < Number.MAX_SAFE_INTEGER
  return {
    // A phone's number pad has no minus sign.
    inputmode: min >= 0 && (whole ? 'numeric' : 'decimal'),
    min: isBound(min) && min,
    max: isBound(max) && max,
    // Browsers count steps from `min`, and JSON Schema from zero.
    step: step !== undefined && (!isBound(min) || Number.isInteger(min / step)) ? step : 'any',
  }
}

function dateConstraints(
  { '~earliest': earliest, '~latest': latest }: FlatSchema,
  widget: string,
): Attributes {
  const text = (time: number | undefined, length: number): string | undefined =>
    time === undefined ? undefined : new Date(time).toJSON()?.slice(0, widget === 'date' ? 10 : length)
  // Browsers count steps from `min`, so it is a whole minute.
  return { min: text(earliest, 16), max: text(latest, -1) }
}

/** HTML anchors a pattern at both ends and compiles it with the v flag; JSON Schema does neither. */
function patternOf({ pattern, '~loosePattern': loose }: FlatSchema): string | undefined {
  if (pattern === undefined || loose) return undefined
  try {
    new RegExp(pattern, 'v')
  } catch {
    return undefined
  }
  return /^\^[^|]*[^\\|]\$$/.test(pattern) ? pattern : `.*(?:${pattern}).*`
}
