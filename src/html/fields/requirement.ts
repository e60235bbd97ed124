// Whether a field has to be filled in.

import { type FormNode, isRow } from './form-node.ts'

/** Whether its own object is invalid without it. */
export function mustBeFilled({ required, shape, widget, choices }: FormNode): boolean {
  if (!required || shape.nullable) return false
  if (shape.kind === 'array') return Boolean(shape.rules.minItems)
  // Only a box that must be ticked has choices: the one choice, `true`.
  if (widget === 'checkbox') return choices !== undefined
  // A schema that lists "" among its values means it.
  return !shape.variants.some((variant) => variant.choices && variant.acceptsEmptyText)
}

/** Whether the browser may refuse to submit the form while it is empty. */
export function isEnforced(node: FormNode): boolean {
  return mustBeFilled(node) && !node.skippable && !node.showIf
}

/** Whether its label says so. That holds in a row and under a condition too, where the browser must not insist. */
export function isMarked(node: FormNode): boolean {
  return mustBeFilled(node) && !node.inOptional && !isRow(node)
}
