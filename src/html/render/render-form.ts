import type { Issue } from '../../errors.ts'
import { closeGaps } from '../../schema/coercion/rows.ts'
import { ADD_FIELD, CSRF_FIELD, HINTS_FIELD, REMOVE_FIELD } from '../../schema/form-hints.ts'
import { type ShapeOption, withShape } from '../../schema/shape/input-schema.ts'
import type { Schema } from '../../schema/shape/json-schema.ts'
import { ANYTHING, shapeOf } from '../../schema/shape/shape.ts'
import { formatPath, parsePath } from '../../values/path.ts'
import { blankOf } from '../fields/blanks.ts'
import { cssString, holds, liveSelector, watchOf } from '../fields/conditions.ts'
import { constraintsOf, type FileOptions } from '../fields/constraints.ts'
import { chosenTexts, optionsOf, picksUtc, shownAs, toText } from '../fields/control-text.ts'
import { descendants, type FormNode } from '../fields/form-node.ts'
import { formTree } from '../fields/form-tree.ts'
import { isEnforced, isMarked, mustBeFilled } from '../fields/requirement.ts'
import { withoutPasswords } from '../fields/secrets.ts'
import { type Attributes, classes, element, escapeHtml, input, textElement } from '../markup.ts'
import { textOf, type Ui } from '../ui.ts'
import { arrange, type Printer, type Tab } from './layout.ts'
import { plainly } from './plain-errors.ts'
import { errorSummary, noticeSummary, type SummaryItem } from './summary.ts'
import {
  type Control,
  defaultWrapper,
  isSet,
  labelOf,
  WIDGETS,
  type Widget,
  type Wrapper,
} from './widgets.ts'

export interface FormOptions extends ShapeOption, FileOptions {
  /** Default: the page's own address. */
  action?: string
  method?: 'post' | 'get'
  /** The form's id, and the start of every id within it. Default `form`. */
  id?: string
  /** Typed data, or the `values` of a failed `bind`. */
  values?: unknown
  issues?: readonly Pick<Issue, 'path' | 'message'>[]
  ui?: Ui
  widgets?: Record<string, Widget>
  wrapper?: Wrapper
  /** Sent back as the first field, `_csrf`. */
  csrf?: string
  /** The Content-Security-Policy nonce for the style element that `showIf` needs. */
  nonce?: string
  /** `false` leaves out `_form` and `_remove`, the fields that only `bind` understands. */
  hints?: boolean
}

/** The HTML of a form that `bind` reads back with the same schema. */
export function renderForm(given: Schema, options: FormOptions = {}): string {
  const schema = withShape(given, options)
  const { values, pathOf } = closeGaps(shapeOf(schema) ?? ANYTHING, options.values)
  const issues = options.issues?.map((issue) => ({ ...issue, path: pathOf(issue.path) }))
  const all = { ...options, values, issues }
  return new FormPrinter(formTree(schema, all), all).form()
}

/** What a press of "Add" asked for, and what the trip to the server has cost. */
export interface Addition {
  /** The least number of rows to show, by a list's path. */
  rows: Record<string, number>
  /** The names of the file and password fields that were filled in, and are now empty. */
  dropped: ReadonlySet<string>
}

/** With `addition`, each list gets an "Add" button, which needs a handler that answers with the rows asked for. */
export class FormPrinter implements Printer {
  readonly #root: FormNode
  readonly #options: FormOptions
  readonly #addition: Addition | undefined
  /** The first control of the row just added. */
  readonly #focused: FormNode | undefined
  readonly #id: string
  readonly #text: ReturnType<typeof textOf>
  readonly #nodes: Map<string, FormNode>
  readonly #errors = new Map<FormNode, string[]>()
  readonly #styleRules: string[] = []
  #tabSets = 0

  constructor(root: FormNode, options: FormOptions, addition?: Addition) {
    this.#root = root
    this.#options = options
    this.#addition = addition
    this.#id = options.id ?? 'form'
    this.#text = textOf(options.ui ?? {})
    this.#nodes = new Map(descendants(root).map((node) => [node.name, node]))
    const added = this.#nodes.get(Object.keys(addition?.rows ?? {})[0])?.children.at(-1)
    this.#focused = added && [added, ...descendants(added)].find(({ children }) => children.length === 0)
    for (const { path, message } of withoutPasswords(options.issues ?? [], root)) {
      const node = this.#nodes.get(path) ?? this.#nearest(parsePath(path))
      // No label says which field is meant if it has no control.
      const text = node === root && path ? `${path}: ${plainly(message)}` : plainly(message)
      this.#errors.set(node, [...new Set(this.#errors.get(node)).add(text)])
    }
  }

