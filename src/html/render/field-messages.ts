// The help, notices and errors of a form: which field each belongs to, and their HTML.

import { formatPath, parsePath } from '../../values/path.ts'
import { picksUtc } from '../fields/control-text.ts'
import { descendants, type FormNode } from '../fields/form-node.ts'
import { withoutPasswords } from '../fields/secrets.ts'
import { storedFilesOf } from '../fields/stored-files.ts'
import { element, escapeHtml } from '../markup.ts'
import { textOf } from '../ui.ts'
import { idOf } from './control.ts'
import type { FormOptions, Trip } from './form-options.ts'
import { plainly } from './plain-errors.ts'
import { errorSummary, noticeSummary, type SummaryItem } from './summary.ts'

export class FieldMessages {
  readonly #root: FormNode
  readonly #nodes: Map<string, FormNode>
  readonly #formId: string | undefined
  readonly #text: ReturnType<typeof textOf>
  readonly #emptied: Trip['emptied']
  /** The form has come back without the files that were chosen, and cannot tell which those were. */
  readonly #hasLostFiles: boolean
  readonly #errors = new Map<FormNode, string[]>()

  constructor(root: FormNode, options: FormOptions, trip: Trip = {}) {
    this.#root = root
    this.#nodes = new Map(descendants(root).map((node) => [node.name, node]))
    this.#formId = options.id
    this.#text = textOf(options.ui ?? {})
    this.#emptied = trip.emptied
    this.#hasLostFiles = trip.wasUnreadable || (!root.keepsFiles && Boolean(options.issues?.length))
    for (const { path, valuePath = path, message } of withoutPasswords(options.issues ?? [], root)) {
      const node = this.#nodes.get(valuePath) ?? this.#nearest(parsePath(valuePath))
      // No label says which field is meant if it has no control.
      const text = node === root && path ? `${path}: ${plainly(message)}` : plainly(message)
      this.#errors.set(node, [...new Set(this.#errors.get(node)).add(text)])
    }
  }

  errorsOf(node: FormNode): string[] {
    return this.#errors.get(node) ?? []
  }

  hasErrors(node: FormNode): boolean {
    return this.#errors.has(node) || node.children.some((child) => this.hasErrors(child))
  }

  summaries(hasFiles: boolean): string[] {
    return [
      errorSummary(
        this.#summaryItems((node) => this.#errors.get(node)),
        this.#text.problems,
        hasFiles && this.#hasLostFiles ? this.#text.chooseAgain : undefined,
      ),
      noticeSummary(this.#summaryItems((node) => this.#notices(node))),
    ]
  }

  notes(node: FormNode): { help: string; errors: string; describedBy: string | undefined } {
    const ids: string[] = []
    const paragraph = (kind: string, lines: (string | false | undefined)[] = []): string => {
      const html = lines.flatMap((line) => (line ? escapeHtml(line) : [])).join('<br>')
      if (!html) return ''
      const id = `${idOf(node, this.#formId)}:${kind}`
      ids.push(id)
      return element('p', { id, class: `pw-${kind}` }, html)
    }
    const help =
      paragraph('help', [node.ui.help ?? node.shape.rules.description, picksUtc(node) && this.#text.utc]) +
      paragraph('notice', this.#asksForFile(node) ? [this.#text.chooseAgain] : this.#notices(node))
    const errors = paragraph('error', this.#errors.get(node))
    return { help, errors, describedBy: ids.join(' ') || undefined }
  }

  #summaryItems(messagesOf: (node: FormNode) => string[] | undefined): SummaryItem[] {
    return [this.#root, ...this.#nodes.values()].flatMap((node) => {
      const label = [...node.within, node.label].join(', ')
      const id = node.widget === 'hidden' ? undefined : idOf(node, this.#formId)
      return (messagesOf(node) ?? []).map((message) => ({ label, id, message }))
    })
  }

  #asksForFile(node: FormNode): boolean {
    return node.isFile && (this.#hasLostFiles || (!node.keepsFiles && storedFilesOf(node).length > 0))
  }

  #notices(node: FormNode): string[] {
    if (!this.#emptied?.has(node.name)) return []
    return [node.secret ? this.#text.enterAgain : this.#text.chooseAgain]
  }

  /** An issue belongs to the closest field that has a control: that of `tags.2` to the boxes of `tags`. */
  #nearest(keys: string[]): FormNode {
    if (keys.length === 0) return this.#root
    return this.#nodes.get(formatPath(keys)) ?? this.#nearest(keys.slice(0, -1))
  }
}
