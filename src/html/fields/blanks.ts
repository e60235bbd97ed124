// Decides whether a control that comes back empty will mean absent, null or an empty value.

import type { Blank } from '../../schema/form-hints.ts'
import { descendants, type FormNode, isRow } from './form-node.ts'
import { hasKeptFiles } from './stored-files.ts'

/**
 * What `bind` must be told of a control that comes back empty. One that was rendered empty keeps the value it
 * was given, and one that the user cleared is null where the schema allows it.
 */
export function blankOf(node: FormNode): Blank | undefined {
  const { shape, value, widget } = node
  if (value === null || (shape.nullable && canBeCleared(node))) return 'null'
  if (isRow(node)) {
    if (value === undefined) return shape.acceptsEmptyText || shape.keepsBlankRow ? 'absent' : undefined
    // Clearing a row of one control removes it.
    return showsNothing(node) || widget === 'checkbox' ? 'empty' : 'absent'
  }
  // A password is never printed, so its empty control must not replace it with empty text.
  if (node.secret && value) return 'absent'
  if (node.required && !shape.nullable) return undefined
  if (widget === 'checkbox') return (value ?? shape.rules.default) === undefined ? undefined : 'empty'
  if (value === undefined || node.ui.attributes?.disabled)
    return (shape.acceptsEmptyText || shape.isNullWhenCleared) && !node.required ? 'absent' : undefined
  if (widget === 'group') return descendants(node).every(showsNothing) ? 'empty' : undefined
  return shape.kind === 'array' && (widget !== 'file' || node.keepsFiles) ? 'empty' : undefined
}

/** Whether the form shows a value that it sends back unless the user takes it out. */
function canBeCleared(node: FormNode): boolean {
  // An unticked box is false, and a list without rows is empty.
  if (node.value === undefined || ['checkbox', 'checkboxes', 'list'].includes(node.widget)) return false
  return [node, ...descendants(node)].some(
    (one) =>
      (one.widget === 'file' ? hasKeptFiles(one) : isVisiblyFilled(one)) &&
      !one.secret &&
      !one.ui.attributes?.disabled,
  )
}

function isVisiblyFilled(node: FormNode): boolean {
  return !showsNothing(node) || (node.value === false && node.widget !== 'checkbox')
}

function showsNothing({ value, children }: FormNode): boolean {
  const noItems = Array.isArray(value) && value.length === 0
  return children.length > 0 || noItems || value == null || value === '' || value === false
}