  form(): string {
    const { action, method = 'post', ui = {}, csrf, nonce } = this.#options
    const fields = arrange(this.#root, this)
    const nodes = [...this.#nodes.values()]
    const hasFiles = nodes.some(takesFiles)
    const attributes = {
      id: this.#id,
      class: classes('pw-form', ui.class),
      method,
      action,
      enctype: hasFiles && 'multipart/form-data',
      'accept-charset': 'utf-8',
      // A browser cannot point to a fault in a closed tab, and would refuse to submit without a word.
      novalidate: this.#tabSets > 0,
      ...ui.attributes,
    }
    const hasAddButtons = this.#addition && nodes.some(({ widget }) => widget === 'list')
    const content = [
      csrf === undefined ? '' : input({ type: 'hidden', name: CSRF_FIELD, value: csrf }),
      this.#hints(nodes),
      // Enter presses a form's first button, which must not be an "Add".
      hasAddButtons ? element('button', { hidden: true }) : '',
      this.#styleRules.length > 0 ? element('style', { nonce }, ...this.#styleRules) : '',
      errorSummary(
        this.#summaryItems((node) => this.#errors.get(node)),
        this.#text.problems,
        hasFiles ? this.#text.chooseAgain : undefined,
      ),
      noticeSummary(this.#summaryItems((node) => this.#notices(node))),
      fields,
      textElement('button', { type: 'submit', class: 'pw-submit' }, ui.submit ?? 'Submit'),
    ]
    return element('form', attributes, `\n${content.filter(Boolean).join('\n')}\n`)
  }

  field(node: FormNode): string {
    const isContainer = node.widget === 'group' || node.widget === 'list'
    const html = isContainer ? this.#fieldset(node) : this.#control(node)
    const attributes = { class: node.ui.class, ...this.#visibility(node) }
    return node.ui.class || node.showIf ? element('div', attributes, html) : html
  }

  row(html: string): string {
    return element('div', { class: 'pw-row' }, html)
  }

  group(title: string, html: string): string {
    return element('fieldset', { class: 'pw-group' }, textElement('legend', {}, title), html)
  }

  /** `<details>` that share a name close one another, which makes tabs without a script. */
  tabs(tabs: Tab[]): string {
    const name = `${this.#id}:tabs${++this.#tabSets}`
    const faulty = tabs.map(({ nodes }) => nodes.some((node) => this.#hasErrors(node)))
    const shown = Math.max(0, faulty.indexOf(true))
    const panels = tabs.map(({ title, html }, index) => {
      const summary = textElement('summary', { class: faulty[index] && 'pw-invalid' }, title)
      return element('details', { name, open: index === shown }, summary, element('div', {}, html))
    })
    return element('div', { class: 'pw-tabs' }, ...panels)
  }

  #fieldset(node: FormNode): string {
    const { help, errors, describedBy } = this.#notes(node)
    const attributes = { id: this.#idOf(node), class: `pw-${node.widget}`, 'aria-describedby': describedBy }
    const content = node.widget === 'list' ? this.#rows(node) : arrange(node, this)
    const legend = textElement(
      'legend',
      { class: node.widget === 'list' && isMarked(node) && 'pw-required' },
      node.label,
    )
    return element('fieldset', { ...attributes, ...node.ui.attributes }, legend, help, errors, content)
  }

  #rows(list: FormNode): string {
    const rows = list.children.map((row) => {
      if (row.value === undefined || this.#options.hints === false) return this.field(row)
      const name = `${this.#text.remove}: ${row.label}`
      const box = input({ type: 'checkbox', name: REMOVE_FIELD, value: row.name, 'aria-label': name })
      return (
        this.field(row) +
        element('label', { class: 'pw-choice pw-remove' }, box, ' ', escapeHtml(this.#text.remove))
      )
    })
    if (this.#addition && rows.length < (list.shape.rules.maxItems ?? Infinity)) {
      const attributes = {
        class: 'pw-add',
        name: ADD_FIELD,
        value: `${rows.length + 1}:${list.name}`,
        formnovalidate: true,
        'aria-label': `${this.#text.add}: ${list.label}`,
      }
      rows.push(textElement('button', attributes, this.#text.add))
    }
    return rows.join('\n')
  }

  #control(node: FormNode): string {
    const { widgets, wrapper = defaultWrapper } = this.#options
    const { help, errors, describedBy } = this.#notes(node)
    const control = this.#describe(node, describedBy)
    const widget = widgets?.[control.widget] ?? WIDGETS[control.widget]
    if (!widget) throw new TypeError(`There is no widget "${control.widget}" for the field "${node.name}"`)
    if (control.widget === 'hidden') return widget(control)
    return wrapper({ label: labelOf(control), help, control: widget(control), errors }, control)
  }

  #describe(node: FormNode, describedBy: string | undefined): Control {
    const { name, label, shape, ui } = node
    if (node.keys.length > 1 && parsePath(name).length !== node.keys.length) {
      throw new TypeError(
        `No form field can be named ${name}; rename the key, or give its object the json widget`,
      )
    }
    const { widget, text } = shownAs(node)
    const id = this.#idOf(node)
    const errors = this.#errors.get(node) ?? []
    const required = isEnforced(node)
    const marked = isMarked(node)
    const chosen = chosenTexts(node)
    const options = optionsOf(node, this.#text).map((option) => ({
      ...option,
      selected: chosen.includes(option.value),
    }))
    if (widget === 'radio' && !mustBeFilled(node) && (shape.nullable || shape.rules.default === undefined)) {
      options.push({ value: '', label: this.#text.none, selected: !options.some(({ selected }) => selected) })
    }
    const example = shape.kind === 'string' || shape.kind === 'number' ? shape.rules.examples?.[0] : undefined
    const checks: Attributes = {
      required,
      placeholder: ui.placeholder ?? (toText(example) || undefined),
      multiple: widget === 'select' && shape.kind === 'array',
      autofocus: node === this.#focused,
      readonly: shape.rules.readOnly === true,
      ...constraintsOf(node, this.#options),
      'aria-required': marked && !required && !isSet({ widget }) && 'true',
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

  #notes(node: FormNode): { help: string; errors: string; describedBy: string | undefined } {
    const ids: string[] = []
    const paragraph = (kind: string, lines: (string | false | undefined)[] = []): string => {
      const html = lines.flatMap((line) => (line ? escapeHtml(line) : [])).join('<br>')
      if (!html) return ''
      const id = `${this.#idOf(node)}:${kind}`
      ids.push(id)
      return element('p', { id, class: `pw-${kind}` }, html)
    }
    const help =
      paragraph('help', [node.ui.help ?? node.shape.rules.description, picksUtc(node) && this.#text.utc]) +
      paragraph('notice', this.#notices(node))
    const errors = paragraph('error', this.#errors.get(node))
    return { help, errors, describedBy: ids.join(' ') || undefined }
  }

  #visibility(node: FormNode): Attributes {
    const watch = watchOf(node, this.#nodes)
    // A field with an error is always shown, or nobody could correct it.
    if (!watch || this.#hasErrors(node)) return {}
    const selector = liveSelector(watch)
    if (!selector) return { hidden: !holds(watch) }
    const id = `${this.#idOf(node)}:if`
    // Nor is one hidden that the browser finds invalid, as it would then refuse to submit without a word.
    this.#styleRules.push(
      `form:not(:has(${selector})) [id=${cssString(id)}]:not(:has(:invalid)){display:none}`,
    )
    return { id }
  }

  #hints(nodes: FormNode[]): string {
    const blanks = nodes.map((node) => [node.name, blankOf(node)]).filter(([, blank]) => blank)
    // The field's presence also tells `bind` that line breaks came from a browser, which sends CRLF.
    const needed = blanks.length > 0 || nodes.some(({ widget }) => widget === 'textarea')
    if (!needed || this.#options.hints === false) return ''
    return input({ type: 'hidden', name: HINTS_FIELD, value: JSON.stringify(Object.fromEntries(blanks)) })
  }

  #summaryItems(messagesOf: (node: FormNode) => string[] | undefined): SummaryItem[] {
    return [this.#root, ...this.#nodes.values()].flatMap((node) => {
      const label = [...node.within, node.label].join(', ')
      const id = node.widget === 'hidden' ? undefined : this.#idOf(node)
      return (messagesOf(node) ?? []).map((message) => ({ label, id, message }))
    })
  }

  #notices(node: FormNode): string[] {
    if (!this.#addition?.dropped.has(node.name)) return []
    return [node.secret ? this.#text.enterAgain : this.#text.chooseAgain]
  }

  /** An issue belongs to the closest field that has a control: that of `tags.2` to the boxes of `tags`. */
  #nearest(keys: string[]): FormNode {
    if (keys.length === 0) return this.#root
    return this.#nodes.get(formatPath(keys)) ?? this.#nearest(keys.slice(0, -1))
  }

  #hasErrors(node: FormNode): boolean {
    return this.#errors.has(node) || node.children.some((child) => this.#hasErrors(child))
  }

  #idOf({ name }: FormNode): string {
    return `${this.#id}-${name.replace(/[\s:%]/g, encodeURIComponent)}`
  }
}

function takesFiles({ widget, shape }: FormNode): boolean {
  const { variants } = shape.kind === 'array' ? shape.item(0) : shape
  return widget === 'file' || variants.some(({ kind }) => kind === 'file')
}
