import { withShape } from '../../schema/shape/input-schema.ts'
import type { Schema } from '../../schema/shape/json-schema.ts'
import { formTree } from '../fields/form-tree.ts'
import type { FormOptions } from './form-options.ts'
import { FormPrinter } from './form-printer.ts'

/** The HTML of a form that `bind` reads back with the same schema. */
export function renderForm(schema: Schema, options: FormOptions = {}): string {
  return new FormPrinter(formTree(withShape(schema, options), options), options).form()
}
