// Turns a field's value into the text and options that its control shows.

import type { Choice } from '../../schema/shape/alternatives.ts'
import { stringify } from '../../schema/shape/json-schema.ts'
import { toBoolean } from '../../values/convert.ts'
import type { FormNode } from './form-node.ts'

const PICKER_FORMATS: Record<string, RegExp | undefined> = {
  date: /^\d{4}-\d\d-\d\d$/,
  time: /^\d\d:\d\d(?::\d\d(?:\.\d{1,3})?)?$/,
  'datetime-local': /^\d{4}-\d\d-\d\dT\d\d:\d\d(?::\d\d(?:\.\d{1,3})?)?$/,
}

/** A value, typed or as it was sent, as text that binds back to it. */
export function toText(value: unknown): string {
  if (value === undefined || value === null) return ''
  if (value instanceof Date) return value.toJSON() ?? ''
  if (typeof value !== 'object') return String(value)
  return stringify(value, 2)
}

export function optionsOf(
  { shape, choices }: FormNode,
  words: { yes: string; no: string },
): { value: string; label: string }[] {
  const all: Choice[] = choices ?? (shape.kind === 'boolean' ? [{ value: true }, { value: false }] : [])
  return all.map(({ value, label }) => {
    const word = typeof value === 'boolean' && (value ? words.yes : words.no)
    return { value: toText(value), label: label ?? (word || toText(value)) }
  })
}

/** The values of the options to mark as chosen. */
export function chosenTexts({ shape, value }: FormNode): string[] {
  if (shape.kind === 'boolean' && typeof value === 'string') return [toText(toBoolean(value))]
  return value == null ? [] : [value].flat().map(toText)
}

/** Whether the control is a picker whose time, which has no zone, is read as UTC. */
export function picksUtc(node: FormNode): boolean {
  const isZoned = node.shape.variants.some(
    ({ rules }) => rules.format === 'date-time' || rules.format === 'time',
  )
  return isZoned && ['datetime-local', 'time'].includes(shownAs(node).widget)
}

/** The widget and its text. A date picker drops what it cannot show, so such a value gets a text input. */
export function shownAs({ widget, shape, value, choices, secret }: FormNode): {
  widget: string
  text: string
} {
  if (widget === 'hidden' && choices?.length === 1) return { widget, text: toText(choices[0].value) }
  const text = secret || widget === 'file' ? '' : toText(value)
  const format = PICKER_FORMATS[widget]
  if (!format || text === '') return { widget, text }
  // Pickers know no zone: they show UTC, which is how their text is read back.
  const local =
    widget === 'date' && shape.kind === 'date'
      ? text.replace(/T.*/, '')
      : text.replace(/(?:(?<=\d\d:\d\d):00)?(?:\.0+)?Z$/, '')
  return format.test(local) ? { widget, text: local } : { widget: 'text', text }
}
