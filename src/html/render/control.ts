// Works out a field's id, options and attributes, for the widget that prints it.

import { parsePath } from '../../values/path.ts'
import { constraintsOf } from '../fields/constraints.ts'
import { chosenTexts, optionsOf, shownAs, toText } from '../fields/control-text.ts'
import type { FormNode } from '../fields/form-node.ts'
import { isEnforced, isMarked, mustBeFilled } from '../fields/requirement.ts'
import { hasKeptFiles } from '../fields/stored-files.ts'
import type { Attributes } from '../markup.ts'
import { textOf } from '../ui.ts'
import type { FormOptions } from './form-options.ts'
import { type Control, isSet } from './widgets.ts'

interface ControlState {
  errors: string[]
  describedBy: string | undefined
  isFocused: boolean
}

export const DEFAULT_FORM_ID = 'form'

export function idOf({ name }: FormNode, formId = DEFAULT_FORM_ID): string {
  return `${formId}-${name.replace(/[\s:%]/g, encodeURIComponent)}`
}

export function describeControl(node: FormNode, state: ControlState, form: FormOptions): Control {
  const { errors, describedBy, isFocused } = state
  const words = textOf(form.ui ?? {})
  const { name, label, shape, ui } = node
  if (node.keys.length > 1 && parsePath(name).length !== node.keys.length) {
    throw new TypeError(
      `No form field can be named ${name}; rename the key, or give its object the json widget`,
    )
  }
  const { widget, text } = shownAs(node)
  const id = idOf(node, form.id)
  const isFilled = hasKeptFiles(node)
  const required = isEnforced(node) && !isFilled
  const marked = isMarked(node)
  const chosen = chosenTexts(node)
  const options = optionsOf(node, words).map((option) => ({
    ...option,
    selected: chosen.includes(option.value),
  }))
  if (widget === 'radio' && !mustBeFilled(node) && (shape.nullable || shape.rules.default === undefined)) {
    options.push({ value: '', label: words.none, selected: !options.some(({ selected }) => selected) })
  }
  const example = shape.kind === 'string' || shape.kind === 'number' ? shape.rules.examples?.[0] : undefined
  const checks: Attributes = {
    required,
    placeholder: ui.placeholder ?? (toText(example) || undefined),
    multiple: widget === 'select' && shape.kind === 'array',
    autofocus: isFocused,
    readonly: shape.rules.readOnly === true,
    ...constraintsOf(node, form),
    'aria-required': marked && !required && !isFilled && !isSet({ widget }) && 'true',
    'aria-invalid': errors.length > 0 && 'true',
    'aria-describedby': describedBy,
  }
  const attributes = { id, name, ...(widget !== 'hidden' && checks), ...ui.attributes }
  return {
    name,
    id,
    label,
    widget,
    required,
    marked,
    value: text,
    options,
    attributes,
    errors,
    schema: shape.rules,
  }
}
