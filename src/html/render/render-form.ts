import { closeGaps } from '../../schema/coercion/rows.ts'
import { withShape } from '../../schema/shape/input-schema.ts'
import type { Schema } from '../../schema/shape/json-schema.ts'
import { ANYTHING, shapeOf } from '../../schema/shape/shape.ts'
import { formTree } from '../fields/form-tree.ts'
import type { FormOptions } from './form-options.ts'
import { FormPrinter } from './form-printer.ts'

/** The HTML of a form that `bind` reads back with the same schema. */
export function renderForm(given: Schema, options: FormOptions = {}): string {
  const schema = withShape(given, options)
  const { values, pathOf } = closeGaps(shapeOf(schema) ?? ANYTHING, options.values)
  const issues = options.issues?.map((issue) => ({ ...issue, path: pathOf(issue.path) }))
  const all = { ...options, values, issues }
  return new FormPrinter(formTree(schema, all), all).form()
}
