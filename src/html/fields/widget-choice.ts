import type { Shape } from '../../schema/shape/shape.ts'
import { hasChildren } from '../../values/value.ts'
import type { FormNode } from './form-node.ts'
import { namesPassword } from './secrets.ts'

const INPUT_BY_FORMAT = new Map([
  ['email', 'email'],
  ['uri', 'url'],
  ['url', 'url'],
  ['e164', 'tel'],
  ['tel', 'tel'],
  ['date', 'date'],
  ['time', 'time'],
  ['time-local', 'time'],
  ['date-time', 'datetime-local'],
  ['date-time-local', 'datetime-local'],
  ['password', 'password'],
  ['textarea', 'textarea'],
])

const LONGEST_SINGLE_LINE = 255

export function defaultWidget(node: FormNode): string {
  const { shape, choices } = node
  const all = (test: (variant: Shape) => boolean): boolean => shape.variants.every(test)
  if (all(({ kind }) => kind === 'file')) return 'file'
  if (all(({ kind }) => kind === 'object')) return all(({ fields }) => fields.size === 0) ? 'json' : 'group'
  if (shape.kind === 'array') {
    if (shape.places.length > 0) return 'group'
    if (shape.item(0).variants.every(({ kind }) => kind === 'file')) return 'file'
    return choices ? 'checkboxes' : 'list'
  }
  if (shape.kind === 'boolean' && (choices ?? []).every(({ value }) => value === true)) {
    return shape.nullable ? 'select' : 'checkbox'
  }
  if (choices)
    return choices.length === 1 && node.required && !node.skippable && !node.ui.options ? 'hidden' : 'select'
  if (shape.kind === 'number') return 'number'
  return textWidget(node)
}

function textWidget({ shape, keys, value }: FormNode): string {
  // `z.email().or(z.literal(''))` is still an email.
  const open = shape.variants.filter(({ choices }) => !choices)
  const { format = '', writeOnly, maxLength = 0 } = open.length === 1 ? open[0].rules : {}
  const formatted = INPUT_BY_FORMAT.get(format)
  if (formatted) return formatted
  if (writeOnly || namesPassword(keys)) return 'password'
  if (hasChildren(value)) return 'json'
  const multiline = typeof value === 'string' && /[\r\n]/.test(value)
  return multiline || maxLength > LONGEST_SINGLE_LINE ? 'textarea' : 'text'
}
