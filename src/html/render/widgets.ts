import type { JsonSchema } from '../../schema/shape/json-schema.ts'
import { type Attributes, classes, element, escapeHtml, input, textElement } from '../markup.ts'

/** All that a widget or a wrapper needs to know of a field. Its text is not yet escaped. */
export interface Control {
  name: string
  id: string
  label: string
  widget: string
  /** The browser may insist on a value. */
  required: boolean
  /** The label is marked as required. That is also so in a row, which may be left empty as a whole. */
  marked?: boolean
  /** The value as text; always empty for a password or a file. */
  value: string
  options: { value: string; label: string; selected: boolean }[]
  /** `id`, `name`, the constraints, `aria-*` and the field's own `ui.attributes`. */
  attributes: Attributes
  errors: string[]
  schema: JsonSchema
}

/** Gives the HTML of one control. */
export type Widget = (control: Control) => string

/** Gives the HTML of a whole field from that of its parts. */
export type Wrapper = (
  parts: { label: string; help: string; control: string; errors: string },
  control: Control,
) => string

const INPUT_TYPES =
  'text search email url tel password number range date time datetime-local month week color file hidden'

function plainInput({ widget, attributes, value }: Control): string {
  // Without this a picker hides the seconds, and refuses a value that has them.
  const step = widget.includes('time') && /:.*:/.test(value) && 'any'
  return input({ type: widget, step, ...attributes, value: value || undefined })
}

function textarea({ attributes, value }: Control): string {
  // The parser drops a first line break, so the value's own must not be the first.
  return element('textarea', { rows: 4, ...attributes }, '\n', escapeHtml(value))
}

function select({ attributes: { placeholder, ...attributes }, options }: Control): string {
  const offersBlank = attributes.multiple || options.some(({ value }) => value === '')
  const blank = offersBlank ? [] : [{ value: '', label: String(placeholder ?? ''), selected: false }]
  const choices = [...blank, ...options].map(({ label, ...option }) =>
    element('option', option, escapeHtml(label)),
  )
  return element('select', attributes, ...choices)
}

function choiceInputs(type: string): Widget {
  return ({ id, attributes, options }) => {
    // On a checkbox, `required` would ask for every one of them.
    const shared = { ...attributes, required: type === 'radio' && attributes.required }
    const choices = options.map(({ value, label, selected }, index) => {
      const box = input({
        type,
        ...shared,
        id: index === 0 ? id : `${id}:${index}`,
        value,
        checked: selected,
      })
      return element('label', { class: 'pw-choice' }, box, ' ', escapeHtml(label))
    })
    return choices.join('')
  }
}

export const WIDGETS: Record<string, Widget> = {
  ...Object.fromEntries(INPUT_TYPES.split(' ').map((type) => [type, plainInput])),
  textarea,
  json: textarea,
  select,
  radio: choiceInputs('radio'),
  checkboxes: choiceInputs('checkbox'),
  checkbox: ({ attributes, options }) =>
    input({ type: 'checkbox', ...attributes, value: 'true', checked: options[0]?.selected }),
}

/** A set of boxes is named by a legend, and any other control by a label. */
export function isSet({ widget }: Pick<Control, 'widget'>): boolean {
  return widget === 'radio' || widget === 'checkboxes'
}

export function labelOf(control: Control): string {
  const attributes = { class: control.marked && 'pw-required', for: !isSet(control) && control.id }
  return textElement(isSet(control) ? 'legend' : 'label', attributes, control.label)
}

export const defaultWrapper: Wrapper = ({ label, help, control: html, errors }, control) => {
  const ticked = control.widget === 'checkbox'
  const parts = ticked ? [html, label, help, errors] : [label, help, html, errors]
  return element(
    isSet(control) ? 'fieldset' : 'div',
    { class: classes('pw-field', ticked && 'pw-tick') },
    ...parts,
  )
}
