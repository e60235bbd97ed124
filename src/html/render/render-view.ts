import { readableTime } from '../../schema/messages/readable.ts'
import { type ShapeOption, withShape } from '../../schema/shape/input-schema.ts'
import type { Schema } from '../../schema/shape/json-schema.ts'
import { holds, watchOf } from '../fields/conditions.ts'
import { chosenTexts, optionsOf, shownAs } from '../fields/control-text.ts'
import { descendants, type FormNode, isRow } from '../fields/form-node.ts'
import { formTree } from '../fields/form-tree.ts'
import { describeFile } from '../fields/stored-files.ts'
import { classes, element, textElement } from '../markup.ts'
import { textOf, type Ui } from '../ui.ts'
import { arrange, type Printer } from './layout.ts'

/** The data as a read-only description list, with the form's labels and order. Passwords are left out. */
export function renderView(
  schema: Schema,
  values: unknown,
  { ui = {}, shape }: { ui?: Ui } & ShapeOption = {},
): string {
  const root = formTree(withShape(schema, { shape }), { values, ui })
  const nodes = new Map(descendants(root).map((node) => [node.name, node]))
  const printer: Printer = {
    field(node) {
      const watch = watchOf(node, nodes)
      const unseen = node.secret || node.widget === 'hidden'
      if (unseen || (watch && !holds(watch)) || (isRow(node) && node.value === undefined)) return ''
      const nested = node.value != null && node.children.length > 0 && arrange(node, printer).trim()
      if (nested) return printer.group(node.label, nested)
      const text = node.children.length > 0 ? '' : shownTexts(node, ui).join(', ')
      return entry(node.label, textElement('span', { class: 'pw-text' }, text || '—'))
    },
    row: (html) => html,
    group: (title, html) => entry(title, element('dl', {}, html)),
    tabs: (tabs) => tabs.map(({ title, html }) => printer.group(title, html)).join('\n'),
  }
  return element('div', { class: classes('pw-view', ui.class) }, element('dl', {}, arrange(root, printer)))
}

function entry(label: string, html: string): string {
  return element('div', {}, textElement('dt', {}, label), element('dd', {}, html))
}

function shownTexts(node: FormNode, ui: Ui): string[] {
  if (node.widget === 'file') return [node.value ?? []].flat().map((file) => describeFile(file, ui.lang))
  if (node.value instanceof Date)
    return [node.widget === 'date' ? shownAs(node).text : readableTime(node.value)]
  const labels = new Map(optionsOf(node, textOf(ui)).map(({ value, label }) => [value, label]))
  return chosenTexts(node).map((text) => labels.get(text) ?? text)
}
