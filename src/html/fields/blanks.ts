import type { Blank } from '../../schema/form-hints.ts'
import { descendants, type FormNode, isRow } from './form-node.ts'

/** What `bind` must be told so that a control left blank keeps the value it was given. */
export function blankOf(node: FormNode): Blank | undefined {
  const { shape, value, widget } = node
  if (value === null) return 'null'
  if (isRow(node)) {
    if (value === undefined) return shape.acceptsEmptyText ? 'absent' : undefined
    // Clearing a row of one control removes it.
    return showsNothing(node) || widget === 'checkbox' ? 'empty' : 'absent'
  }
  if (node.required && !shape.nullable) return undefined
  if (widget === 'checkbox') return (value ?? shape.rules.default) === undefined ? undefined : 'empty'
  if (value === undefined) return shape.acceptsEmptyText && !node.required ? 'absent' : undefined
  if (widget === 'group') return descendants(node).every(showsNothing) ? 'empty' : undefined
  return shape.kind === 'array' && widget !== 'file' ? 'empty' : undefined
}

function showsNothing({ value, children }: FormNode): boolean {
  const noItems = Array.isArray(value) && value.length === 0
  return children.length > 0 || noItems || value == null || value === '' || value === false
}
