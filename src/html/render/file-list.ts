import { referenceOf } from '../../schema/files/kept-files.ts'
import { REMOVE_FIELD } from '../../schema/form-hints.ts'
import { type FormNode, isRow } from '../fields/form-node.ts'
import { describeFile, storedFilesOf } from '../fields/stored-files.ts'
import { element, escapeHtml, input, textElement } from '../markup.ts'
import { textOf } from '../ui.ts'
import { idOf } from './control.ts'
import type { FormOptions } from './form-options.ts'

/** The files that a field already has, to go before its input, and the ids of the texts that describe them. */
export function fileList(
  node: FormNode,
  { id, ui = {}, hints }: FormOptions,
): { html: string; ids: string[] } {
  const files = storedFilesOf(node)
  if (files.length === 0) return { html: '', ids: [] }
  const text = textOf(ui)
  const isList = node.shape.kind === 'array'
  const isOpen = node.keepsFiles && !node.ui.attributes?.disabled
  const prefix = `${idOf(node, id)}:file`
  const items = files.map((file, index) =>
    element(
      'li',
      {},
      textElement('span', { id: `${prefix}${index}` }, describeFile(file, ui.lang)),
      node.keepsFiles ? input({ type: 'hidden', name: node.name, value: referenceOf(file) }) : '',
      // A row has its own box.
      isOpen && hints !== false && !isRow(node)
        ? removeBox(isList ? `${node.name}.${index}` : node.name, file.filename, text.remove)
        : '',
    ),
  )
  const advice = isOpen ? (isList ? text.addFiles : text.replaceFile) : undefined
  return {
    html:
      element('ul', { class: 'pw-files' }, ...items) +
      textElement('p', { id: prefix, class: 'pw-help' }, advice),
    ids: [...files.map((_, index) => `${prefix}${index}`), ...(advice ? [prefix] : [])],
  }
}

/** The box that has `bind` leave out the row or the file at `path`. */
export function removeBox(path: string, subject: string, word: string): string {
  const box = input({
    type: 'checkbox',
    name: REMOVE_FIELD,
    value: path,
    'aria-label': `${word}: ${subject}`,
  })
  return element('label', { class: 'pw-choice pw-remove' }, box, ' ', escapeHtml(word))
}
